"""Select-and-ultimate tables."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..core.checks import Array, instance, integer, integers, number
from ..core.display import Result, spans
from ..errors import TableError
from ._choices import Fractional, ScaledOn
from ._life import SLACK, Life, TabularLife
from ._loading import Factor, Loading
from ._table import LifeTable


class SelectTable(Result):
    """A table in which mortality depends, for the first few years, on the time since selection.

    Parameters
    ----------
    select : pandas.DataFrame
        :math:`q_{[x]+r}`, with a row for each age at selection :math:`x`, and columns for the first, second, ... year
        in that order. NaN marks a cell with no rate.
    ultimate : LifeTable
        By attained age; it applies after the select period.
    label : str, optional
        A name for display.

    Raises
    ------
    TableError
        If `select` is empty, repeats an age, or has a q outside 0 to 1.
    StMoMoError
        If `select` is not a DataFrame by whole ages, or `ultimate` is not a `LifeTable`.

    Examples
    --------
    >>> ultimate = stm.life.LifeTable({61: 0.2, 62: 1.0})
    >>> table = stm.life.SelectTable(pd.DataFrame({0: [0.05, 0.1]}, index=[60, 61]), ultimate)
    >>> round(table.life(60).survival(2), 4)
    0.76
    """

    ultimate: LifeTable
    label: str
    _select: pd.DataFrame

    def __init__(self, select: pd.DataFrame, ultimate: LifeTable, *, label: str = "") -> None:
        remedy = "Give a row for each age at selection and a column for each select year."
        ages = integers(instance(select, pd.DataFrame, "select", remedy).index, "the ages at selection")
        q = select.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        if not q.size or len(set(ages)) < len(ages):
            raise TableError(f"The select table is empty or repeats an age. {remedy}")
        for row, column in np.argwhere(~((q >= 0) & (q <= 1)) & select.notna().to_numpy()):
            raise TableError(f"q must be between 0 and 1, but q[{ages[row]}]+{column} is {select.iloc[row, column]}.")
        table = pd.DataFrame(q, index=pd.Index(ages, name="age"), copy=True).rename_axis(columns="duration")
        self._select = table.sort_index()
        self.label = str(label)
        self.ultimate = instance(ultimate, LifeTable, "ultimate", "Build one with LifeTable(q).")

    @property
    def select(self) -> pd.DataFrame:
        """The select rates :math:`q_{[x]+r}`, by age at selection and duration, which starts at 0."""
        return self._select.copy()

    def life(self, age: float, *, duration: float = 0, fractional: Fractional = "udd") -> Life:
        """Return the future lifetime of a person who was selected now or some time ago.

        Select years end at the anniversaries of selection. Between whole ages at selection, the numbers alive are
        interpolated, so results are continuous in both `age` and `duration`.

        Parameters
        ----------
        age : float
            The exact age now, not that at selection.
        duration : float, default 0
            The years since selection.
        fractional : {"udd", "constant_force", "balducci"}, default "udd"
            How deaths spread within each year of age: uniformly, at a constant force, or by Balducci's assumption.

        Returns
        -------
        Life
            On the select rates for the rest of the select period, and then on the ultimate ones.

        Raises
        ------
        TableError
            If the table has no selection at ``age - duration``, or no rate for the life now.
        """
        age = number(age, "age", least=0)
        duration = number(duration, "duration", least=0)
        if duration >= self._select.shape[1]:
            return self.ultimate.life(age, fractional=fractional)
        selected = math.floor(age - duration + SLACK)
        years = math.floor(duration)
        q, shortfall = self._after_selection(selected, years)
        if (share := age - duration - selected) > SLACK and selected + 1 in self._select.index:
            q = _between(q, self._after_selection(selected + 1, years)[0], share)
        return TabularLife(q[:, None], age, fractional, shortfall, start=duration - years)

    def _after_selection(self, selected: int, years: int) -> tuple[Array, str]:
        """q from so many years after selection at a whole age, and why it is known no further."""
        if selected not in self._select.index:
            raise TableError(
                f"The table has no selection at age {selected}, only at {spans(self._select.index)}. "
                "Use one of those, or the ultimate table."
            )
        later = self.ultimate.q.reindex(range(selected + self._select.shape[1], self.ultimate._ages[-1] + 1))
        q = np.concatenate([self._select.loc[selected].to_numpy()[years:], later])
        if np.isnan(q).any():
            age = selected + years + np.isnan(q).argmax()
            return q, f"The table has no rate at age {age} after selection at {selected}."
        return q, self.ultimate._shortfall

    def table(self, age: int) -> LifeTable:
        """Return the life table of people selected at one age.

        Parameters
        ----------
        age : int
            The age at selection.

        Returns
        -------
        LifeTable
            By attained age, from `age` on: the select rates, and then the ultimate ones.

        Raises
        ------
        TableError
            If the table has no selection at that age.
        """
        return LifeTable._from_life(self.life(integer(age, "age")))

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> "SelectTable":
        """Return the table with its ultimate part closed, as in `LifeTable.closed`.

        Parameters
        ----------
        max_age : int, default 120
            The age at which ``q = 1``, below 200.
        fit_ages : iterable of int, optional
            Three or more consecutive ages to fit the line to; it gives the rates above them. By default the ten oldest
            with q below 1.

        Returns
        -------
        SelectTable
            With the same select rates.

        Raises
        ------
        TableError
            If there are under three such ages, `max_age` is not above them, or m is outside 0 to 1 at `fit_ages`.

        Warns
        -----
        ProjectionWarning
            If the fitted ages end before 80, mortality falls over them, or unusable rates by age 95 are replaced.
        """
        return SelectTable(self._select, self.ultimate.closed(max_age, fit_ages=fit_ages), label=self.label)

    def scaled(self, factor: Factor, *, on: ScaledOn = "q") -> "SelectTable":
        r"""Return the table, select and ultimate, with heavier or lighter mortality.

        Parameters
        ----------
        factor : float, pandas.Series, dict or FittedLoading
            What mortality is multiplied by, such as 0.9 for 90%. A Series or dict by attained age is interpolated
            between its ages, and level beyond them. A result of `experience.fit_loading` is always of the force.
        on : {"q", "force"}, default "q"
            Whether to multiply the probability of death or the force. No q goes above 1, and a q of 1 stays.

        Returns
        -------
        SelectTable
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
        loading = Loading.of(factor, on)
        attained = self._select.index.to_numpy()[:, None] + np.arange(self._select.shape[1])
        select = pd.DataFrame(loading.apply(self._select.to_numpy(), attained), index=self._select.index)
        return SelectTable(select, self.ultimate._loaded(loading), label=self.label)

    def rated(self, years: int) -> "SelectTable":
        r"""Return the table in which each age has the mortality of an older person.

        Parameters
        ----------
        years : int
            The years to add to the age; negative for a younger person.

        Returns
        -------
        SelectTable
            With :math:`q'_x = q_{x + \text{years}}`. Ages that would be negative are dropped.

        Raises
        ------
        StMoMoError
            If `years` is not a whole number, or leaves no ages.
        """
        return SelectTable(Loading.rate_up(self._select, years), self.ultimate.rated(years), label=self.label)

    def to_frame(self) -> pd.DataFrame:
        """Return the table in its usual printed layout.

        Returns
        -------
        pandas.DataFrame
            By age at selection: a column for each select year, and then the first ultimate rate.
        """
        period = self._select.shape[1]
        table = self._select.rename(columns=lambda duration: f"q[x]+{duration}").rename_axis(columns=None)
        return table.join(self.ultimate.q.rename(lambda age: age - period).rename(f"q(x+{period})"), how="outer")

    def _facts(self) -> Mapping[str, object]:
        facts = {"selection at": spans(self._select.index), "select years": self._select.shape[1]}
        return ({"name": self.label} if self.label else {}) | facts | {"ultimate ages": spans(self.ultimate._ages)}

    def _preview(self) -> pd.DataFrame:
        return self.to_frame()


def _between(younger: Array, older: Array, share: float) -> Array:
    """q by year for a life that is `share` of the way from one whole age to the next."""
    q = np.full((2, max(len(younger), len(older))), np.nan)
    for row, own in zip(q, (younger, older), strict=True):
        row[: len(own)] = own
        row[np.maximum.accumulate(row == 1)] = 1
    first = np.array([[1 - share], [share * (1 - younger[0])]])
    alive = np.cumprod(np.hstack([first, 1 - q[:, :-1]]), axis=1)
    total = alive.sum(axis=0)
    return np.divide((alive * q).sum(axis=0), total, out=np.ones(len(total)), where=total != 0)
