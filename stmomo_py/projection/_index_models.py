"""From one set of parameters to future indices. A forecast is a simulation without noise."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers
from ..core.display import spans
from ..data.internal import data_from
from ..errors import ModelError
from ..models.internal import Coefficients, Values, period_terms
from ._arima import ARIMA, ARIMAFit
from ._dynamics import IndexDynamics, IndexModel, continued, deviations
from ._index_paths import IndexPaths
from ._plan import Plan
from ._random_walk import RandomWalk, RandomWalkFit


class IndexModels:
    """The dynamics estimated from one set of parameters: the fit's own, or a refit's, which is `like` it."""

    def __init__(self, plan: Plan, values: Values, like: "IndexModels | None" = None) -> None:
        model = plan.estimate.model
        past = plan.past
        self.plan = plan
        self.coefficients = Coefficients.of(model, plan.estimate.grid, values)
        self.kt = self.coefficients.kt[: past.shape[1]]

        names = tuple(term.index for term in period_terms(model))
        if isinstance(plan.period, tuple):
            groups = [(dynamics, slice(at, at + 1)) for at, dynamics in enumerate(plan.period)]
        else:
            groups = [(plan.period, slice(None))] if names else []
        self.period: list[IndexModel] = []
        for at, (dynamics, columns) in enumerate(groups):
            earlier = like.period[at] if like else None
            self.period.append(
                _fitted(dynamics, self.kt[:, columns], "year", int(past.years[0]), names[columns], earlier)
            )
        self._width = len(names) // max(len(groups), 1)

        self.cohort: IndexModel | None = None
        self._gc = np.empty(0) if self.coefficients.gc is None else self.coefficients.gc
        if plan.cohort is not None:
            earlier = like.cohort if like else None
            self.cohort = _fitted(plan.cohort, self._gc[:, None], "cohort", int(past.cohorts[0]), ("g",), earlier)

    def period_paths(self, paths: int, rng: np.random.Generator | None) -> Array:
        """Year by term by path."""
        horizon = self.plan.future.shape[1]
        parts = [continued(model, horizon, self._width, paths, rng) for model in self.period]
        return _side_by_side(parts, axis=1) if parts else np.empty((horizon, 0, paths))

    def period_deviations(self) -> Array:
        """Year by term."""
        horizon = self.plan.future.shape[1]
        return np.hstack([np.empty((horizon, 0)), *(deviations(model, horizon, self._width) for model in self.period)])

    def estimated_cohorts(self, positions: Integers) -> Array:
        return np.append(self._gc, np.nan)[np.minimum(positions, len(self._gc))]

    def cohort_paths(self, positions: Integers, paths: int, rng: np.random.Generator | None) -> Array:
        """Cohort by path, for every cohort: future, clipped and excluded ones too.

        An ARIMA fills the gaps in the past itself. Other dynamics only look ahead, and the gaps are interpolated.
        """
        if self.cohort is None:
            return np.empty((0, paths))
        estimates = self.estimated_cohorts(positions)
        if type(self.cohort) is ARIMAFit:
            unknown = np.isnan(estimates)
            result = np.repeat(estimates[:, None], paths, axis=1)
            result[unknown] = self.cohort._paths(positions[unknown], paths, rng)
            return result
        known = np.flatnonzero(~np.isnan(self._gc))
        result = np.repeat(np.interp(positions, known, self._gc[known])[:, None], paths, axis=1)
        steps = positions - known[-1]
        if steps.max() > 0:
            result[steps > 0] = continued(self.cohort, int(steps.max()), 1, paths, rng)[steps[steps > 0] - 1, 0]
        return result

    def cohort_deviations(self, positions: Integers) -> Array:
        """Of cohorts without an estimate."""
        assert self.cohort is not None
        if type(self.cohort) is ARIMAFit:
            return self.cohort._deviations(positions)
        steps = np.maximum(positions - np.flatnonzero(~np.isnan(self._gc))[-1], 0)
        return np.append(0, deviations(self.cohort, int(steps.max()), 1))[steps]

    def fitted(self) -> Array:
        """Fitted rates with the gaps filled: cohorts from their dynamics, excluded years by interpolation."""
        past = self.plan.past
        problem = self.plan.estimate.problem
        kt = self.kt.copy()
        for index in kt.T:
            known = np.flatnonzero(~np.isnan(index))
            index[:] = np.interp(np.arange(len(index)), known, index[known], left=np.nan)
        gc = None if self.cohort is None else self.cohort_paths(np.arange(len(past.cohorts)), 1, None)[:, 0]
        offset = None if problem.offset is None else problem.offset[:, : past.shape[1]]
        return problem.link.rate(replace(self.coefficients, kt=kt, gc=gc).surface(past, offset))

    def jump(self) -> Array:
        """By age, what the projected rates are multiplied by: observed over fitted in the last year, or 1."""
        past = self.plan.past
        if self.plan.jump_off == "fit":
            return np.ones(past.shape[0])
        problem = self.plan.estimate.problem
        last = past.shape[1] - 1
        fitted = self.fitted()[:, last]
        deaths = problem.counts.deaths[:, last]
        exposure = problem.exposure[:, last]
        if (bad := ~((deaths > 0) & (exposure > 0)) & ~np.isnan(fitted)).any():
            raise ModelError(
                f"jump_off='actual' needs deaths at every age in {past.years[-1]}, but age {spans(past.ages[bad])} "
                "has none. Use jump_off='fit', or fit other ages."
            )
        return np.asarray(deaths / np.where(exposure > 0, exposure, np.nan) / fitted)


def _fitted(
    dynamics: IndexDynamics, values: Array, axis: str, first: int, names: tuple[str, ...], like: IndexModel | None
) -> IndexModel:
    # Refits come by the thousand, so those of the built-in dynamics skip the table. An ARIMA also keeps its order.
    if type(dynamics) is ARIMA and isinstance(like, ARIMAFit):
        return ARIMAFit(dynamics, values[:, 0], first, names[0], like)
    if type(dynamics) is RandomWalk and like is not None:
        return RandomWalkFit(dynamics, values)
    labels = pd.RangeIndex(first, first + len(values), name=axis)
    model = dynamics.fit(pd.DataFrame(values, index=labels, columns=list(names), copy=True))
    if not (hasattr(model, "central") and hasattr(model, "sample")):
        raise ModelError(
            f"{type(dynamics).__name__}.fit returned a {type(model).__name__}. It must return an object with the "
            "methods central(horizon) and sample(horizon, paths, rng)."
        )
    return model


def _side_by_side(parts: list[Array], axis: int = -1) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=axis)


def _by_replicate(parts: list[Array]) -> Array:
    if len(parts) == 1:
        return parts[0][..., None].copy()
    table = np.stack(parts, axis=-1)
    return table[..., :1].copy() if (table == table[..., :1]).all() else table


def _past_errors(central: IndexModels, each: Sequence[IndexModels]) -> Array:
    """0 in the cells that have no estimate."""
    grid = central.plan.estimate.grid
    errors = np.array([one.coefficients.surface(grid) for one in each])[:, :, : central.plan.past.shape[1]]
    errors -= central.coefficients.surface(grid)[:, : errors.shape[2]]
    errors[np.isnan(errors)] = 0
    return errors.transpose(1, 2, 0)


def _future(each: Sequence[IndexModels], paths: int, rng: np.random.Generator | None) -> dict[str, Any]:
    """The fields of `IndexPaths` that the sets of dynamics give. They share the paths evenly."""
    plan = each[0].plan
    replicate = np.arange(paths) * len(each) // paths
    shares = list(zip(each, np.bincount(replicate).tolist(), strict=True))

    def by_age(functions: list[Array | None]) -> Array:
        return _by_replicate([np.zeros(plan.future.shape[0]) if one is None else one for one in functions])

    return {
        "ax": by_age([one.coefficients.ax for one in each]),
        "bx": _by_replicate([one.coefficients.bx for one in each]),
        "b0x": by_age([one.coefficients.b0x for one in each]),
        "jump": _by_replicate([one.jump() for one in each]),
        "replicate": replicate,
        "kt": _side_by_side([one.period_paths(count, rng) for one, count in shares]),
        "gc": _side_by_side([one.cohort_paths(plan.cohorts, count, rng) for one, count in shares]),
    }


def draw(central: IndexModels, each: Sequence[IndexModels], paths: int, rng: np.random.Generator | None) -> IndexPaths:
    """Share the paths evenly among the sets of dynamics. Without `rng` there is no noise."""
    plan = central.plan
    problem = plan.estimate.problem
    return IndexPaths(
        name=problem.model.name,
        future=plan.future,
        past=central.fitted(),
        link=problem.link,
        family=problem.family,
        data=data_from(problem.counts),
        settings=plan.settings,
        past_errors=None if len(each) == 1 else _past_errors(central, each),
        offset=np.zeros(plan.future.shape) if plan.offset is None else plan.offset,
        **_future(each, paths, rng),
    )


def redraw(central: IndexPaths, models: IndexModels) -> IndexPaths:
    """A central path with its future from other dynamics, and its past as it was."""
    return replace(central, **_future([models], 1, None))
