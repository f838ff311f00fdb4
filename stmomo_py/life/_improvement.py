"""Scales of mortality improvement."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Integers, integer, locked
from ..core.display import Result, spans
from ..core.grid import Grid, read_frame
from ..errors import TableError
from ._convergence import converging_rates, long_term_curve
from ._improvement_units import looks_like_percentages, typical_size
from ._surface import Surface

_ANY_YEAR = 2000  # lets a column by age be checked as a table by age and year is


class ImprovementScale(Result):
    r"""The yearly fall in mortality, by age or by age and calendar year.

    .. math:: f(x, y) = 1 - \frac{q(x, y)}{q(x, y - 1)}

    Apply it with `LifeTable.improved`. Years after the last take the rates of the last.

    Parameters
    ----------
    rates : pandas.Series, dict or pandas.DataFrame
        By consecutive ages, with any years in columns. They are fractions: 0.015 is a fall of 1.5%, and a
        negative rate is a rise.
    label : str, optional
        A name for display.

    Raises
    ------
    DataError
        If the labels are not consecutive ages and years.
    TableError
        If a rate is missing or not below 1, the rates look like percentages or factors, or the ages are groups.

    See Also
    --------
    stmomo_py.read_improvement_scale : Read one from a file.

    Examples
    --------
    >>> scale = stm.life.ImprovementScale({60: 0.02, 61: 0.01})
    >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
    >>> table.improved(scale, base_year=2020).q[2022].round(5).tolist()
    [0.09604, 0.19602, 1.0]
    """

    label: str
    _ages: Integers
    _years: Integers | None  # None for a scale by age alone
    _values: Array  # age by year; one column for a scale by age alone

    def __init__(self, rates: pd.Series | Mapping[int, float] | pd.DataFrame, *, label: str = "") -> None:
        ages, years, values = _read(rates)
        if looks_like_percentages(values):
            raise TableError(
                f"The rates of improvement are about {typical_size(values):.3g}, so they look like percentages or "
                "factors. Give fractions: 0.015 for a fall of 1.5% a year."
            )
        self._fill(ages, years, values, label)

    def _fill(self, ages: Integers, years: Integers | None, values: Array, label: str) -> None:
        for row, column in np.argwhere(~(np.isfinite(values) & (values < 1))):
            place = f"age {ages[row]}" if years is None else f"age {ages[row]} in {years[column]}"
            if np.isnan(values[row, column]):
                raise TableError(f"There is no rate of improvement for {place}. Give one; 0 is no improvement.")
            raise TableError(
                f"The rate of improvement is {values[row, column]:g} at {place}, but must be a finite number "
                "below 1. Give fractions: 0.015 for a fall of 1.5% a year."
            )
        self._ages = ages
        self._years = years
        self._values = locked(values)
        self.label = str(label)

    @classmethod
    def _of(cls, ages: Integers, years: Integers | None, values: Array, label: str) -> Self:
        """From rates that are known to be fractions."""
        scale = cls.__new__(cls)
        scale._fill(ages, years, values, label)
        return scale

    @classmethod
    def from_rates(cls, rates: Surface, *, label: str = "") -> Self:
        """Return the scale that takes each year of some `Rates`, or of a forecast, to the next.

        Applied to the table of any of their years, it gives the later years back. Past a forecast's horizon its last
        year repeats, cohort effects and all, so forecast far enough or use `converged`.

        Parameters
        ----------
        rates : Rates or Forecast
            By single age, for two years or more. Close a forecast first, so that the scale has the oldest ages.
        label : str, optional
            A name for display.

        Returns
        -------
        ImprovementScale
            For each year but the first. That of a forecast has its fitted years too, as far back as each has a rate at
            every age.

        Raises
        ------
        TableError
            If `rates` is a simulation, has age groups or one year, or has a q that is missing, is 0, or falls from 1.

        Examples
        --------
        >>> rates = stm.Rates(q=pd.DataFrame({2030: [0.1, 0.2], 2031: [0.098, 0.198]}, index=[80, 81]))
        >>> stm.life.ImprovementScale.from_rates(rates).rates[2031].round(4).tolist()
        [0.02, 0.01]
        """
        grid, q = _single_path(rates)
        certain = (q == 1).all(axis=1, keepdims=True)
        unusable = ~((q > 0) & (q < 1) | certain)
        if rates._first_projected is not None:
            lacking = unusable.any(axis=0) & (grid.years < rates._first_projected - 1)
            kept = slice(int(np.flatnonzero(lacking).max(initial=-1)) + 1, None)
            grid = grid.cut(years=kept)
            q = q[:, kept]
            unusable = unusable[:, kept]
        # A q that reaches 1 can be given back, but one that leaves 1 cannot.
        unusable &= ~np.logical_and.accumulate(q[:, ::-1] == 1, axis=1)[:, ::-1]
        if unusable.any():
            raise TableError(
                f"q is {q[unusable][0]:g} at {grid.place(unusable)}, so it has no rate of improvement. "
                "Use fitted or graduated rates, or leave those ages or years out."
            )
        return cls._of(grid.ages, grid.years[1:], 1 - q[:, 1:] / q[:, :-1], label)

    @property
    def rates(self) -> pd.Series | pd.DataFrame:
        """The rates of improvement: a Series by age, or a DataFrame of age by year."""
        if self._years is None:
            ages = pd.Index(self._ages, name="age", copy=True)
            return pd.Series(self._values[:, 0], index=ages, name="improvement", copy=True)
        return self._grid(self._years).frame(self._values)

    def _grid(self, years: Integers) -> Grid:
        return Grid(self._ages, np.ones(len(self._ages)), years)

    def _in_years(self, years: Integers) -> Array:
        """Age by year. No year may be before the first."""
        if self._years is None:
            return np.repeat(self._values, len(years), axis=1)
        return self._values[:, np.minimum(years, self._years[-1]) - self._years[0]]

    def converged(
        self,
        long_term: float | pd.Series | Mapping[int, float],
        *,
        jump_off_year: int | None = None,
        horizontal_period: int = 10,
        diagonal_period: int = 20,
    ) -> Self:
        r"""Return the scale up to `jump_off_year`, and then converging to a long-term rate, as the SOA's MP scales do.

        Parameters
        ----------
        long_term : float, pandas.Series or dict
            One rate, or rates at some ages: linear between them and level outside. That of MP-2021 is
            ``{62: 0.0135, 80: 0.011, 95: 0.004, 115: 0}``.
        jump_off_year : int, optional
            The last year that is kept; by default the scale's last. Its rates should be smooth, not crude.
        horizontal_period : int, default 10
            The years that convergence takes along each age.
        diagonal_period : int, default 20
            The years that it takes along each cohort.

        Returns
        -------
        ImprovementScale
            By age and year, until both periods have ended.

        Raises
        ------
        TableError
            If the scale is by age alone and there is no `jump_off_year`, or the long-term rates are not fractions.
        StMoMoError
            If `jump_off_year` is not a year of the scale, or a period is not a positive whole number.

        Notes
        -----
        Let :math:`I` be the rates of the jump-off year, :math:`L` the long-term ones, and :math:`H` and :math:`D` the
        two periods. The rate at age :math:`x` after :math:`h` years, with :math:`z = x - h`, is the mean of

        .. math:: L(x) + \bigl(I(x) - L(x)\bigr) \, r(h / H) \quad \text{and} \quad
                  L(z + D) + \bigl(I(z) - L(z + D)\bigr) \, r(h / D),

        where :math:`r(s) = 1 - 3 s^2 + 2 s^3`. After its period, each is :math:`L(x)`.

        Examples
        --------
        >>> scale = stm.life.ImprovementScale({60: 0.03, 61: 0.03}).converged(0.01, jump_off_year=2020)
        >>> scale.rates.loc[60, [2020, 2030, 2040]].round(4).tolist()
        [0.03, 0.015, 0.01]
        """
        horizontal = integer(horizontal_period, "horizontal_period", least=1, most=limits.HORIZON)
        diagonal = integer(diagonal_period, "diagonal_period", least=1, most=limits.HORIZON)
        if self._years is not None:
            first = int(self._years[0])
            last = int(self._years[-1])
            jump_off = integer(
                last if jump_off_year is None else jump_off_year, "jump_off_year", least=first, most=last
            )
        elif jump_off_year is None:
            raise TableError("This scale is by age alone. Give jump_off_year=, the year for which its rates hold.")
        else:
            first = jump_off = calendar_year(jump_off_year, "jump_off_year")
        past = self._in_years(np.arange(first, jump_off + 1))
        future = converging_rates(self._ages, past[:, -1], long_term_curve(long_term), horizontal, diagonal)
        values = np.hstack([past, future])
        label = f"{self.label}, converged" if self.label else ""
        return self._of(self._ages, first + np.arange(values.shape[1]), values, label)

    def to_frame(self) -> pd.DataFrame:
        """Return the scale as a long table, which `read_improvement_scale` reads back.

        Returns
        -------
        pandas.DataFrame
            With columns year (if the scale has years), age and improvement.
        """
        if self._years is None:
            return pd.DataFrame({"age": self._ages, "improvement": self._values[:, 0]}, copy=True)
        return self._grid(self._years).long(improvement=self._values)

    def _facts(self) -> Mapping[str, object]:
        named = {"name": self.label} if self.label else {}
        return named | {"ages": spans(self._ages), "years": "all" if self._years is None else spans(self._years)}

    def _preview(self) -> pd.DataFrame:
        return pd.DataFrame(self.rates)


def calendar_year(value: int, name: str) -> int:
    """A year written in full."""
    return integer(value, name, least=1000, most=9999)


def scale_of_fractions(rates: pd.Series | pd.DataFrame, label: str) -> ImprovementScale:
    """A scale whose unit has been settled, so that large rates are not taken for percentages."""
    return ImprovementScale._of(*_read(rates), label)


def _read(rates: object) -> tuple[Integers, Integers | None, Array]:
    """The ages, any years, and the values by age and year."""
    if isinstance(rates, Mapping):
        rates = pd.Series(rates)
    if isinstance(rates, pd.Series):
        frame = pd.to_numeric(rates, errors="coerce").to_frame(_ANY_YEAR)
    elif isinstance(rates, pd.DataFrame):
        frame = rates
    else:
        raise TableError(
            f"A scale is a Series or a dict by age, or a DataFrame of age by year, not a {type(rates).__name__}. "
            "For one rate, write pandas.Series(0.015, index=range(121)); for a forecast, use from_rates."
        )
    grid, values = read_frame(frame, "The scale")
    if grid.grouped:
        raise TableError("The scale is given for age groups. Give a rate for each single age.")
    return grid.ages, None if isinstance(rates, pd.Series) else grid.years, values


def _single_path(rates: Surface) -> tuple[Grid, Array]:
    """All the cells of a basis, and q in them."""
    if not isinstance(rates, Surface) or rates._path_count is not None:
        raise TableError(
            f"A scale comes from Rates or a forecast, not from a {type(rates).__name__}. "
            "Pass stm.forecast(fit), fit.rates, data.rates or a simulation's quantile(0.5)."
        )
    grid = rates._extent
    if grid.grouped:
        raise TableError("These rates are for age groups, and a scale needs single ages. Fit single-age data.")
    if len(grid.years) < 2:
        raise TableError(f"These rates are for {grid.years[0]} alone. Improvement needs at least two years.")
    rows, columns = np.indices(grid.shape)
    return grid, rates._cells(rows.ravel(), columns.ravel()).reshape(grid.shape)
