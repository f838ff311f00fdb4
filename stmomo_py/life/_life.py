"""One person's future mortality, on one path or on many."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, overload

import numpy as np
import pandas as pd

from ..core.checks import Array, choice, floats, integer, locked, number
from ..core.display import Result
from ..core.quadrature import gauss_nodes
from ..errors import StMoMoError, TableError
from ._loading import Factor, Loading

FRACTIONAL = ("udd", "constant_force", "balducci")
SLACK = 1e-9
Times = Iterable[float]
_BLOCK = 2_000_000  # values of survival that are held at once
_JUST_AFTER = 1e-6  # years for which a basis must go on, to have a force of mortality at a time


class Life(Result):
    """The future lifetime of one person, or of a status such as a joint life.

    Get one from the ``life`` method of a table, a law, `Rates`, a forecast or a simulation. Times are in years
    from now. A result is a float for one path, and a Series indexed by path for many.

    Attributes
    ----------
    age : float
        The age now; for a status, that of its first life.
    paths : int or None
        The number of simulated paths; None for a single basis.

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> round(life.survival(2), 4), round(life.expectation(curtate=True), 4)
    (0.72, 1.62)
    """

    age: float
    paths: int | None
    _known: float  # survival is known this far ahead
    _limit: float  # nobody outlives this; infinite if the table just ends
    _shortfall: str  # why it is known no further, and the remedy
    _endless: bool = False  # the limit is only where survival becomes negligible
    _status: bool = False  # being alive does not tell which of several lives are

    def __init__(self) -> None:
        raise StMoMoError("A Life comes from a basis: call table.life(age) or rates.life(age, year).")

    def _alive(self, times: Array, rows: slice) -> Array:
        """Survival to each time, with a row for each time and a column for each path."""
        raise NotImplementedError

    def _force(self, times: Array) -> Array:
        raise NotImplementedError

    def _kinks(self, until: float) -> Array:
        """The times between which survival is smooth."""
        return np.arange(math.ceil(until), dtype=float)

    def _reach(self, years: float | None, what: str) -> float:
        """How far a calculation must look; None asks for the whole of life. Raises if the basis ends too soon."""
        needed = min(math.inf if years is None else years, self._limit)
        if needed > self._known + SLACK:
            need = "the whole of life" if years is None else f"{years:g} years"
            raise TableError(
                f"{what} needs {need}, but this life is known for {self._known:g} years. {self._shortfall}"
            )
        return needed

    def _blocks(self, times: int) -> list[slice]:
        """Slices of the paths, small enough that survival to this many times stays in a few megabytes."""
        size = max(_BLOCK // max(times, 1), 1)
        return [slice(start, start + size) for start in range(0, self.paths or 1, size)]

    def _by_path(self, values: Array, name: str) -> Any:
        if self.paths is None:
            return float(values[0])
        return pd.Series(values, index=pd.RangeIndex(self.paths, name="path"), name=name)

    def _by_time(self, times: Array, values: Array, name: str, axis: str = "time") -> Any:
        if times.ndim == 0:
            return self._by_path(values[0], name)
        index = pd.Index(times.astype(int) if (times % 1 == 0).all() else times, name=axis)
        if self.paths is None:
            return pd.Series(values[:, 0], index=index, name=name)
        return pd.DataFrame(values, index=index, columns=pd.RangeIndex(self.paths, name="path"))

    def _times(self, t: Any, name: str, what: str, beyond: float = 0.0) -> Array:
        times = floats(t, name, least=0)
        if times.ndim > 1 or not times.size:
            raise StMoMoError(f"{name} must be one time or a list of times.")
        self._reach(float(times.max()) + beyond, what)
        return times

    @overload
    def survival(self, t: float) -> float | pd.Series: ...

    @overload
    def survival(self, t: Times) -> pd.Series | pd.DataFrame: ...

    def survival(self, t: float | Times) -> float | pd.Series | pd.DataFrame:
        r"""Return the probability of living `t` more years, :math:`{}_tp_x`.

        Parameters
        ----------
        t : float or list of float
            Years from now, which need not be whole.

        Returns
        -------
        float, pandas.Series or pandas.DataFrame
            For one time, a float, or on many paths a Series by path. For several, a Series by time, or a DataFrame of
            time by path.

        Raises
        ------
        TableError
            If the basis ends before then.
        StMoMoError
            If a time is negative.

        Notes
        -----
        .. math:: {}_tp_x = \exp\left(-\int_0^t \mu_{x+s} \, ds\right)

        Examples
        --------
        >>> stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60).survival([0.5, 1, 2]).round(4).tolist()
        [0.95, 0.9, 0.72]
        """
        times = self._times(t, "t", "Survival")
        return self._by_time(times, self._alive(times.ravel(), slice(None)), "survival")

    @overload
    def death_probability(self, t: float = 1, *, deferral: float = 0) -> float | pd.Series: ...

    @overload
    def death_probability(self, t: float = 1, *, deferral: Times) -> pd.Series | pd.DataFrame: ...

    def death_probability(self, t: float = 1, *, deferral: float | Times = 0) -> float | pd.Series | pd.DataFrame:
        r"""Return the probability of living `deferral` years and then dying within `t`, :math:`{}_{u|t}q_x`.

        Parameters
        ----------
        t : float, default 1
            The years within which death comes.
        deferral : float or list of float, default 0
            The years :math:`u` that are lived first.

        Returns
        -------
        float, pandas.Series or pandas.DataFrame
            For one deferral, a float, or on many paths a Series by path. For several, a Series by deferral, or a
            DataFrame of deferral by path.

        Raises
        ------
        TableError
            If the basis ends before ``deferral + t``.
        StMoMoError
            If either is negative.

        Notes
        -----
        .. math:: {}_{u|t}q_x = {}_up_x - {}_{u+t}p_x

        Examples
        --------
        >>> round(stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60).death_probability(deferral=1), 4)
        0.18
        """
        span = number(t, "t", least=0)
        start = self._times(deferral, "deferral", "This death probability", span)
        died = self._alive(start.ravel(), slice(None)) - self._alive(start.ravel() + span, slice(None))
        return self._by_time(start, died, "death_probability", "deferral")

    @overload
    def force(self, t: float = 0) -> float | pd.Series: ...

    @overload
    def force(self, t: Times) -> pd.Series | pd.DataFrame: ...

    def force(self, t: float | Times = 0) -> float | pd.Series | pd.DataFrame:
        r"""Return the force of mortality just after `t` more years, :math:`\mu_{x+t}`.

        Parameters
        ----------
        t : float or list of float, default 0
            Years from now.

        Returns
        -------
        float, pandas.Series or pandas.DataFrame
            For one time, a float, or on many paths a Series by path. For several, a Series by time, or a DataFrame of
            time by path.

        Raises
        ------
        TableError
            If the basis ends before then, or nobody is alive then.
        StMoMoError
            If a time is negative.

        Notes
        -----
        .. math:: \mu_{x+t} = -\frac{d}{dt} \log {}_tp_x

        On a table it follows the life's fractional-age assumption, and so jumps at each birthday.
        """
        times = self._times(t, "t", "The force of mortality", _JUST_AFTER)
        if not self._alive(times.ravel(), slice(None)).all():
            raise TableError(f"Nobody is alive after {times.max():g} years, so there is no force of mortality then.")
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._by_time(times, self._force(times.ravel()), "force")

    def expectation(self, term: float | None = None, *, curtate: bool = False) -> float | pd.Series:
        r"""Return the expectation of life: the mean of the years that are still to be lived.

        Parameters
        ----------
        term : float, optional
            Count only the next so many years. By default, the whole of life.
        curtate : bool, default False
            Count completed years only.

        Returns
        -------
        float or pandas.Series
            A float on one basis, and a Series by path on many.

        Raises
        ------
        TableError
            If the basis ends too soon. For the whole of life, a table or a projection must be closed.
        StMoMoError
            If `term` is negative.

        Notes
        -----
        Complete and curtate, within :math:`n` years:

        .. math:: \mathring e_{x:\overline{n}|} = \int_0^n {}_tp_x \, dt , \qquad
                  e_{x:\overline{n}|} = \sum_{k=1}^n {}_kp_x .

        Examples
        --------
        >>> round(stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60).expectation(), 4)
        2.12
        """
        end = self._reach(None if term is None else number(term, "term", least=0), "The expectation of life")
        if curtate:
            times: Array = np.arange(1.0, math.floor(end + SLACK) + 1)
            weights: Array = np.ones(len(times))
        else:
            times, weights = self._quadrature(np.union1d(self._kinks(end), [0, end]))
        lived = [weights @ self._alive(times, rows) for rows in self._blocks(len(times))]
        return self._by_path(np.concatenate(lived), "expectation")

    def scaled(self, factor: Factor, *, on: str = "q") -> "Life":
        """Return this life with heavier or lighter mortality.

        No q goes above 1, and a final q of 1 stays. To rate up the age instead, ask the basis for an older life.

        Parameters
        ----------
        factor : float, curve by age or fitted loading
            What mortality is multiplied by, as in `LifeTable.scaled`: 1.5 for half as much again.
        on : {"q", "force"}, default "q"
            Whether it multiplies each year's probability of death, or the force of mortality.

        Returns
        -------
        Life
            Of the same age, on the same paths. In a status, each life is scaled.

        Raises
        ------
        StMoMoError
            If `factor` is negative or of another kind, or `on` is neither of those.

        Examples
        --------
        >>> round(stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60).scaled(1.5).death_probability(), 4)
        0.15
        """
        raise NotImplementedError

    def path(self, path: int) -> "Life":
        """Return this life on one of its simulated paths.

        Parameters
        ----------
        path : int
            The number of the path, from 0.

        Returns
        -------
        Life
            On a single basis, so that its figures are floats.

        Raises
        ------
        StMoMoError
            If the life is not simulated, or has no such path.
        """
        if self.paths is None:
            raise StMoMoError("This life has a single basis, not simulated paths. Use it as it is.")
        return self._on_path(integer(path, "path", least=0, most=self.paths - 1))

    def _quadrature(self, edges: Array) -> tuple[Array, Array]:
        """Times and weights that integrate survival, which is smooth between the `edges`."""
        times, weights = gauss_nodes(edges)
        return times.ravel(), weights.ravel()

    def _on_path(self, path: int) -> "Life":
        return self

    def to_frame(self) -> pd.DataFrame:
        """Return survival to each whole year that is known.

        Returns
        -------
        pandas.DataFrame
            By time, from 0, with the column ``survival``; on many paths, with a column for each.
        """
        return pd.DataFrame(self.survival(np.arange(math.floor(min(self._known, self._limit) + SLACK) + 1)))

    def _title(self) -> str:
        return "Life"

    def _facts(self) -> Mapping[str, object]:
        reach = "the whole of life" if self._limit <= self._known else f"{self._known:g} years"
        return {"age": f"{self.age:g}", "known for": reach} | ({} if self.paths is None else {"paths": self.paths})

    def _preview(self) -> pd.DataFrame:
        return self.to_frame()


class TabularLife(Life):
    """A life with a death probability for each year of age, and an assumption for the times between."""

    _q: Array
    _lx: Array
    _start: float
    _fractional: str

    def __init__(
        self,
        q: Array,
        age: float,
        fractional: str,
        shortfall: str,
        *,
        many: bool = False,
        start: float | None = None,
        known: float = math.inf,
    ) -> None:
        """`q` has a row for each year and a column for each path.

        `start` is how much of the first year has gone. By default the years are those of age, from ``floor(age)``.
        `known` is the most years for which `q` holds, if its last row is for part of a year.
        """
        if len(gaps := np.flatnonzero(np.isnan(q).any(axis=1))):
            q = q[: gaps[0]]
        if not len(q):
            raise TableError(f"There is no mortality for a life aged {age:g}. {shortfall}")
        lx = np.ones((len(q) + 1, q.shape[1]))
        for year, row in enumerate(q):
            np.multiply(lx[year], 1 - row, out=lx[year + 1])
        extinct = np.flatnonzero(~lx.any(axis=1))
        start = age % 1 if start is None else start
        self.age = age
        self.paths = q.shape[1] if many else None
        self._q = locked(q)
        self._lx = lx
        self._start = start
        self._fractional = choice(fractional, "fractional", FRACTIONAL)
        self._known = math.inf if len(extinct) else min(len(q) - start, known)
        self._limit = extinct[0] - start if len(extinct) else math.inf
        self._shortfall = shortfall
        if start and not self._from_birthday(np.array([start]), slice(None)).all():
            raise TableError(f"Nobody lives to age {age:g} under {fractional}. Use fractional='udd' or a younger age.")

    def _split(self, since_birthday: Array) -> tuple[Any, Array]:
        years = np.minimum(np.floor(since_birthday + SLACK), len(self._q)).astype(np.intp)
        part = since_birthday - years
        return years, np.where((part < SLACK) | (years == len(self._q)), 0.0, part)

    def _from_birthday(self, times: Array, rows: slice) -> Array:
        years, part = self._split(times)
        alive: Array = self._lx[years, rows]
        if not (within := part > 0).any():
            return alive
        if self._fractional == "udd":
            # 1 - s q, in place: most of a monthly valuation on many paths is spent here.
            survived = self._q[np.minimum(years, len(self._q) - 1), rows]
            survived *= -part[:, None]
            survived += 1
            alive *= survived
        else:
            q, s = self._q[years[within], rows], part[within, None]
            alive[within] *= (1 - q) ** s if self._fractional == "constant_force" else (1 - q) / (1 - (1 - s) * q)
        return alive

    def _alive(self, times: Array, rows: slice) -> Array:
        alive = self._from_birthday(times + self._start, rows)
        return alive / self._from_birthday(np.array([self._start]), rows) if self._start else alive

    def _force(self, times: Array) -> Array:
        years, part = self._split(times + self._start)
        q, s = self._q[np.minimum(years, len(self._q) - 1)], part[:, None]
        if self._fractional == "constant_force":
            return np.asarray(-np.log1p(-q))
        return np.asarray(q / (1 - (s if self._fractional == "udd" else 1 - s) * q))

    def _kinks(self, until: float) -> Array:
        birthdays: Array = np.arange(1, math.ceil(until + self._start)) - self._start
        return birthdays

    def _quadrature(self, edges: Array) -> tuple[Array, Array]:
        if self._fractional != "udd":
            return super()._quadrature(edges)
        # Survival is a straight line between birthdays, so its value midway is its mean.
        return (edges[:-1] + edges[1:]) / 2, np.diff(edges)

    def scaled(self, factor: Factor, *, on: str = "q") -> Life:
        return self._loaded(Loading.of(factor, on, self.paths))

    def _loaded(self, loading: Loading) -> "TabularLife":
        return self._with(loading.apply(self._q, math.floor(self.age) + np.arange(len(self._q))))

    def _with(self, q: Array) -> "TabularLife":
        many = self.paths is not None or q.shape[1] > 1
        return TabularLife(
            q, self.age, self._fractional, self._shortfall, many=many, start=self._start, known=self._known
        )

    def _on_path(self, path: int) -> Life:
        return TabularLife(
            self._q[:, [path]], self.age, self._fractional, self._shortfall, start=self._start, known=self._known
        )
