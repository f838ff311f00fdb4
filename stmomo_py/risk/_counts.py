"""Claim counts: their generating functions, and the recursions that their probabilities follow."""

import math
from collections.abc import Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats
from scipy.stats.distributions import rv_frozen

from ..core import limits
from ..core.checks import Array, Integers, Seed, floats, generator, integer, like, number, probability
from ..core.display import Result
from ..errors import StMoMoError
from ._inputs import checked, described, probabilities
from ._lattice import panjer
from ._types import Several

_ONE_CLAIM = np.array([0.0, 1.0])


class ClaimCount(Result):
    """A number of claims that scipy.stats lacks, to give to `aggregate`. Its methods are named as in scipy.stats.

    It comes from `zero_modified`, `truncated_negative_binomial`, `schroeter` or `RenewalProcess.counts`.
    """

    _name: str
    _cumulants: tuple[float, float, float]  # factorial: the derivatives of log pgf at 1

    def _pgf(self, z: Any) -> Any:
        raise NotImplementedError

    def _compound(self, f: Array, points: int) -> Array:
        """By recursion, the probabilities of the sum of this many claims whose own are `f`."""
        raise StMoMoError(f"{self._name} is in no class that Panjer's recursion covers. Use method='fft'.")

    def _listed(self, points: int) -> Array:
        limits.check_values(points, f"The probabilities of {self._name}", "Ask for fewer.")
        return self._compound(_ONE_CLAIM, points)

    def _draw(self, size: int, rng: np.random.Generator) -> Integers:
        points = int(self.mean() + 10 * self.var() ** 0.5 + 50)
        while (chances := self._listed(points))[-1] > 1e-17:
            points *= 2
        return rng.choice(points, size, p=np.maximum(chances, 0) / np.maximum(chances, 0).sum())

    @overload
    def pmf(self, n: float) -> float: ...
    @overload
    def pmf(self, n: Several) -> Array: ...
    def pmf(self, n: ArrayLike) -> float | Array:
        """Return the probability of exactly `n` claims.

        Parameters
        ----------
        n : int or array_like
            Numbers of claims, from 0 up. One that is not whole has probability 0.

        Returns
        -------
        float or numpy.ndarray
            In the shape of `n`.

        Raises
        ------
        StMoMoError
            If a number is negative or not finite.
        """
        counts = floats(n, "n", least=0)
        return like(n, self._listed(int(counts.max()) + 2)[counts.astype(np.intp)] * (counts % 1 == 0))

    def mean(self) -> float:
        """Return the mean.

        Returns
        -------
        float
            The expected number of claims.
        """
        return self._cumulants[0]

    def var(self) -> float:
        """Return the variance.

        Returns
        -------
        float
            Of the number of claims. A Poisson count's equals its mean.
        """
        return max(self._cumulants[0] + self._cumulants[1], 0.0)

    def rvs(self, size: int = 1, random_state: Seed = None) -> Integers:
        """Draw random numbers of claims.

        Parameters
        ----------
        size : int, default 1
            How many to draw.
        random_state : int or numpy.random.Generator, optional
            Makes the draws repeatable.

        Returns
        -------
        numpy.ndarray of int
            `size` independent counts.

        Raises
        ------
        StMoMoError
            If `size` is negative or not whole.
        """
        return self._draw(integer(size, "size", least=0), generator(random_state))

    def _title(self) -> str:
        return "ClaimCount"

    def _facts(self) -> Mapping[str, object]:
        return {"family": self._name, "mean": f"{self.mean():.6g}"}


def _from_moments(first: float, second: float, third: float) -> tuple[float, float, float]:
    return first, second - first**2, third - 3 * first * second + 2 * first**3


class _Schroeter(ClaimCount):
    """``p(n) = (a + b/n) p(n-1) + (c/n) p(n-2)``. With c = 0: the Poisson, negative binomial and binomial."""

    _abc: tuple[float, float, float]
    _frozen: Any

    def __init__(self, a: float, b: float, c: float, name: str, frozen: Any = None) -> None:
        first = (a + b + c) / (1 - a)
        second = (c + a * first) / (1 - a)
        self._abc = (a, b, c)
        self._name = name
        self._frozen = frozen
        self._cumulants = (first, second, 2 * a * second / (1 - a))

    def _log_pgf(self, z: Any) -> Any:
        a, b, c = self._abc
        if a == 0:
            return (z - 1) * (b + c / 2 * (z + 1) if c else b)
        change = a * (1 - z) / (1 - a)
        # A binomial's generating function has a zero, which a point of the transform can hit.
        return c / a * (1 - z) - (a + b + c / a) / a * special.log1p(np.where(change == -1, -1 + 1e-16, change))

    def _pgf(self, z: Any) -> Any:
        return np.exp(self._log_pgf(z))

    def _compound(self, f: Array, points: int) -> Array:
        return panjer(f, points, *self._abc, float(self._log_pgf(f[0])))

    def _listed(self, points: int) -> Array:
        return super()._listed(points) if self._frozen is None else self._frozen.pmf(np.arange(points))

    def _draw(self, size: int, rng: np.random.Generator) -> Integers:
        return super()._draw(size, rng) if self._frozen is None else self._frozen.rvs(size=size, random_state=rng)


