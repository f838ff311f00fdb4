"""Mortality rates by age and calendar year."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers, integer, locked
from ..core.diagnostics import Diagnostics, announce
from ..core.grid import Grid, read_frame
from ..errors import TableError
from ._choices import LifeKind, ScaledOn
from ._closing import Closure
from ._human import check_surface
from ._loading import Factor, Loading
from ._surface import Surface
from ._table import LifeTable


class Rates(Surface):
    """Mortality by age and calendar year, as both :math:`m` and :math:`q = 1 - e^{-m}`.

    Parameters
    ----------
    m, q : pandas.DataFrame, optional
        Central death rates, or one-year death probabilities. Give one of them, with ages in rows and years in columns.
        NaN marks a cell with no rate.

    Raises
    ------
    DataError
        If the labels are not consecutive ages and years.
    TableError
        If both or neither are given, a value is negative, or a q is above 1.

    Warns
    -----
    DataWarning
        If the rates are unlike any human population's, or the labels look like row or column numbers.

    Examples
    --------
    >>> rates = stm.Rates(q=pd.DataFrame({2030: [0.1, 0.3], 2031: [0.05, 0.2]}, index=[80, 81]))
    >>> round(rates.life(age=80, year=2030).survival(2), 4)
    0.72
    """

    _grid: Grid
    _values: Array
    _scale: str

    def __init__(self, *, m: pd.DataFrame | None = None, q: pd.DataFrame | None = None) -> None:
        if (m is None) == (q is None):
            raise TableError("Give either m or q, as in Rates(q=table).")
        scale = "q" if m is None else "m"
        grid, values = read_frame(q if m is None else m, scale)
        if (bad := (values < 0) | (values > (1 if m is None else np.inf))).any():
            need = "lie between 0 and 1" if m is None else "not be negative"
            raise TableError(f"{scale} must {need}, but is {values[bad][0]:g} at {grid.place(bad)}. Check its units.")
        self._grid = grid
        self._values = locked(values)
        self._scale = scale
        check_surface(grid, self._m, f"The values of {scale}")

    @classmethod
    def _of(cls, grid: Grid, values: Array, scale: str) -> Self:
        rates = cls.__new__(cls)
        rates._grid = grid
        rates._values = locked(values)
        rates._scale = scale
        return rates

    @cached_property
    def _m(self) -> Array:
        with np.errstate(divide="ignore"):
            return self._values if self._scale == "m" else -np.log1p(-self._values)

    @cached_property
    def _q(self) -> Array:
        return self._values if self._scale == "q" else -np.expm1(-self._values)

    @property
    def m(self) -> pd.DataFrame:
        """Central death rates, age by year. Infinite where ``q = 1``."""
        return self._grid.frame(self._m)

    @property
    def q(self) -> pd.DataFrame:
        """One-year death probabilities, age by year."""
        return self._grid.frame(self._q)

    @property
    def _extent(self) -> Grid:
        return self._grid

    def _cells(self, rows: Integers, columns: Integers) -> Array:
        return self._q[rows, columns, None]

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> Self:
        rates, diagnostics = self._closed(max_age, fit_ages)
        announce(diagnostics)
        return rates

    def _closed(self, max_age: int, fit_ages: Iterable[int] | None) -> tuple[Self, Diagnostics]:
        grid = self._grid
        closure = Closure.plan(grid.ages, grid.widths, np.isfinite(self._m).any(axis=1), max_age, fit_ages, self._m)
        m, diagnostics = closure.extend(self._m, grid.ages[0])
        return self._of(Grid(grid.ages[0] + np.arange(len(m)), np.ones(len(m)), grid.years), m, "m"), diagnostics

    def scaled(self, factor: Factor, *, on: ScaledOn = "q") -> Self:
        r"""Return the rates with heavier or lighter mortality.

        Parameters
        ----------
        factor : float, pandas.Series, dict or FittedLoading
            What mortality is multiplied by, such as 0.9 for 90%. A Series or dict by attained age is interpolated
            between its ages, and level beyond them. A result of `experience.fit_loading` is always of the force.
        on : {"q", "force"}, default "q"
            Whether to multiply the probability of death or the force. No q goes above 1, and a q of 1 stays.

        Returns
        -------
        Rates
            With :math:`q' = \min(k q, 1)` or :math:`q' = 1 - (1 - q)^k`, for the factor :math:`k`.

        Raises
        ------
        StMoMoError
            If a factor is not positive and finite, an age is given twice, or `on` is neither of the two.

        Warns
        -----
        DataWarning
            If a factor is 10 or more, and so probably a percentage.
        """
        return self._of(self._grid, Loading.of(factor, on).apply(self._q, self._grid.midpoints.astype(np.intp)), "q")

    def table(self, year: int, *, age: int | None = None, kind: LifeKind = "period") -> LifeTable:
        """Return a period or cohort life table.

        Parameters
        ----------
        year : int
            The calendar year of a period table; or that in which a cohort is aged `age`.
        age : int, optional
            The first age of the table. By default the youngest.
        kind : {"period", "cohort"}, default "period"
            Whether to go down the column of `year`, or along the diagonal.

        Returns
        -------
        LifeTable
            It goes as far as the rates do.

        Raises
        ------
        TableError
            If there is no rate for that age and year, or the ages are groups.
        """
        first = int(self._grid.ages[0]) if age is None else integer(age, "age")
        return LifeTable._from_life(self.life(first, year, kind=kind))

    def to_frame(self) -> pd.DataFrame:
        """Return the rates as a long table.

        Returns
        -------
        pandas.DataFrame
            A row for each cell, with columns year, age, m and q.
        """
        return self._grid.long(m=self._m, q=self._q)

    def _facts(self) -> Mapping[str, object]:
        return self._grid.facts()

    def _preview(self) -> pd.DataFrame:
        return self.q.rename_axis(columns="q in year")
