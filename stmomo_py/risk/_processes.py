"""Claims arriving in time."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import integrate, stats

from ..core import limits
from ..core.checks import Array, Seed, floats, generator, integer, like, number
from ..core.display import Result
from ..core.quadrature import gauss_nodes
from ..errors import StMoMoError
from ._inputs import as_waits
from ._renewal import at_times, evaluated, solved
from ._sizes import Size


def check_events(paths: int, each: float) -> None:
    limits.check_values(paths * (each + 15), "This simulation", "Use fewer paths or a shorter horizon.")


def arrivals_within(waits: Size, horizon: float) -> float:
    """Within a factor of two of the expected number, for any waits."""
    return horizon / float(waits.areas(np.array([0, horizon]))[0])


class PoissonProcess(Result):
    """Claims that arrive independently, at a `rate` that is a number or a function of time.

    Examples
    --------
    >>> round(stm.risk.PoissonProcess(lambda t: 2 * t).mean(3), 6)
    9.0
    """

    rate: float | Callable[[Any], Any]

    def __init__(self, rate: float | Callable[[Any], Any]) -> None:
        self.rate = rate if callable(rate) else number(rate, "rate", above=0)

    def _rates(self, times: Array) -> Array:
        rates = evaluated(self.rate, times, "rate") if callable(self.rate) else np.full(times.shape, self.rate)
        if rates.min() < 0:
            raise StMoMoError(f"The rate is negative at time {times.ravel()[rates.argmin()]:.4g}. Correct it.")
        return rates

    def mean(self, t: Any) -> Any:
        """Return the expected number of claims by time `t`: the integral of the rate."""
        times = floats(t, "t", least=0)
        if not callable(self.rate):
            return like(t, self.rate * times)
        edges = np.union1d(times, np.linspace(0, times.max(initial=0), 201))
        self._rates((edges[1:] + edges[:-1]) / 2 if len(edges) > 1 else edges)
        pieces = [integrate.quad(self.rate, low, high, limit=200)[0] for low, high in pairwise(edges)]
        return like(t, np.cumsum([0, *pieces])[np.searchsorted(edges, times)])

    def variance(self, t: Any) -> Any:
        """Return the variance of that number, which equals its mean."""
        return self.mean(t)

    def counts(self, t: float) -> Any:
        """Return the distribution of that number, for `aggregate`."""
        return stats.poisson(self.mean(number(t, "t")))

    def normal(self, t: float) -> Any:
        """Return the normal approximation to that distribution."""
        mean = self.mean(number(t, "t", above=0))
        return stats.norm(mean, mean**0.5)

    def simulate(self, horizon: float, *, paths: int = 1, seed: Seed = None) -> list[Array]:
        """Return the times of the claims up to `horizon`, an array for each path."""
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
    """Claims with independent `waits` between them, from a distribution or a sample.

    Examples
    --------
    >>> process = stm.risk.RenewalProcess(stm.risk.gamma(shape=2, rate=2))
    >>> round(process.mean(10), 4), round(process.mean(10, asymptotic=True), 4)
    (9.75, 9.75)
    """

    _waits: Size

    def __init__(self, waits: Any) -> None:
        self._waits = as_waits(waits)

    def _renewal_function(self, grid: Array, step: float) -> Array:
        return solved(1 - self._waits.sf(grid), self._waits, step)

    def _variances(self, grid: Array, step: float) -> Array:
        mean = self._renewal_function(grid, step)
        return np.maximum(solved(2 * mean - (1 - self._waits.sf(grid)), self._waits, step) - mean**2, 0)

    def mean(self, t: Any, *, asymptotic: bool = False) -> Any:
        """Return the renewal function: the expected number of claims by time `t`.

        For waits of mean m and variance v, the `asymptotic` form is ``t / m + (v - m^2) / (2 m^2)``.
        """
        if not asymptotic:
            return at_times(self._waits, t, self._renewal_function)
        first, second = map(self._waits.moment, (1, 2))
        return like(t, floats(t, "t", least=0) / first + second / (2 * first**2) - 1)

    def variance(self, t: Any, *, asymptotic: bool = False) -> Any:
        """Return the variance of that number. The `asymptotic` form is ``v t / m^3``."""
        if not asymptotic:
            return at_times(self._waits, t, self._variances)
        first, second = map(self._waits.moment, (1, 2))
        return like(t, floats(t, "t", least=0) * max(second - first**2, 0) / first**3)

    def normal(self, t: float) -> Any:
        """Return the central limit of that number: normal, with mean ``t / m`` and the asymptotic variance."""
        if not (variance := self.variance(number(t, "t", above=0), asymptotic=True)):
            raise StMoMoError("The waits are all equal, so the number of claims is certain. Use mean(t).")
        return stats.norm(t / self._waits.moment(1), variance**0.5)

    def simulate(self, horizon: float, *, paths: int = 1, seed: Seed = None) -> list[Array]:
        """Return the times of the claims up to `horizon`, an array for each path."""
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
