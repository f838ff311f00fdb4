"""What every basis by age and calendar year offers: lives, life expectancy and closing."""

import math
from collections.abc import Iterable
from typing import Self

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers, choice, integer, number
from ..core.display import Result, spans
from ..core.grid import Grid
from ..errors import TableError
from ._choices import Fractional, LifeKind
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
        r"""Return this basis extended to the oldest ages by Kannisto's model.

        Parameters
        ----------
        max_age : int, default 120
            The age at which ``q = 1``, below 200.
        fit_ages : iterable of int, optional
            Three or more consecutive ages to fit the line to; it gives the rates above them. By default the ten oldest
            single ages.

        Returns
        -------
        Rates, Forecast or Simulation
            Of the same kind as this one. Any open age group is replaced.

        Raises
        ------
        TableError
            If there are under three such ages, `max_age` is not above them, or m is outside 0 to 1 at `fit_ages`.

        Warns
        -----
        ProjectionWarning
            If the fitted ages end before 80, mortality falls over them, or unusable rates by age 95 are replaced.

        Notes
        -----
        Each year, and each path, gets its own least-squares line:

        .. math:: \log \frac{m_x}{1 - m_x} = \alpha + \beta x, \qquad q_x = 1 - e^{-m_x}.

        References
        ----------
        Kannisto (1994). Thatcher, Kannisto and Vaupel (1998).
        """
        raise NotImplementedError

    def life(self, age: float, year: int, *, kind: LifeKind = "cohort", fractional: Fractional = "udd") -> Life:
        r"""Return the future lifetime of a person, on which contracts are valued.

        Parameters
        ----------
        age : float
            The exact age at the start of `year`. If it is fractional, each year of age of a cohort takes the rates of
            the two calendar years that it spans.
        year : int
            The calendar year at whose start the life begins.
        kind : {"cohort", "period"}, default "cohort"
            A cohort grows a year older with each calendar year. A period life keeps the rates of `year`.
        fractional : {"udd", "constant_force", "balducci"}, default "udd"
            How deaths spread within each year of age: uniformly, at a constant force, or by Balducci's assumption.

        Returns
        -------
        Life
            Known as far as the ages and years go, with a path for each of a simulation's. For the whole of life, use
            `closed` first.

        Raises
        ------
        TableError
            If there is no rate for that age and year, or the ages are groups.

        Notes
        -----
        From a whole age :math:`x` in year :math:`y`, a cohort survives :math:`n` years with probability

        .. math:: {}_np_x = \prod_{k=0}^{n-1} \bigl(1 - q(x + k, y + k)\bigr).
        """
        grid, age = self._extent, number(age, "age", least=0)
        q, shortfall = self._trace(age, year, kind)
        if np.isinf(grid.widths[-1]) and math.floor(age) + len(q) > grid.ages[-1]:
            q = q[:-1]
            shortfall = f"Age {grid.ages[-1]}+ is an open group, not a single age. Extend the rates with closed()."
        years = float(grid.years[-1] + 1 - year) if kind.lower() == "cohort" else math.inf
        return TabularLife(q, age, fractional, shortfall, many=self._path_count is not None, known=years)

    def life_expectancy(
        self, age: float, year: int, *, kind: LifeKind = "cohort", curtate: bool = False
    ) -> float | pd.Series:
        """Return the expectation of life at an age in a calendar year. The rates must be `closed`.

        Parameters
        ----------
        age : float
            The exact age at the start of `year`.
        year : int
            The calendar year.
        kind : {"cohort", "period"}, default "cohort"
            A cohort grows a year older with each calendar year. A period life keeps the rates of `year`.
        curtate : bool, default False
            Whether to count whole years only. If not, deaths are spread uniformly within each year of age.

        Returns
        -------
        float or pandas.Series
            Years; by path for a simulation.

        Raises
        ------
        TableError
            If the ages or the years end before the life does, or the ages are groups.

        See Also
        --------
        stmomo_py.life.abridged_table : Period life expectancy from age groups.

        Examples
        --------
        >>> rates = stm.load_denmark(sex="male").rates.closed(fit_ages=range(85, 95))
        >>> round(rates.life_expectancy(65, 2012, kind="period"), 1)
        17.4
        """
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