class _Truncated(ClaimCount):
    """The negative binomial without 0, for any size above -1. Size 0 is the logarithmic distribution."""

    _size: float
    _q: float

    def __init__(self, size: float, prob: float, name: str) -> None:
        self._size = size
        self._q = 1 - prob
        self._name = name
        first = self._q / prob ** (size + 1) / self._unscaled(1.0)
        second = first * (size + 1) * self._q / prob
        self._cumulants = _from_moments(first, second, second * (size + 2) * self._q / prob)

    def _unscaled(self, z: Any) -> Any:
        logs = -special.log1p(-self._q * z)
        return special.expm1(self._size * logs) / self._size if self._size else logs

    def _pgf(self, z: Any) -> Any:
        return self._unscaled(z) / self._unscaled(1.0)

    def _compound(self, f: Array, points: int) -> Array:
        start, one = float(self._pgf(f[0])), self._q / self._unscaled(1.0)
        return panjer(f, points, self._q, (self._size - 1) * self._q, 0, math.log(start) if start else -math.inf, one)


class _ZeroModified(ClaimCount):
    """A mixture of a count and 0, in which the count's weight may exceed 1. That keeps its recursion stable."""

    _base: ClaimCount
    _weight: float

    def __init__(self, base: ClaimCount, p0: float, name: str) -> None:
        weight, (k1, k2, k3) = (1 - p0) / (1 - float(base._pgf(0.0))), base._cumulants
        moments = (weight * moment for moment in (k1, k2 + k1**2, k3 + 3 * k1 * k2 + k1**3))
        self._base = base
        self._weight = weight
        self._name = name
        self._cumulants = _from_moments(*moments)

    def _pgf(self, z: Any) -> Any:
        return 1 + self._weight * (self._base._pgf(z) - 1)

    def _modified(self, chances: Array) -> Array:
        return np.append(max(1 + self._weight * (chances[0] - 1), 0), self._weight * chances[1:])

    def _compound(self, f: Array, points: int) -> Array:
        return self._modified(self._base._compound(f, points))

    def _listed(self, points: int) -> Array:
        return self._modified(self._base._listed(points))


class Listed(ClaimCount):
    _chances: Array

    def __init__(self, values: Array, chances: Array, name: str) -> None:
        if (values % 1 != 0).any():
            raise StMoMoError(f"A number of claims is whole, but {name} is not. The count comes first, then the size.")
        table = np.bincount(values.astype(np.intp), chances).astype(float)
        moments = (float(chances @ special.poch(values - order + 1, order)) for order in (1, 2, 3))
        self._chances = table[: np.flatnonzero(table > 1e-20)[-1] + 1]
        self._name = name
        self._cumulants = _from_moments(*moments)

    def _pgf(self, z: Any) -> Any:
        first = int(np.argmax(self._chances > 1e-20))
        return z**first * np.polynomial.polynomial.polyval(z, self._chances[first:])

    def _listed(self, points: int) -> Array:
        return np.append(self._chances, np.zeros(points))[:points]


def as_count(given: Any) -> ClaimCount:
    if isinstance(given, ClaimCount):
        return given
    if isinstance(given, stats.rv_discrete) and not given.numargs:
        given = given()
    if not isinstance(getattr(given, "dist", None), stats.rv_discrete):
        raise StMoMoError(
            "The frequency must be a frozen discrete distribution, such as scipy.stats.poisson(10). "
            "The count comes first, then the claim size."
        )
    name, family = described(checked(given, "The frequency")), given.dist.name
    shapes, shift, _ = given.dist._parse_args(*given.args, **given.kwds)
    if family == "geom" and shift in (0, -1) and shapes[0] < 1:
        return _Schroeter(1 - shapes[0], 0, 0, name, given) if shift else _Truncated(1, shapes[0], name)
    if family == "poisson" and not shift:
        return _Schroeter(0, shapes[0], 0, name, given)
    if family == "nbinom" and not shift:
        return _Schroeter(1 - shapes[1], (shapes[0] - 1) * (1 - shapes[1]), 0, name, given)
    if family == "binom" and not shift and shapes[1] < 1:
        odds = shapes[1] / (1 - shapes[1])
        return _Schroeter(-odds, (shapes[0] + 1) * odds, 0, name, given)
    if family == "logser" and not shift:
        return _Truncated(0, 1 - shapes[0], name)
    return Listed(*probabilities(given, "The frequency"), name)


