"""The options of a projection, checked against the fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import limits
from ..core.checks import Array, Integers, choice, integer
from ..core.grid import Grid
from ..errors import ModelError
from ..fitting.internal import Estimate
from ..models import Model
from ._arima import ARIMA
from ._dynamics import IndexDynamics
from ._random_walk import RandomWalk

Period = IndexDynamics | Sequence[IndexDynamics] | None


@dataclass(frozen=True, eq=False)
class Options:
    """What a call asks of a projection. `usual_period` stands in where no `period` is asked for."""

    period: Period = None
    cohort: IndexDynamics | None = None
    jump_off: str = "fit"
    offset: Any = None
    usual_period: RandomWalk = RandomWalk()  # noqa: RUF009  (it is frozen)

    def __post_init__(self) -> None:
        object.__setattr__(self, "jump_off", choice(self.jump_off, "jump_off", ("fit", "actual")))

    @property
    def asked(self) -> set[str]:
        """The names of those that differ from their defaults."""
        names = {name for name in ("period", "cohort", "offset") if getattr(self, name) is not None}
        return names if self.jump_off == "fit" else names | {"jump_off"}


@dataclass(frozen=True, eq=False)
class Plan:
    """The checked options of a projection, and its years."""

    estimate: Estimate
    period: IndexDynamics | tuple[IndexDynamics, ...]  # of all the indices together, or of each alone
    cohort: IndexDynamics | None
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
        period = self.period
        return {
            "period": f"[{', '.join(map(_named, period))}]" if isinstance(period, tuple) else _named(period),
            "drift_uncertainty": bool(getattr(period, "drift_uncertainty", False)),
            "cohort": None if self.cohort is None else _named(self.cohort),
            "jump_off": self.jump_off,
            "bootstrap": None,
        }


def _named(dynamics: IndexDynamics) -> str:
    """Python's default repr holds an address, which differs from run to run."""
    return type(dynamics).__name__ if type(dynamics).__repr__ is object.__repr__ else repr(dynamics)


def _is_dynamics(value: object) -> bool:
    return callable(getattr(value, "fit", None)) and not isinstance(value, type)


def checked_dynamics(
    model: Model, period: Any, cohort: Any
) -> tuple[IndexDynamics | tuple[IndexDynamics, ...], IndexDynamics | None]:
    """The dynamics of a model's period indices, and those of its cohort effect if it has one."""
    terms = len(model.period)
    if isinstance(period, ARIMA):
        period = (period,) * terms
    elif isinstance(period, list | tuple) and len(period) == terms and all(map(_is_dynamics, period)):
        period = tuple(period)
    elif not _is_dynamics(period):
        raise ModelError(
            f"period must be stm.RandomWalk(), stm.ARIMA(order) or a list of {terms} ARIMA; or an object of your own "
            "with a method fit(indices)."
        )
    if cohort is not None and not _is_dynamics(cohort):
        raise ModelError(
            f"cohort must be an ARIMA or other dynamics, not {cohort!r}. "
            "Write, for example, cohort=stm.ARIMA((1, 1, 0))."
        )
    if model.cohort is None:
        return period, None
    return period, ARIMA(model.cohort_order) if cohort is None else cohort


def plan(estimate: Estimate, horizon: int, options: Options) -> Plan:
    horizon = integer(horizon, "horizon", least=1)
    limits.check_horizon(horizon)
    wanted = options.usual_period if options.period is None else options.period
    period, cohort = checked_dynamics(estimate.model, wanted, options.cohort)
    grid = estimate.grid
    past = grid.with_years(int(grid.years[0]), estimate.last_year)
    future = grid.with_years(estimate.last_year + 1, estimate.last_year + horizon)
    offset = estimate.offset_for(future, options.offset)
    return Plan(estimate, period, cohort, options.jump_off, past, future, offset)
