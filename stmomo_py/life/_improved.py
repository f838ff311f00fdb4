"""A base table under a scale of improvement."""

import numpy as np

from ..core import limits
from ..core.checks import Array, Integers, instance, integer
from ..core.diagnostics import warn
from ..core.display import spans
from ..core.grid import Grid
from ..errors import ProjectionWarning, TableError
from ._improvement import ImprovementScale, calendar_year
from ._rates import Rates

_LATEST_START = 150  # years after the base year in which a life of the youngest age can still be followed to its end
_ADULT_AGE = 20  # the first row of the SOA's scales is for this age and under


def improved_rates(first_age: int, q: Array, scale: ImprovementScale, base_year: int, horizon: int | None) -> Rates:
    """The rates from the base year on, given its `q` by age."""
    remedy = "Get one from stm.read_improvement_scale(file) or stm.life.ImprovementScale(rates)."
    scale = instance(scale, ImprovementScale, "scale", remedy)
    base_year = calendar_year(base_year, "base_year")
    horizon = _LATEST_START + len(q) if horizon is None else integer(horizon, "horizon", least=1)
    limits.check_horizon(horizon)
    if scale._years is not None and base_year + 1 < scale._years[0]:
        raise TableError(
            f"A table of {base_year} needs improvement from {base_year + 1} on, but the scale starts in "
            f"{scale._years[0]}. Add the years between to the scale, or use a table of {scale._years[0] - 1} or later."
        )
    grid = Grid(first_age + np.arange(len(q)), np.ones(len(q)), base_year + np.arange(horizon + 1))
    _check_ages(grid.ages[q < 1], scale)
    rows = np.clip(grid.ages - scale._ages[0], 0, len(scale._ages) - 1)
    factors = 1 - scale._in_years(grid.years[1:])[rows]
    with np.errstate(over="ignore"):  # a q that rises without end stops at 1
        improved = np.minimum(np.cumprod(np.column_stack([q, factors]), axis=1), 1)
    improved[q == 1] = 1
    return Rates._of(grid, improved, "q")


def _check_ages(ages: Integers, scale: ImprovementScale) -> None:
    """Ages that the scale lacks take the rates of its nearest. Warn, unless that is how scales are meant."""
    youngest = scale._ages[0]
    oldest = scale._ages[-1]
    if len(ages) and (ages[-1] < youngest or ages[0] > oldest):
        raise TableError(
            f"The table has ages {spans(ages)}, and the scale {spans(scale._ages)}. Use a scale for the table's ages."
        )
    if youngest > _ADULT_AGE and (ages < youngest).any():
        warn(
            f"The scale starts at age {youngest}, so ages {spans(ages[ages < youngest])} take the improvement of "
            "that age. Give the scale those ages, or start the table later.",
            ProjectionWarning,
        )
    if scale._values[-1].any() and (ages > oldest).any():
        warn(
            f"The scale ends at age {oldest}, so ages {spans(ages[ages > oldest])} take the improvement of that age, "
            "though it usually fades with age. Give the scale those ages; for a forecast, use closed() first.",
            ProjectionWarning,
        )
