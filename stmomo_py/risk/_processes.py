"""Claims arriving in time."""

from collections.abc import Mapping
from itertools import pairwise
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, stats
from scipy.stats.distributions import rv_frozen

from ..core import limits
from ..core.checks import Array, Seed, floats, generator, integer, like, number
from ..core.display import Result
from ..core.quadrature import gauss_nodes
from ..errors import LimitError, StMoMoError
from ._counts import ClaimCount, Listed
from ._inputs import as_size, as_waits
from ._renewal import MOST_RENEWALS, at_times, evaluated, solved
from ._renewal_counts import count_probabilities
from ._sizes import Size
from ._types import ClaimSize, FunctionOfTime, Several


def check_events(paths: int, each: float) -> None:
    limits.check_values(paths * (each + 15), "This simulation", "Use fewer paths or a shorter horizon.")


def arrivals_within(waits: Size, horizon: float) -> float:
    """Within a factor of two of the expected number, for any waits."""
    return horizon / float(waits.areas(np.array([0, horizon]))[0])


def _mean_and_variance(claims: Size | None) -> tuple[float, float]:
    """The number of claims is the total of claims of 1."""
    if claims is None:
        return 1.0, 0.0
    mean = claims.moment(1)
    return mean, max(claims.moment(2) - mean**2, 0)


class PoissonProcess(Result):
    r"""Claims that arrive independently of each other, at a rate that may vary with time.

    Parameters
    ----------
    rate : float or callable
        The expected number of claims in a unit of time: a positive number, or a function of time that is never
        negative.

    Raises
    ------
    StMoMoError
        If `rate` is a number that is not positive.

    See Also
    --------
    RenewalProcess : Claims with any distribution of the time between them.

    Notes
    -----
    The number of claims :math:`N(t)` by time :math:`t` is Poisson, with mean

    .. math:: \Lambda(t) = \int_0^t \lambda(s) \, ds.

    Examples
    --------
    >>> round(stm.risk.PoissonProcess(lambda t: 2 * t).mean(3), 6)
    9.0
    """

    rate: float | FunctionOfTime

    def __init__(self, rate: float | FunctionOfTime) -> None:
        self.rate = rate if callable(rate) else number(rate, "rate", above=0)

    def _rates(self, times: Array) -> Array:
        rates = evaluated(self.rate, times, "rate") if callable(self.rate) else np.full(times.shape, self.rate)
        if rates.min() < 0:
            raise StMoMoError(f"The rate is negative at time {times.ravel()[rates.argmin()]:.4g}. Correct it.")
        return rates

    @overload
    def mean(self, t: float) -> float: ...
    @overload
    def mean(self, t: Several) -> Array: ...
    def mean(self, t: ArrayLike) -> float | Array:
        r"""Return the expected number of claims by time `t`: the integral of the rate.

        Parameters
        ----------
        t : float or array_like
            Times, from 0 up.

        Returns
        -------
        float or numpy.ndarray
            :math:`\Lambda(t)`, in the shape of `t`.

        Raises
        ------
        StMoMoError
            If a time is negative, or the rate is found to be negative or not finite.
        """
        return self._integral(t)

    def _integral(self, t: ArrayLike) -> float | Array:
        times = floats(t, "t", least=0)
        if not callable(self.rate):
            return like(t, self.rate * times)
        edges = np.union1d(times, np.linspace(0, times.max(initial=0), 201))
        self._rates((edges[1:] + edges[:-1]) / 2 if len(edges) > 1 else edges)
        pieces = [integrate.quad(self.rate, low, high, limit=200)[0] for low, high in pairwise(edges)]
        return like(t, np.cumsum([0, *pieces])[np.searchsorted(edges, times)])

    @overload
    def variance(self, t: float) -> float: ...
    @overload
    def variance(self, t: Several) -> Array: ...
    def variance(self, t: ArrayLike) -> float | Array:
        r"""Return the variance of the number of claims by time `t`, which equals its mean.

        Parameters
        ----------
        t : float or array_like
            Times, from 0 up.

        Returns
        -------
        float or numpy.ndarray
            :math:`\Lambda(t)`, in the shape of `t`.

        Raises
        ------
        StMoMoError
            If a time is negative, or the rate is found to be negative or not finite.
        """
        return self._integral(t)

    def counts(self, t: float) -> rv_frozen:
        r"""Return the distribution of the number of claims by time `t`, as a frequency for `aggregate`.

        Parameters
        ----------
        t : float
            The end of the period, from 0 up.

        Returns
        -------
        frozen scipy.stats distribution
            Poisson, with mean :math:`\Lambda(t)`.

        Raises
        ------
        StMoMoError
            If `t` is negative, or the rate is found to be negative or not finite.
        """
        return stats.poisson(self.mean(number(t, "t")))

    def normal(self, t: float) -> rv_frozen:
        r"""Return the normal approximation to the number of claims by time `t`.

        Parameters
        ----------
        t : float
            The end of the period, above 0.

        Returns
        -------
        frozen scipy.stats distribution
            Normal, with :math:`\Lambda(t)` as its mean and its variance.

        Raises
        ------
        StMoMoError
            If `t` is not positive, or the rate is found to be negative or not finite.
        """
        mean = self.mean(number(t, "t", above=0))
        return stats.norm(mean, mean**0.5)

    def simulate(self, horizon: float, *, paths: int = 1, seed: Seed = None) -> list[Array]:
        """Simulate the times of the claims.

        Parameters
        ----------
        horizon : float
            The end of the period, above 0.
        paths : int, default 1
            The number of independent paths.
        seed : int or numpy.random.Generator, optional
            Makes the paths repeatable.

        Returns
        -------
        list of numpy.ndarray
            For each path, the rising times of its claims up to `horizon`.

        Raises
        ------
        StMoMoError
            If `horizon` or `paths` is not positive, or the rate is found to be negative or not finite.
        LimitError
            If the paths would hold more than about 250 million claims.
        """
        edges, rng = np.linspace(0, number(horizon, "horizon", above=0), 2**14 + 1), generator(seed)
        nodes, weights = gauss_nodes(edges)
        expected = np.append(0, (self._rates(nodes) * weights).sum(axis=1).cumsum())
        check_events(paths := integer(paths, "paths", least=1), expected[-1])
        counts = rng.poisson(expected[-1], paths)
        times = np.interp(rng.uniform(0, expected[-1], counts.sum()), expected, edges)
        return [np.sort(each) for each in np.split(times, counts.cumsum()[:-1])]

    def _facts(self) -> Mapping[str, object]:
        return {"rate": "varies with time" if callable(self.rate) else f"{self.rate:g}"}


