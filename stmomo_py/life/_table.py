"""Life tables."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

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
    """A life table: the probability of dying within a year, by age.

    It covers the whole of life only if it ends with ``q = 1``; otherwise see `closed`.

    Parameters
    ----------
    q : pandas.Series or dict
        By consecutive ages.
    radix : float
        The number alive at the first age.
    label : str
        A name for display.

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
        """Build a table from the numbers alive at each age. It covers the whole of life if they end with 0."""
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
        method: str = "constant_force",
        sex: str | None = None,
        radix: float = 100_000,
        label: str = "",
    ) -> "LifeTable":
        """Build a table from central death rates.

        Parameters
        ----------
        m : pandas.Series or dict
        method : {"constant_force", "hmd"}
            The first is ``q = 1 - exp(-m)``. The second is the Human Mortality Database's ``q = m / (1 + (1 - a) m)``
            with ``a = 1/2``, Andreev and Kingkade's ``a`` at age 0, and the last age an open group with ``a = 1/m``.
        sex : {"male", "female"}
            Needed by the HMD method for age 0.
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
        """The years lived at each age and above."""
        self._need_closed("T")
        return self.L[::-1].cumsum()[::-1].rename("T")

    def expectation(self, *, curtate: bool = False) -> pd.Series:
        """Return the expectation of life by age: ``T / l``, or the whole years only if `curtate`."""
        self._need_closed("The expectation of life")
        # By recursion rather than T / l, which fails where l underflows.
        this_year = 1 - self._q + (0 if curtate else self._lived * self._q)
        years = np.zeros(len(self._q) + 1)
        for at in reversed(range(len(self._q))):
            years[at] = this_year[at] + (1 - self._q[at]) * years[at + 1]
        return self._column(years[:-1], "e_curtate" if curtate else "e")

    def commutation(self, interest: InterestLike) -> pd.DataFrame:
        """Return the columns ``D = v^x l``, ``C = v^(x+1) d``, and their sums from each age upwards, N and M."""
        self._need_closed("A commutation column")
        if not isinstance(rate := compound(interest), Rate):
            raise TableError(
                "Commutation columns discount by age, so they need one rate of interest for all time. "
                "With a curve, value the contract itself, as in stm.pricing.Annuity().value(life, curve)."
            )
        D, C = self.l * rate.discount(self._ages), self.d * rate.discount(self._ages + 1)
        return pd.DataFrame({"D": D, "N": D[::-1].cumsum()[::-1], "C": C, "M": C[::-1].cumsum()[::-1]})

    def life(self, age: float, *, fractional: str = "udd") -> Life:
        """Return the life of a person aged `age`, with "udd", "constant_force" or "balducci" between birthdays."""
        age = number(age, "age", least=0)
        q = self._single_ages
        if not 0 <= math.floor(age) - self._ages[0] < len(q):
            hint = " Extend it with closed()." if age > self._ages[-1] and self._q[-1] < 1 else ""
            raise TableError(f"There is no age {age:g} in a table of ages {spans(self._ages)}.{hint}")
        return TabularLife(q[math.floor(age) - self._ages[0] :, None], age, fractional, self._shortfall)

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> "LifeTable":
        """Return the table extended by Kannisto's model, with ``q = 1`` at `max_age`.

        The line ``logit m(x) = alpha + beta x`` is fitted over `fit_ages`, by default the ten oldest with q below 1,
        and gives the rates above them. A table whose m rises past 1 is continued by a line in ``log m``.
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

    def scaled(self, factor: Factor, *, on: str = "q") -> "LifeTable":
        """Return the table with q, or with ``on="force"`` the force of mortality, multiplied by `factor`.

        No q goes above 1, and a final q of 1 stays.

        Parameters
        ----------
        factor : float, pandas.Series or dict by age, or a result of `experience.fit_loading`
            A curve is interpolated between its ages, and level beyond them. A fitted loading is always of the force.
        on : {"q", "force"}
        """
        return self._loaded(Loading.of(factor, on))

    def _loaded(self, loading: Loading) -> "LifeTable":
        q = self._single_ages
        return LifeTable._of(self._ages[0], loading.apply(q, self._ages[0] + np.arange(len(q))), self.radix, self.label)

    def improved(self, scale: ImprovementScale, *, base_year: int, horizon: int | None = None) -> "Rates":
        """Return the rates by calendar year: ``q(x, y) = q(x) (1 - f(x, base_year + 1)) ... (1 - f(x, y))``.

        No q goes above 1, and a final q of 1 stays. Ages that the scale lacks take the rates of its nearest age, with a
        warning unless it starts by age 20 or ends with no improvement.

        Parameters
        ----------
        scale : ImprovementScale
        base_year : int
            The calendar year for which this table holds, and the first of the result.
        horizon : int, optional
            The years after it. By default, enough for any life that starts within 150 years.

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
        """Return the table in which each age has the mortality of a person `years` older (younger if negative)."""
        q = Loading.rate_up(self.q, years)
        return LifeTable._of(q.index[0], q.to_numpy(), self.radix, self.label)._with_lived(self._lived[-len(q) :])

    def to_frame(self) -> pd.DataFrame:
        """Return the columns q, l, d and L; and T, e and e_curtate if the table covers the whole of life."""
        columns = [self.q, self.l, self.d, self.L]
        if self._q[-1] == 1:
            columns += [self.T, self.expectation(), self.expectation(curtate=True)]
        return pd.concat(columns, axis=1)

    def _facts(self) -> Mapping[str, object]:
        named = {"name": self.label} if self.label else {}
        return named | {"ages": spans(self._ages), "last q": f"{self._q[-1]:.4g}"}

    def _preview(self) -> pd.DataFrame:
        return self.to_frame()