def zero_modified(frequency: rv_frozen | ClaimCount, p0: float = 0.0) -> ClaimCount:
    r"""Return a count whose probability of no claims is `p0`, and whose others keep their proportions.

    Parameters
    ----------
    frequency : frozen discrete distribution or ClaimCount
        The count to modify, with probabilities :math:`q_n`.
    p0 : float, default 0.0
        The new probability of no claims, from 0 to 1. At 0 the count is zero-truncated.

    Returns
    -------
    ClaimCount
        A frequency for `aggregate`. Panjer's recursion covers it if it covers `frequency`.

    Raises
    ------
    StMoMoError
        If `frequency` is not a count or is always 0, or `p0` is out of range.

    Notes
    -----
    .. math:: p_n = \frac{1 - p_0}{1 - q_0} \, q_n, \qquad n \ge 1.

    Examples
    --------
    >>> from scipy import stats
    >>> round(stm.risk.zero_modified(stats.poisson(4), p0=0.3).pmf(0), 6)
    0.3
    """
    base, p0 = as_count(frequency), number(p0, "p0", least=0, most=1)
    if base.mean() <= 0:
        raise StMoMoError(f"{base._name} is always 0, so it cannot be modified. Give it a positive mean.")
    return _ZeroModified(base, p0, f"{base._name} with p0={p0:g}")


def truncated_negative_binomial(size: float, prob: float) -> ClaimCount:
    r"""Return the extended truncated negative binomial, which completes the (a,b,1) class. It is never 0.

    Parameters
    ----------
    size : float
        :math:`r`, above -1. At 0 the count is logarithmic.
    prob : float
        :math:`p`, strictly between 0 and 1, as in ``scipy.stats.nbinom``: the smaller it is, the more claims.

    Returns
    -------
    ClaimCount
        A frequency for `aggregate`.

    Raises
    ------
    StMoMoError
        If a parameter is out of range.

    Notes
    -----
    .. math:: p_n = (1 - p) \, \frac{n + r - 1}{n} \, p_{n-1}, \qquad n \ge 2.
    """
    size, prob = number(size, "size", above=-1), probability(prob, "prob")
    name = f"truncated_negative_binomial({size:g}, {prob:g})"
    return _ZeroModified(as_count(stats.nbinom(size, prob)), 0.0, name) if size > 1 else _Truncated(size, prob, name)


def schroeter(a: float, b: float, c: float) -> ClaimCount:
    r"""Return a count of Schröter's class, which extends Panjer's (a,b,0) class by one term.

    Parameters
    ----------
    a : float
        The constant part of the factor on :math:`p_{n-1}`; below 1.
    b : float
        The part of that factor which is divided by :math:`n`; at least ``-a``.
    c : float
        The factor on :math:`p_{n-2} / n`; above ``-(a + b)``. At 0 the count is in Panjer's class.

    Returns
    -------
    ClaimCount
        A frequency for `aggregate`.

    Raises
    ------
    StMoMoError
        If the parameters give no probability distribution.
    LimitError
        If the count is too large to check.

    Notes
    -----
    .. math:: p_n = \left(a + \frac{b}{n}\right) p_{n-1} + \frac{c}{n} \, p_{n-2}.

    The sum of a Poisson of mean :math:`m` and an :math:`(a, b_0, 0)` count has :math:`b = b_0 + m` and
    :math:`c = -a m`.

    References
    ----------
    Schröter (1990).

    Examples
    --------
    >>> round(stm.risk.schroeter(0.5, 3, -1).mean(), 6)  # a Poisson of mean 2 and a negative binomial of mean 3
    5.0
    """
    a, b, c = number(a, "a"), number(b, "b"), number(c, "c")
    fault = StMoMoError(f"a={a:g}, b={b:g} and c={c:g} give no probability distribution. Check the parameters.")
    if a >= 1 or a + b < 0 or a + b + c <= 0:
        raise fault
    count = _Schroeter(a, b, c, f"schroeter({a:g}, {b:g}, {c:g})")
    points = 2 * int(count.mean() + 10 * count.var() ** 0.5 + 40 / (1 - max(a, 0)))
    limits.check_values(points * 10, "This count", "Use smaller parameters.")
    chances = np.fft.irfft(count._pgf(np.exp(-2j * np.pi * np.fft.rfftfreq(points))), points)
    if not chances.min() > -1e-12:
        raise fault
    return count