class RenewalProcess(Result):
    r"""Claims with independent waits between them, and their total in the renewal (Sparre Andersen) model.

    Every figure is for the time `t` itself, except `normal` and those asked for with ``asymptotic=True``, which are
    limits for large `t`.

    Parameters
    ----------
    waits : frozen distribution, Mixture or array_like
        The time between two claims, or a sample of such times. The first wait starts at time 0.

    Raises
    ------
    StMoMoError
        If the waits can be negative, or are always 0.

    Warns
    -----
    RiskWarning
        If `waits` looks like a number of claims: one number, or a Poisson, binomial or negative binomial.

    See Also
    --------
    aggregate : The distribution of total claims, from `counts`.
    RiskProcess : Ruin in the same model.

    Notes
    -----
    With waits :math:`W_i` and claims :math:`X_i`, all independent, the number and the total of the claims by time
    :math:`t` are

    .. math:: N(t) = \max\{n : W_1 + \dots + W_n \le t\}, \qquad S(t) = X_1 + \dots + X_{N(t)}.

    References
    ----------
    Sparre Andersen (1957). Mikosch (2009).

    Examples
    --------
    >>> process = stm.risk.RenewalProcess(stm.risk.gamma(shape=2, rate=2))
    >>> round(process.mean(10), 4), round(process.mean(10, asymptotic=True), 4)
    (9.75, 9.75)
    >>> claims = stm.risk.exponential(rate=0.5)
    >>> round(process.mean(10, claims=claims), 2), round(process.variance(10, claims=claims), 2)
    (19.5, 59.25)
    """

    _waits: Size

    def __init__(self, waits: ClaimSize) -> None:
        self._waits = as_waits(waits)

    def _renewal_function(self, grid: Array, step: float) -> Array:
        return solved(1 - self._waits.sf(grid), self._waits, step)

    def _variances(self, grid: Array, step: float) -> Array:
        mean = self._renewal_function(grid, step)
        return np.maximum(solved(2 * mean - (1 - self._waits.sf(grid)), self._waits, step) - mean**2, 0)

    def _moments_for_limit(self) -> tuple[float, float]:
        if not self._waits.has_moment(2):
            raise StMoMoError(
                f"The variance of the waits, {self._waits.name}, does not exist, and this limit for large t needs it. "
                "Use the exact figures: mean(t), variance(t) or counts(t)."
            )
        return self._waits.moment(1), self._waits.moment(2)

    @overload
    def mean(self, t: float, *, asymptotic: bool = False, claims: ClaimSize | None = None) -> float: ...
    @overload
    def mean(self, t: Several, *, asymptotic: bool = False, claims: ClaimSize | None = None) -> Array: ...
    def mean(self, t: ArrayLike, *, asymptotic: bool = False, claims: ClaimSize | None = None) -> float | Array:
        r"""Return the expected number of claims by time `t`, which is the renewal function, or their expected total.

        Parameters
        ----------
        t : float or array_like
            Times, from 0 up.
        asymptotic : bool, default False
            Whether to give the line that the mean approaches for large `t`, instead of solving the renewal equation.
        claims : frozen distribution, Mixture or array_like, optional
            The size of a claim. If given, the result is the mean of the total :math:`S(t)`.

        Returns
        -------
        float or numpy.ndarray
            In the shape of `t`.

        Raises
        ------
        StMoMoError
            If a time is negative, the claims have no mean, or `asymptotic` is asked of waits that have no variance.
        LimitError
            If `t` is more than about 20,000 median waits, unless `asymptotic`.

        Notes
        -----
        :math:`E S(t) = E N(t) \, E X`. For waits of mean :math:`m` and variance :math:`v`, the asymptotic form is

        .. math:: E N(t) \approx \frac{t}{m} + \frac{v - m^2}{2 m^2}.

        If the waits are all multiples of one length, the mean rises in steps about that line.
        """
        claim = 1.0 if claims is None else as_size(claims, "claims").moment(1)
        if not asymptotic:
            return claim * at_times(self._waits, t, self._renewal_function)
        first, second = self._moments_for_limit()
        return claim * like(t, floats(t, "t", least=0) / first + second / (2 * first**2) - 1)

    @overload
    def variance(self, t: float, *, asymptotic: bool = False, claims: ClaimSize | None = None) -> float: ...
    @overload
    def variance(self, t: Several, *, asymptotic: bool = False, claims: ClaimSize | None = None) -> Array: ...
    def variance(self, t: ArrayLike, *, asymptotic: bool = False, claims: ClaimSize | None = None) -> float | Array:
        r"""Return the variance of the number of claims by time `t`, or of their total.

        Parameters
        ----------
        t : float or array_like
            Times, from 0 up.
        asymptotic : bool, default False
            Whether to give the leading term for large `t`, instead of solving the renewal equation.
        claims : frozen distribution, Mixture or array_like, optional
            The size of a claim. If given, the result is the variance of the total :math:`S(t)`.

        Returns
        -------
        float or numpy.ndarray
            In the shape of `t`.

        Raises
        ------
        StMoMoError
            If a time is negative, the claims have no variance, or `asymptotic` is asked of waits that have none.
        LimitError
            If `t` is more than about 20,000 median waits, unless `asymptotic`.

        Notes
        -----
        .. math:: \operatorname{Var} S(t) = E N(t) \operatorname{Var} X + \operatorname{Var} N(t) \, (E X)^2.

        For waits of mean :math:`m` and variance :math:`v`, the asymptotic form takes :math:`t / m` for :math:`E N(t)`
        and :math:`v t / m^3` for :math:`\operatorname{Var} N(t)`.
        """
        return self._variance(t, None if claims is None else as_size(claims, "claims"), asymptotic=asymptotic)

    def _variance(self, t: ArrayLike, claims: Size | None, *, asymptotic: bool) -> float | Array:
        claim_mean, claim_variance = _mean_and_variance(claims)
        if asymptotic:
            first, second = self._moments_for_limit()
            times = floats(t, "t", least=0)
            count_mean = like(t, times / first)
            count_variance = like(t, times * max(second - first**2, 0) / first**3)
        else:
            count_mean = at_times(self._waits, t, self._renewal_function) if claim_variance else 0.0
            count_variance = at_times(self._waits, t, self._variances)
        return count_mean * claim_variance + count_variance * claim_mean**2

    def counts(self, t: float) -> ClaimCount:
        r"""Return the distribution of the number of claims by time `t`, as a frequency for `aggregate`.

        It is the distribution at `t` itself, not a limit, and the waits need not have any moments.

        Parameters
        ----------
        t : float
            The end of the period, from 0 up. A claim at exactly `t` counts.

        Returns
        -------
        ClaimCount
            With it, `aggregate` gives the total claims: by FFT, by simulation, or as a normal distribution with the
            mean and variance at `t`.

        Raises
        ------
        StMoMoError
            If `t` is negative.
        LimitError
            If `t` spans more than about 20,000 waits.

        Notes
        -----
        .. math:: P(N(t) \ge n) = P(W_1 + \dots + W_n \le t).

        The waits are summed on a grid, as for `mean`. Tail probabilities below 1e-11 are not resolved.

        Examples
        --------
        >>> process = stm.risk.RenewalProcess(stm.risk.gamma(shape=2, rate=2))
        >>> total = stm.risk.aggregate(process.counts(10), stm.risk.exponential(rate=0.5))
        >>> round(total.mean(), 2), round(total.variance(), 2)
        (19.5, 59.25)
        """
        t = number(t, "t", least=0)
        # Waits that are mostly 0 give far more claims than their typical length suggests.
        if t and arrivals_within(self._waits, t) > 2 * MOST_RENEWALS:
            raise LimitError(f"t={t:g} spans too many renewals for the solver. Use normal(t), or the asymptotic form.")
        chances = count_probabilities(self._waits, t)
        return Listed(np.arange(len(chances), dtype=float), chances, f"renewals by time {t:g}")

    def normal(self, t: float, *, claims: ClaimSize | None = None) -> rv_frozen:
        """Return the central limit, for large `t`, of the number of claims or of their total.

        Parameters
        ----------
        t : float
            The end of the period, above 0.
        claims : frozen distribution, Mixture or array_like, optional
            The size of a claim. If given, the result is for the total :math:`S(t)`.

        Returns
        -------
        frozen scipy.stats distribution
            Normal. Its mean is `t` over the mean wait, times the mean claim if `claims` are given. Its variance is the
            asymptotic one of `variance`.

        Raises
        ------
        StMoMoError
            If `t` is not positive, the waits or the claims have no variance, or the result is certain.

        See Also
        --------
        counts : The distribution at `t` itself, with the skew that the normal lacks.
        """
        size = None if claims is None else as_size(claims, "claims")
        if not (variance := self._variance(number(t, "t", above=0), size, asymptotic=True)):
            certain = "number of claims" if size is None else "total of these equal claims"
            raise StMoMoError(f"The waits are all equal, so the {certain} is certain. Use mean(t).")
        claim_mean, _ = _mean_and_variance(size)
        return stats.norm(claim_mean * t / self._waits.moment(1), variance**0.5)

    def simulate(self, horizon: float, *, paths: int = 1, seed: Seed = None) -> list[Array]:
        """Simulate the times of the claims.

        Parameters
        ----------
        horizon : float
            The end of the period, above 0.
        paths : int, default 1
            The number of independent paths.
        seed : int or numpy.random.Generator, optional
            Makes the paths repeatable.

        Returns
        -------
        list of numpy.ndarray
            For each path, the rising times of its claims up to `horizon`.

        Raises
        ------
        StMoMoError
            If `horizon` or `paths` is not positive.
        LimitError
            If the paths would need more than 250 million numbers.

        See Also
        --------
        counts : With ``aggregate(..., method="simulation")``, simulates the total claims.
        """
        rng, usual = generator(seed), arrivals_within(self._waits, number(horizon, "horizon", above=0))
        check_events(paths := integer(paths, "paths", least=1), 2 * usual)
        times, block = np.zeros((paths, 1)), int(usual / 2) + 4
        while times[:, -1].min() <= horizon:
            times = np.hstack(
                [times, times[:, -1:] + self._waits.draw(paths * block, rng).reshape(paths, -1).cumsum(1)]
            )
        return [row[row <= horizon] for row in times[:, 1:]]

    def _facts(self) -> Mapping[str, object]:
        return {"waits": self._waits.name}
