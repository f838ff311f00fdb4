"""Life tables."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Integers, choice, locked, number
from ..core.diagnostics import announce, warn
from ..core.display import Result, spans
from ..core.labels import age_axis, is_grouped, with_open_group
from ..errors import DataWarning, TableError
from ..finance import Rate
from ..finance.internal import InterestLike, compound
from ._choices import Fractional, ScaledOn, Sex
from ._closing import Closure
from ._human import check_rates
from ._improvement import ImprovementScale
from ._infants import SEXES, lived_by_infants
from ._life import Life, TabularLife
from ._loading import Factor, Loading

if TYPE_CHECKING:
    from ._rates import Rates

_FEW_SURVIVE = 100  # from this age on, how the last lives die bears on no price
_LAST_AGE = 130  # of an open group


def by_age(values: Any, name: str, most: float = math.inf, *, rates: bool = True) -> tuple[Integers, Array]:
    """Validate a column of a table: consecutive single ages, and values from 0 to `most`.

    The last of some `rates` is left out if it is an open group's, unless it only ends the table at a great age.
    """
    if not isinstance(values, pd.Series | Mapping):
        raise TableError(f"{name} must be a Series or a dict by age, such as pandas.Series(values, index=ages).")
    series = values if isinstance(values, pd.Series) else pd.Series(values)
    ages, widths, order = age_axis(with_open_group(series), name)
    limits.check_grid(len(ages), 1)
    if is_grouped(widths):
        raise TableError(
            f"{name} is given for age groups, and a life table needs single ages. "
            "For life expectancy from the death rates of groups, use stm.life.abridged_table(m)."
        )
    column = np.array(pd.to_numeric(series, errors="coerce").to_numpy(dtype=float, na_value=np.nan)[order])
    for at in np.flatnonzero(~(np.isfinite(column) & (column >= 0) & (column <= most))):
        need = "a number, not negative" if math.isinf(most) else f"between 0 and {most:g}"
        hint = " Divide rates per thousand by 1000." if column[at] > most else ""
        raise TableError(f"{name} must be {need}, but is {series.iloc[order[at]]} at age {ages[at]}.{hint}")
    if rates and np.isinf(widths[-1]) and len(ages) > 1 and ages[-1] < _FEW_SURVIVE:
        message = f"Age {ages[-1]}+ is an open group, not a single age, so its {name} is left out. Use closed() for it."
        warn(message, DataWarning)
        return ages[:-1], column[:-1]
    return ages, column


class LifeTable(Result):
    r"""A life table: the probability of dying within a year, by age.

    It covers the whole of life only if it ends with ``q = 1``; otherwise see `closed`.

    Parameters
    ----------
    q : pandas.Series or dict
        Probabilities from 0 to 1, by consecutive single ages.
    radix : float, default 100000
        The number alive at the first age.
    label : str, optional
        A name for display.

    Raises
    ------
    DataError
        If the labels are not consecutive ages.
    TableError
        If a q is missing or outside 0 to 1, the table goes on after a q of 1, or the ages are groups.

    Warns
    -----
    DataWarning
        If an open group below age 100 is left out, or the rates are unlike any human population's.

    See Also
    --------
    from_l, from_m : From the numbers alive, or from central death rates.
    stmomo_py.life.Law.table : From a formula.

    Notes
    -----
    .. math:: l_{x+1} = l_x (1 - q_x), \qquad d_x = l_x q_x, \qquad L_x = l_{x+1} + a_x d_x, \qquad
              T_x = \sum_{y \ge x} L_y.

    Those who die at age :math:`x` live :math:`a_x = 1/2` of that year, except in a table by the HMD's method.

    Examples
    --------
    >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}, radix=1000)
    >>> table.to_frame()[["l", "d", "e"]].round(2)
              l      d     e
    age
    60   1000.0  100.0  2.12
    61    900.0  180.0  1.30
    62    720.0  720.0  0.50
    """

    radix: float
    label: str
    _ages: Integers
    _q: Array
    _lived: Array  # years lived in each age by those who die in it

    def __init__(self, q: pd.Series | Mapping[int, float], *, radix: float = 100_000, label: str = "") -> None:
        ages, values = by_age(q, "q", most=1)
        end = int(np.argmax(values == 1)) + 1 if (values == 1).any() else len(values)
        if (values[end:] < 1).any():
            raise TableError(f"q is 1 at age {ages[end - 1]}, yet the table goes on. End it there, or correct that q.")
        self._ages = ages[:end]
        self._q = locked(values[:end])
        self._lived = np.full(end, 0.5)
        self.label = str(label)
        self.radix = number(radix, "radix", above=0)
        with np.errstate(divide="ignore"):
            check_rates(self._ages, -np.log1p(-self._q), "The rates of this table", default_labels=True)

    @classmethod
    def _of(cls, first_age: int, q: Array, radix: float = 100_000, label: str = "") -> "LifeTable":
        """From rates that the package has worked out, which need no checks. It ends at the first q of 1."""
        end = int(np.argmax(q == 1)) + 1 if (q == 1).any() else len(q)
        table = cls.__new__(cls)
        table._ages = first_age + np.arange(end)
        table._q = locked(np.array(q[:end]))
        table._lived = np.full(end, 0.5)
        table.label = label
        table.radix = number(radix, "radix", above=0)
        return table

    @classmethod
    def from_l(cls, l: pd.Series | Mapping[int, float], *, label: str = "") -> "LifeTable":  # noqa: E741
        """Build a table from the numbers alive at each exact age.

        Parameters
        ----------
        l : pandas.Series or dict
            By consecutive single ages. The table covers the whole of life if they end with 0.
        label : str, optional
            A name for display.

        Returns
        -------
        LifeTable
            With :math:`q_x = 1 - l_{x+1} / l_x`, so one age shorter than `l`. Its radix is the first number.

        Raises
        ------
        TableError
            If a number is missing, negative or above the one before, or there are fewer than two.

        Warns
        -----
        DataWarning
            If the rates are unlike any human population's.

        Examples
        --------
        >>> stm.life.LifeTable.from_l({60: 1000, 61: 900, 62: 720, 63: 0}).q.round(6).tolist()
        [0.1, 0.2, 1.0]
        """
        ages, alive = by_age(l, "l", rates=False)
        if len(rises := np.flatnonzero(np.diff(alive) > 0)):
            raise TableError(f"l rises after age {ages[rises[0]]}. The number alive cannot grow; check the column.")
        count = int((alive[:-1] > 0).sum())
        if not count:
            raise TableError("l needs at least two ages, with somebody alive at the first.")
        q = 1 - alive[1 : count + 1] / alive[:count]
        return cls(pd.Series(q, index=ages[:count]), radix=alive[0], label=label)

    @classmethod
    def from_m(
        cls,
        m: pd.Series | Mapping[int, float],
        *,
        method: Literal["constant_force", "hmd"] = "constant_force",
        sex: Sex | None = None,
        radix: float = 100_000,
        label: str = "",
    ) -> "LifeTable":
        r"""Build a table from central death rates.

        Parameters
        ----------
        m : pandas.Series or dict
            Deaths per person-year, by consecutive single ages, such as ``data.rates.m[2012]``.
        method : {"constant_force", "hmd"}, default "constant_force"
            How m becomes q. "hmd" is the Human Mortality Database's method: it takes the last age as an open group, so
            that the table covers the whole of life.
        sex : {"male", "female"}, optional
            Needed by the HMD method for age 0.
        radix : float, default 100000
            The number alive at the first age.
        label : str, optional
            A name for display.

        Returns
        -------
        LifeTable
            For the ages of `m`.

        Raises
        ------
        TableError
            If a rate is missing or negative, or the ages are groups; or, by the HMD method, if the last rate is 0 or
            another is so high that q reaches 1.
        StMoMoError
            If the HMD method needs `sex` and has none.

        Warns
        -----
        DataWarning
            If an open group below age 100 is left out, or the rates are unlike any human population's.

        See Also
        --------
        stmomo_py.life.abridged_table : Life expectancy from the rates of age groups.

        Notes
        -----
        The two methods are

        .. math:: q_x = 1 - e^{-m_x} \qquad \text{and} \qquad q_x = \frac{m_x}{1 + (1 - a_x) \, m_x}.

        :math:`a_x` is 1/2, but Andreev and Kingkade's figure at age 0, and :math:`1 / m_x` in the open group.

        References
        ----------
        Andreev and Kingkade (2015).

        Examples
        --------
        >>> m = stm.load_denmark(sex="male").rates.m[2012]
        >>> round(float(stm.life.LifeTable.from_m(m, method="hmd", sex="male").expectation()[0]), 1)
        78.1
        """
        constant = choice(method, "method", ("constant_force", "hmd")) == "constant_force"
        ages, rates = by_age(m, "m", rates=constant)
        if constant:
            return cls(pd.Series(-np.expm1(-rates), index=ages), radix=radix, label=label)
        if rates[-1] == 0:
            raise TableError(f"m is 0 in the open group {ages[-1]}+, so its lives never end. Open it at a younger age.")
        lived = np.append(np.full(len(ages) - 1, 0.5), 1 / rates[-1])
        if ages[0] == 0 and len(ages) > 1:
            lived[0] = lived_by_infants(rates[0], choice(sex, "For age 0 by the HMD method, sex", SEXES))
        q = np.append(rates[:-1] / (1 + (1 - lived[:-1]) * rates[:-1]), 1.0)
        if len(high := np.flatnonzero(q[:-1] >= 1)):
            raise TableError(f"m is {rates[high[0]]:g} at age {ages[high[0]]}, so q reaches 1. End the table earlier.")
        return cls(pd.Series(q, index=ages), radix=radix, label=label)._with_lived(lived)

    def _with_lived(self, lived: Array) -> "LifeTable":
        table = LifeTable.__new__(LifeTable)
        table._ages = self._ages
        table._q = self._q
        table._lived = lived[: len(self._q)]
        table.label = self.label
        table.radix = self.radix
        return table

    @classmethod
    def _from_life(cls, life: Any) -> "LifeTable":
        q = life._q[: round(min(life._limit, life._known)), 0]
        return cls._of(int(life.age), q)

    def _column(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, index=pd.Index(self._ages, name="age", copy=True), name=name, copy=True)

    @cached_property
    def _alive(self) -> Array:
        return self.radix * np.concatenate([[1.0], np.cumprod(1 - self._q)])

    @cached_property
    def _single_ages(self) -> Array:
        """q, with an open group spread over single ages at the level rate that gives it its expectation of life."""
        if self._q[-1] < 1 or self._lived[-1] <= 1 or self._ages[-1] >= _FEW_SURVIVE:
            return self._q
        level = np.full(_LAST_AGE - self._ages[-1], 1 / (self._lived[-1] + 1 / 2))
        return np.concatenate([self._q[:-1], level, [1.0]])

    def _need_closed(self, what: str) -> None:
        if self._q[-1] < 1:
            raise TableError(f"{what} needs the whole of life. {self._shortfall}")

    @property
    def _shortfall(self) -> str:
        return f"The table ends at age {self._ages[-1]} with q below 1. Extend it with closed()."

    @property
    def q(self) -> pd.Series:
        """The probability of dying within a year."""
        return self._column(self._q, "q")

    @property
    def l(self) -> pd.Series:  # noqa: E743
        """The number alive at each exact age."""
        return self._column(self._alive[:-1], "l")

    @property
    def d(self) -> pd.Series:
        """The number dying at each age."""
        return self._column(self._alive[:-1] * self._q, "d")

    @property
    def L(self) -> pd.Series:
        """The years lived at each age."""
        return self._column(self._alive[1:] + self._lived * self._alive[:-1] * self._q, "L")

    @property
    def T(self) -> pd.Series:
        """The years lived at each age and above. The table must cover the whole of life."""
        self._need_closed("T")
        return self.L[::-1].cumsum()[::-1].rename("T")

    def expectation(self, *, curtate: bool = False) -> pd.Series:
        r"""Return the expectation of life at each age.

        Parameters
        ----------
        curtate : bool, default False
            Whether to count whole years only.

        Returns
        -------
        pandas.Series
            Years, by age.

        Raises
        ------
        TableError
            If the table does not end with ``q = 1``. Extend it with `closed`.

        Notes
        -----
        The complete expectation is :math:`T_x / l_x`, and the curtate one :math:`\sum_{k \ge 1} l_{x+k} / l_x`.
        """
        self._need_closed("The expectation of life")
        # By recursion rather than T / l, which fails where l underflows.
        this_year = 1 - self._q + (0 if curtate else self._lived * self._q)
        years = np.zeros(len(self._q) + 1)
        for at in reversed(range(len(self._q))):
            years[at] = this_year[at] + (1 - self._q[at]) * years[at + 1]
        return self._column(years[:-1], "e_curtate" if curtate else "e")

    def commutation(self, interest: InterestLike) -> pd.DataFrame:
        r"""Return the commutation columns.

        Parameters
        ----------
        interest : float or finance.Rate
            One effective yearly rate for all time.

        Returns
        -------
        pandas.DataFrame
            The columns D, N, C and M, by age.

        Raises
        ------
        TableError
            If the table does not end with ``q = 1``, or `interest` varies with time.

        Notes
        -----
        .. math:: D_x = v^x l_x, \qquad N_x = \sum_{y \ge x} D_y, \qquad C_x = v^{x+1} d_x, \qquad
                  M_x = \sum_{y \ge x} C_y.

        A life annuity-due is then worth :math:`N_x / D_x`, and a whole life insurance :math:`M_x / D_x`.

        Examples
        --------
        >>> columns = stm.life.Makeham(a=0.00022, b=2.7e-6, c=1.124).table().commutation(0.05)
        >>> round(float(columns["N"][65] / columns["D"][65]), 4)
        13.5498
        """
        self._need_closed("A commutation column")
        if not isinstance(rate := compound(interest), Rate):
            raise TableError(
                "Commutation columns discount by age, so they need one rate of interest for all time. "
                "With a curve, value the contract itself, as in stm.pricing.Annuity().value(life, curve)."
            )
        D, C = self.l * rate.discount(self._ages), self.d * rate.discount(self._ages + 1)
        return pd.DataFrame({"D": D, "N": D[::-1].cumsum()[::-1], "C": C, "M": C[::-1].cumsum()[::-1]})

    def life(self, age: float, *, fractional: Fractional = "udd") -> Life:
        r"""Return the future lifetime of a person, on which contracts are valued.

        Parameters
        ----------
        age : float
            The exact age now, in years.
        fractional : {"udd", "constant_force", "balducci"}, default "udd"
            How deaths spread within each year of age: uniformly, at a constant force, or by Balducci's assumption.

        Returns
        -------
        Life
            Known as far as the table goes.

        Raises
        ------
        TableError
            If the table lacks the age, or nobody reaches it.

        Notes
        -----
        For a whole age :math:`x` and :math:`0 \le s \le 1`, the three assumptions make :math:`{}_sp_x` equal

        .. math:: 1 - s q_x, \qquad (1 - q_x)^s, \qquad \frac{1 - q_x}{1 - (1 - s) \, q_x}.

        Examples
        --------
        >>> round(stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60).survival(1.5), 6)
        0.81
        """
        age = number(age, "age", least=0)
        q = self._single_ages
        if not 0 <= math.floor(age) - self._ages[0] < len(q):
            hint = " Extend it with closed()." if age > self._ages[-1] and self._q[-1] < 1 else ""
            raise TableError(f"There is no age {age:g} in a table of ages {spans(self._ages)}.{hint}")
        return TabularLife(q[math.floor(age) - self._ages[0] :, None], age, fractional, self._shortfall)

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> "LifeTable":
        r"""Return the table extended to the whole of life by Kannisto's model.

        Parameters
        ----------
        max_age : int, default 120
            The age at which ``q = 1``, below 200.
        fit_ages : iterable of int, optional
            Three or more consecutive ages to fit the line to; it gives the rates above them. By default the ten oldest
            with q below 1.

        Returns
        -------
        LifeTable
            With its own rates up to the last fitted age, and the line's above.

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
        The line is fitted by least squares:

        .. math:: \log \frac{m_x}{1 - m_x} = \alpha + \beta x, \qquad q_x = 1 - e^{-m_x}.

        By default, a table whose m rises smoothly past 1 is continued by a line in :math:`\log m` instead.

        References
        ----------
        Kannisto (1994). Thatcher, Kannisto and Vaupel (1998).

        Examples
        --------
        >>> m = stm.load_denmark(sex="male").select(ages=range(60, 95)).rates.m[2012]
        >>> stm.life.LifeTable.from_m(m).closed()
        <LifeTable: ages 60-120, last q 1>
        """
        with np.errstate(divide="ignore"):
            given = -np.log1p(-self._q)
        closure = Closure.plan(self._ages, np.ones(len(given)), self._q < 1, max_age, fit_ages, given)
        m, diagnostics = closure.extend(given, self._ages[0])
        announce(diagnostics)
        q = -np.expm1(-m)
        kept = closure.last - self._ages[0] + 1
        q[:kept] = self._q[:kept]
        table = LifeTable._of(self._ages[0], q, self.radix, self.label)
        return table._with_lived(np.append(self._lived[:kept], np.full(len(q) - kept, 0.5)))

    def scaled(self, factor: Factor, *, on: ScaledOn = "q") -> "LifeTable":
        r"""Return the table with heavier or lighter mortality.

        Parameters
        ----------
        factor : float, pandas.Series, dict or FittedLoading
            What mortality is multiplied by, such as 0.9 for 90%. A Series or dict by attained age is interpolated
            between its ages, and level beyond them. A result of `experience.fit_loading` is always of the force.
        on : {"q", "force"}, default "q"
            Whether to multiply the probability of death or the force. No q goes above 1, and a q of 1 stays.

        Returns
        -------
        LifeTable
            With :math:`q' = \min(k q, 1)` or :math:`q' = 1 - (1 - q)^k`, for the factor :math:`k`.

        Raises
        ------
        StMoMoError
            If a factor is not positive and finite, an age is given twice, or `on` is neither of the two.

        Warns
        -----
        DataWarning
            If a factor is 10 or more, and so probably a percentage.

        Examples
        --------
        >>> stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).scaled(0.5).q.tolist()
        [0.05, 0.1, 1.0]
        """
        return self._loaded(Loading.of(factor, on))

    def _loaded(self, loading: Loading) -> "LifeTable":
        q = self._single_ages
        return LifeTable._of(self._ages[0], loading.apply(q, self._ages[0] + np.arange(len(q))), self.radix, self.label)

    def improved(self, scale: ImprovementScale, *, base_year: int, horizon: int | None = None) -> "Rates":
        r"""Return the rates by calendar year, as a scale of improvement lowers them.

        Parameters
        ----------
        scale : ImprovementScale
            The yearly falls in q. Ages that it lacks take the rates of its nearest age.
        base_year : int
            The calendar year for which this table holds, and the first of the result.
        horizon : int, optional
            The years after it. By default, enough for any life that starts within 150 years.

        Returns
        -------
        Rates
            By age and year. No q goes above 1, and a final q of 1 stays.

        Raises
        ------
        TableError
            If the scale starts after ``base_year + 1``, or has none of the table's ages.

        Warns
        -----
        ProjectionWarning
            If the scale lacks some of the table's ages, unless it starts by age 20 or ends with no improvement.

        Notes
        -----
        With the base year :math:`b` and the rates of improvement :math:`f`,

        .. math:: q(x, y) = q(x, b) \prod_{s=b+1}^y \bigl(1 - f(x, s)\bigr).

        Examples
        --------
        >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
        >>> rates = table.improved(stm.life.ImprovementScale({60: 0.02, 61: 0.01}), base_year=2020)
        >>> round(rates.life(age=60, year=2020).survival(2), 4)
        0.7218
        """
        from ._improved import improved_rates  # Rates make tables, so that module imports this one

        return improved_rates(int(self._ages[0]), self._single_ages, scale, base_year, horizon)

    def rated(self, years: int) -> "LifeTable":
        r"""Return the table in which each age has the mortality of an older person.

        Parameters
        ----------
        years : int
            The years to add to the age; negative for a younger person.

        Returns
        -------
        LifeTable
            With :math:`q'_x = q_{x + \text{years}}`. Ages that would be negative are dropped.

        Raises
        ------
        StMoMoError
            If `years` is not a whole number, or leaves no ages.
        """
        q = Loading.rate_up(self.q, years)
        return LifeTable._of(q.index[0], q.to_numpy(), self.radix, self.label)._with_lived(self._lived[-len(q) :])

    def to_frame(self) -> pd.DataFrame:
        """Return the columns of the table.

        Returns
        -------
        pandas.DataFrame
            By age: q, l, d and L; and T, e and e_curtate if the table covers the whole of life.
        """
        columns = [self.q, self.l, self.d, self.L]
        if self._q[-1] == 1:
            columns += [self.T, self.expectation(), self.expectation(curtate=True)]
        return pd.concat(columns, axis=1)

    def _facts(self) -> Mapping[str, object]:
        named = {"name": self.label} if self.label else {}
        return named | {"ages": spans(self._ages), "last q": f"{self._q[-1]:.4g}"}

    def _preview(self) -> pd.DataFrame:
        return self.to_frame()
