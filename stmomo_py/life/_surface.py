"""What every basis by age and calendar year offers: lives, life expectancy and closing."""

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from ..core.checks import Array, Integers, choice, integer, number
from ..core.display import Result, spans
from ..core.grid import Grid
from ..errors import TableError
from ._life import Life, TabularLife


class Surface(Result):
    """Mortality by age and calendar year, on one path or many."""

    @property
    def _path_count(self) -> int | None:
        return None

    @property
    def _alignment(self) -> str | None:
        """Equal for bases whose paths are the same futures."""
        return None

    @property
    def _extent(self) -> Grid:
        """All the cells that a life can pass through."""
        raise NotImplementedError

    @property
    def _first_projected(self) -> int | None:
        return None

    def _cells(self, rows: Integers, columns: Integers) -> Array:
        """q in the given cells: a row for each cell and a column for each path."""
        raise NotImplementedError

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> Self:
        """Return this basis extended by Kannisto's model, with ``q = 1`` at `max_age`.

        Each year, and each path, gets its own least-squares line ``logit m(x) = alpha + beta x`` over `fit_ages`,
        by default the ten oldest single ages. The line gives the rates above those ages.
        """
        raise NotImplementedError

    def life(self, age: float, year: int, *, kind: str = "cohort", fractional: str = "udd") -> Life:
        """Return the life of a person aged `age` at the start of `year`.

        Parameters
        ----------
        age : float
        year : int
        kind : {"cohort", "period"}
            A cohort grows a year older with each calendar year. A period life keeps the rates of `year`.
            At a fractional age, each year of age takes the rates of the two calendar years that it spans.
        fractional : {"udd", "constant_force", "balducci"}
            How deaths spread within each year of age.
        """
        grid, age = self._extent, number(age, "age", least=0)
        q, shortfall = self._trace(age, year, kind)
        if np.isinf(grid.widths[-1]) and math.floor(age) + len(q) > grid.ages[-1]:
            q = q[:-1]
            shortfall = f"Age {grid.ages[-1]}+ is an open group, not a single age. Extend the rates with closed()."
        years = float(grid.years[-1] + 1 - year) if kind.lower() == "cohort" else math.inf
        return TabularLife(q, age, fractional, shortfall, many=self._path_count is not None, known=years)

    def life_expectancy(self, age: float, year: int, *, kind: str = "cohort", curtate: bool = False) -> Any:
        """Return the expectation of life at `age` in `year`: a float, or a Series by path. It needs `closed`."""
        return self.life(age, year, kind=kind).expectation(curtate=curtate)

    def _trace(self, age: float, year: int, kind: str) -> tuple[Array, str]:
        """q along a life as far as it is known, and why it ends there."""
        grid, year = self._extent, integer(year, "year")
        cohort = choice(kind, "kind", ("cohort", "period")) == "cohort"
        if grid.grouped:
            raise TableError(
                "These rates are for age groups, and a life needs single ages. Fit single-age data. For period life "
                "expectancy alone, use data.abridged_table(year) or stm.life.abridged_table(m)."
            )
        row, column = math.floor(age) - grid.ages[0], year - grid.years[0]
        ages, years = grid.shape[0] - row, grid.shape[1] - column
        if row < 0 or ages <= 0:
            remedy = "Fit younger ages." if row < 0 else "Extend them with closed()."
            raise TableError(f"There is no age {age:g} in rates for ages {spans(grid.ages)}. {remedy}")
        if column < 0 or years <= 0:
            remedy = "Start later, or use spliced for the fitted years." if column < 0 else "Project a longer horizon."
            raise TableError(f"There is no year {year} in rates for {spans(grid.years)}. {remedy}")
        steps = np.arange(min(ages, years) if cohort else ages)
        q = self._cells(row + steps, column + steps * cohort)
        if cohort and (share := age % 1) and len(steps) > 1:
            # Each later year of age begins this long before its calendar year.
            q[1:] += share * (self._cells(row + steps[1:], column + steps[:-1]) - q[1:])
        if cohort and age % 1 and len(steps) < ages:  # and one more begins in the last calendar year
            q = np.vstack([q, self._cells(row + steps[-1:] + 1, column + steps[-1:])])
        if len(gaps := np.flatnonzero(np.isnan(q).any(axis=1))):
            place = f"age {grid.ages[row + gaps[0]]} in {year + gaps[0] * cohort}"
            return q[
                : gaps[0]
            ], f"There is no rate for {place}. Use a forecast, which fills excluded years and cohorts."
        if len(steps) < ages:
            return q, (
                f"The rates end in {grid.years[-1]}, at age {grid.ages[row + len(steps) - 1]}. Project a longer "
                f"horizon: reaching age {grid.ages[-1]} takes {ages - years} more years, and older ages need closed()."
            )
        return q, f"The rates end at age {grid.ages[-1]}. Extend them with closed()."
