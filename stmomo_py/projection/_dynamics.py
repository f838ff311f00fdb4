"""From one set of parameters to future indices. A forecast is a simulation without noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _limits
from .._checks import Array, Integers, choice, integer
from .._display import spans
from .._grid import Grid
from ..errors import DataError, ModelError
from ..fitting import Fit
from ..fitting._constraints import Values
from ..fitting._result import predictor
from ._arima import ARIMA, ARIMAFit
from ._random_walk import RandomWalk, RandomWalkFit

Period = RandomWalk | ARIMA | Sequence[ARIMA] | None


@dataclass(frozen=True, eq=False)
class Plan:
    """The checked options of a projection, and its years."""

    fit: Fit
    period: RandomWalk | tuple[ARIMA, ...]
    cohort: ARIMA | None
    jump_off: str
    past: Grid
    future: Grid
    offset: Array | None

    @property
    def cohorts(self) -> Integers:
        """The positions, counted from the oldest fitted cohort, of those alive in the projected years."""
        return np.asarray(self.future.cohorts - self.past.cohorts[0])

    @property
    def settings(self) -> dict[str, Any]:
        """The options as plain values, for a report to state."""
        return {
            "period": repr(self.period if isinstance(self.period, RandomWalk) else list(self.period)),
            "drift_uncertainty": isinstance(self.period, RandomWalk) and bool(self.period.drift_uncertainty),
            "cohort": self.cohort and repr(self.cohort),
            "jump_off": self.jump_off,
        }


def period_indices(values: Values, years: int) -> Array:
    return np.array([index for name, index in values.items() if name[0] == "k"]).reshape(-1, years).T


def last_estimated(fit: Fit) -> int:
    """The year from which a projection starts."""
    estimated = fit._problem.used.any(axis=0) & ~np.isnan(period_indices(fit._values, fit._grid.shape[1])).any(axis=1)
    if not estimated.any():
        raise ModelError(f"No year has all the period indices of {fit.model.name} estimated. Fit more ages.")
    return int(fit._grid.years[estimated][-1])


def plan(
    fit: Fit,
    horizon: int,
    period: Period = None,
    cohort: ARIMA | None = None,
    jump_off: str = "fit",
    offset: Any = None,
) -> Plan:
    horizon, model, grid = integer(horizon, "horizon", least=1), fit.model, fit._grid
    _limits.check_horizon(horizon)
    terms = len(model.period)
    given: Any = RandomWalk() if period is None else (period,) * terms if isinstance(period, ARIMA) else period
    if not isinstance(given, RandomWalk):
        if not isinstance(given, list | tuple) or [type(each) for each in given] != [ARIMA] * terms:
            raise ModelError(f"period must be stm.RandomWalk(), stm.ARIMA(order) or a list of {terms} ARIMA.")
        given = tuple(given)
    if not isinstance(cohort, ARIMA | None):
        raise ModelError(f"cohort must be an ARIMA, not {cohort!r}. Write, for example, cohort=stm.ARIMA((1, 1, 0)).")
    last = last_estimated(fit)
    future = grid.with_years(last + 1, last + horizon)
    return Plan(
        fit=fit,
        period=given,
        cohort=None if model.cohort is None else cohort or ARIMA(model.cohort_order),
        jump_off=choice(jump_off, "jump_off", ("fit", "actual")),
        past=grid.with_years(int(grid.years[0]), last),
        future=future,
        offset=_future_offset(fit, future, offset),
    )


def _future_offset(fit: Fit, future: Grid, offset: Any) -> Array | None:
    fitted = fit._problem.offset
    if offset is not None:
        table = future.align(offset, "offset")
        if (bad := ~np.isfinite(table)).any():
            raise DataError(f"The offset is missing or infinite at {future.place(bad)}. Give one for every cell.")
        return table
    if fitted is None:
        return None
    if not (fitted == fitted[:, :1]).all():
        raise ModelError(
            f"The fit has an offset that changes with time, so a projection needs offset= for {spans(future.years)}."
        )
    return np.repeat(fitted[:, :1], future.shape[1], axis=1)


class Dynamics:
    """The index models estimated from one set of parameters: the fit's own, or a bootstrap replicate's."""

    def __init__(self, plan: Plan, values: Values, like: "Dynamics | None" = None) -> None:
        self.plan, self.values, past = plan, values, plan.past
        self.kt = period_indices(values, plan.fit._grid.shape[1])[: past.shape[1]]
        self.period: RandomWalkFit | tuple[ARIMAFit, ...]
        if isinstance(plan.period, RandomWalk):
            self.period = RandomWalkFit(plan.period, self.kt) if self.kt.size else ()
        else:
            earlier = like.period if like and isinstance(like.period, tuple) else [None] * len(plan.period)
            self.period = tuple(
                ARIMAFit(specification, self.kt[:, at], int(past.years[0]), f"k{at + 1}", earlier[at])
                for at, specification in enumerate(plan.period)
            )
        self.cohort: ARIMAFit | None = None
        if plan.cohort is not None:
            first = int(past.cohorts[0])
            self.cohort = ARIMAFit(plan.cohort, values["g"], first, "the cohort effect", like.cohort if like else None)

    @property
    def _ahead(self) -> Integers:
        return len(self.kt) + np.arange(self.plan.future.shape[1])

    def period_paths(self, paths: int, rng: np.random.Generator | None) -> Array:
        """Year by term by path."""
        if isinstance(self.period, RandomWalkFit):
            return self.period._paths(self.kt[-1], len(self._ahead), paths, rng)
        result = np.empty((len(self._ahead), len(self.period), paths))
        for term, model in enumerate(self.period):
            result[:, term] = model._paths(self._ahead, paths, rng)
        return result

    def period_deviations(self) -> Array:
        if isinstance(self.period, RandomWalkFit):
            return self.period._deviations(len(self._ahead))
        return np.array([model._deviations(self._ahead) for model in self.period]).reshape(-1, len(self._ahead)).T

    def estimated_cohorts(self, positions: Integers) -> Array:
        return np.append(self.values["g"], np.nan)[np.minimum(positions, len(self.values["g"]))]

    def cohort_paths(self, positions: Integers, paths: int, rng: np.random.Generator | None) -> Array:
        """Cohort by path. The ARIMA supplies every cohort without an estimate: future, clipped or excluded."""
        if self.cohort is None:
            return np.empty((0, paths))
        estimates = self.estimated_cohorts(positions)
        result, unknown = np.repeat(estimates[:, None], paths, axis=1), np.isnan(estimates)
        result[unknown] = self.cohort._paths(positions[unknown], paths, rng)
        return result

    def fitted(self) -> Array:
        """Fitted rates with the gaps filled: cohorts from their ARIMA, excluded years by interpolation."""
        past, values, offset = self.plan.past, dict(self.values), self.plan.fit._problem.offset
        for term, index in enumerate(self.kt.T, 1):
            known = np.flatnonzero(~np.isnan(index))
            values[f"k{term}"] = np.interp(np.arange(len(index)), known, index[known], left=np.nan)
        if self.cohort is not None:
            values["g"] = self.cohort_paths(np.arange(len(past.cohorts)), 1, None)[:, 0]
        eta = predictor(past, values, None if offset is None else offset[:, : past.shape[1]])
        return self.plan.fit.model._link.rate(eta)

    def jump(self) -> Array:
        """By age, what the projected rates are multiplied by: observed over fitted in the last year, or 1."""
        past, problem = self.plan.past, self.plan.fit._problem
        if self.plan.jump_off == "fit":
            return np.ones(past.shape[0])
        fitted, last = self.fitted()[:, -1], past.shape[1] - 1
        deaths, exposure = problem.data._deaths[:, last], problem.exposure[0][:, last]
        if (bad := ~((deaths > 0) & (exposure > 0)) & ~np.isnan(fitted)).any():
            raise ModelError(
                f"jump_off='actual' needs deaths at every age in {past.years[-1]}, but age {spans(past.ages[bad])} "
                "has none. Use jump_off='fit', or fit other ages."
            )
        return np.asarray(deaths / np.where(exposure > 0, exposure, np.nan) / fitted)
