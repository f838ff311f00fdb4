"""What other packages may use of this one, beside its public names."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..core.checks import Array, Integers
from ..core.diagnostics import Diagnostics
from ..core.grid import Grid
from ._abridged import abridged_from_counts
from ._bases import Basis, aligned, common_year, life_on, need_no_correlation, paired
from ._choices import ExposureType, Fractional, Sex
from ._closing import Closure, Line
from ._fitted_loading import FittedLoading
from ._human import check_counts, usual_level
from ._improvement import scale_of_fractions
from ._improvement_units import looks_like_percentages, typical_size
from ._life import FRACTIONAL, SLACK, Life, TabularLife, Times
from ._loading import Factor, Loading
from ._order import first_death_weights
from ._rates import Rates
from ._status import as_joint_lives, people
from ._surface import Surface
from ._table import LifeTable

__all__ = [
    "FRACTIONAL",
    "SLACK",
    "Basis",
    "Closure",
    "ExposureType",
    "Factor",
    "FittedLoading",
    "Fractional",
    "Line",
    "Loading",
    "Sex",
    "Surface",
    "TabularLife",
    "Times",
    "abridged_from_counts",
    "aligned",
    "as_joint_lives",
    "by_path",
    "by_time",
    "check_counts",
    "closed_rates",
    "common_year",
    "extent",
    "first_death_weights",
    "is_endless",
    "is_status",
    "kinks",
    "life_on",
    "limit",
    "loaded",
    "loading_arrays",
    "looks_like_percentages",
    "median_life",
    "need_no_correlation",
    "on_paths",
    "paired",
    "path_blocks",
    "path_count",
    "people",
    "q_in_cells",
    "rates_from",
    "reach",
    "scale_of_fractions",
    "survival_at",
    "trace",
    "typical_size",
    "usual_level",
    "values_of",
    "with_extra_deaths",
    "with_years_lived",
    "years_of",
]


def reach(life: Life, years: float | None, what: str) -> float:
    """How far a calculation must look; None asks for the whole of life. Raises if the basis ends too soon."""
    return life._reach(years, what)


def survival_at(life: Life, times: Array, paths: slice) -> Array:
    """Survival, time by path, without checks."""
    return life._alive(times, paths)


def kinks(life: Life, until: float) -> Array:
    """The times between which survival is smooth."""
    return life._kinks(until)


def limit(life: Life) -> float:
    """The time that nobody outlives; infinite if the table just ends."""
    return life._limit


def is_endless(life: Life) -> bool:
    """Whether the `limit` is only where survival becomes negligible."""
    return life._endless


def is_status(life: Life) -> bool:
    """Whether being alive does not tell which of several lives are."""
    return life._status


def path_blocks(life: Life, times: int) -> list[slice]:
    """Slices of the paths, small enough to hold survival to this many times."""
    return life._blocks(times)


def by_path(life: Life, values: Array, name: str) -> Any:
    """A value for each path as users get it: a float, or a Series."""
    return life._by_path(values, name)


def by_time(life: Life, times: Array, values: Array, name: str, axis: str = "time") -> Any:
    """Values by time and path as users get them: a Series, or a DataFrame."""
    return life._by_time(times, values, name, axis)


def rates_from(grid: Grid, values: Array, scale: str) -> Rates:
    """Rates on the scale "m" or "q", without checks."""
    return Rates._of(grid, values, scale)


def values_of(rates: Rates, scale: str) -> Array:
    """m or q, age by year."""
    return rates._m if scale == "m" else rates._q


def years_of(rates: Rates, years: slice) -> Rates:
    return Rates._of(rates._grid.cut(years=years), rates._values[:, years], rates._scale)


def median_life(life: Life) -> tuple[Life, Array]:
    """The life on each year's median q over the paths of a simulated one, and those q."""
    assert isinstance(life, TabularLife)
    q = np.median(life._q, axis=1, keepdims=True)
    return TabularLife(q, life.age, "udd", life._shortfall, known=life._known), q[:, 0]


def with_extra_deaths(life: Life, extra: float) -> Life:
    """A life from a table or a projection, with so much added to its chance of dying in the next twelve months."""
    assert isinstance(life, TabularLife)
    q = life._q.copy()
    q[0] += extra
    q[1:2] += extra * life._start
    return life._with(np.minimum(q, 1))


def loaded(life: Life, loading: Loading) -> Life:
    """A life from a table or a projection, with a path for each that the loading has."""
    assert isinstance(life, TabularLife)
    return life._loaded(loading)


def on_paths(life: Life, order: Integers | slice) -> Life:
    """A simulated life with its paths in another order. A life on a single basis is unchanged."""
    if life.paths is None or isinstance(order, slice):
        return life
    assert isinstance(life, TabularLife)
    return life._with(life._q.take(order, axis=1))


def loading_arrays(loading: FittedLoading) -> tuple[Array, Array, tuple[int, int]]:
    """What its constructor takes, but for the facts."""
    return loading._log_factors, loading._root, loading._ages


def closed_rates(rates: Rates, max_age: int, fit_ages: Iterable[int] | None = None) -> tuple[Rates, Diagnostics]:
    """The closed rates, and what `Rates.closed` would warn of."""
    return rates._closed(max_age, fit_ages)


def extent(surface: Surface) -> Grid:
    """All the cells that a life can pass through."""
    return surface._extent


def trace(surface: Surface, age: float, year: int) -> tuple[Array, str]:
    """q along a cohort, year of age by path, as far as it is known; and why it ends there."""
    return surface._trace(age, year, "cohort")


def q_in_cells(surface: Surface, rows: Integers, columns: Integers) -> Array:
    """q at some positions in the `extent`, cell by path."""
    return surface._cells(rows, columns)


def path_count(basis: Any) -> int | None:
    """The number of simulated paths of any basis; None if it has none."""
    return basis._path_count if isinstance(basis, Surface) else None


def with_years_lived(table: LifeTable, lived: Array) -> LifeTable:
    """The table, with the years lived at each age by those who die at it."""
    return table._with_lived(lived)
