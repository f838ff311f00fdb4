"""Mixtures of claim sizes."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..core.checks import Array, Seed, floats, generator, integer, like, probability
from ..core.display import Result
from ..errors import StMoMoError
from ._inputs import as_size
from ._sizes import Size
from ._tail_classes import heaviest
from ._tails import Tail


class _Mixed(Size):
    def __init__(self, parts: list[Size], weights: Array) -> None:
        self.parts, self.weights = parts, weights
        self.name = " + ".join(f"{weight:.3g} {part.name}" for part, weight in zip(parts, weights, strict=True))
        self.tail = Tail(min(part.tail.rate for part in parts), min(part.tail.power for part in parts))
        self.tail_class = heaviest([part.tail_class for part in parts])
        self.atomic = all(part.atomic for part in parts)

    def _mix(self, value: Callable[[Size], Any]) -> Any:
        return sum(weight * value(part) for part, weight in zip(self.parts, self.weights, strict=True))

    def sf(self, x: Array) -> Array:
        return self._mix(lambda part: part.sf(x))

    def areas(self, edges: Array) -> Array:
        return self._mix(lambda part: part.areas(edges))

    def excess(self, x: Array) -> Array:
        return self._mix(lambda part: part.excess(x))

    @property
    def atoms(self) -> tuple[Array, Array]:
        values, position = np.unique(np.concatenate([part.atoms[0] for part in self.parts]), return_inverse=True)
        chances = [weight * part.atoms[1] for part, weight in zip(self.parts, self.weights, strict=True)]
        return values, np.bincount(position, np.concatenate(chances)).astype(float)

    def _moment(self, order: int) -> float:
        return float(self._mix(lambda part: part.moment(order)))

    def isf(self, p: float) -> float:
        ends = [part.isf(p) for part in self.parts]
        low, high = min(ends), max(ends)
        for _ in range(12):
            trials = np.linspace(low, high, 33)
            at = min(int((self.sf(trials) > p).sum()), 32)
            low, high = trials[max(at - 1, 0)], trials[at]
        return float(high)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        which, result = rng.choice(len(self.parts), count, p=self.weights), np.empty(count)
        for at, part in enumerate(self.parts):
            result[which == at] = part.draw(int((which == at).sum()), rng)
        return result

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        logs = [part.nodes[1] + np.log(weight) for part, weight in zip(self.parts, self.weights, strict=True)]
        return np.concatenate([part.nodes[0] for part in self.parts]), np.concatenate(logs)


class Mixture(Result):
    """A claim size drawn from one of several, chosen at random. Its methods are named as in scipy.stats.

    Parameters
    ----------
    components : list of claim sizes
        Frozen distributions, samples or mixtures.
    weights : list of float, optional
        Scaled to sum to 1. By default equal.

    Examples
    --------
    >>> round(stm.risk.Mixture([stm.risk.exponential(rate=1), [10]], [0.9, 0.1]).mean(), 6)
    1.9
    """

    _as_size: _Mixed

    def __init__(self, components: Iterable[Any], weights: Iterable[float] | None = None) -> None:
        parts = [as_size(component, "Each component") for component in components]
        shares = np.ones(len(parts)) if weights is None else floats(list(weights), "weights", least=0)
        if shares.shape != (len(parts),) or not shares.any():
            raise StMoMoError(f"A mixture of {len(parts)} components needs as many weights, not all 0.")
        kept = [part for part, share in zip(parts, shares, strict=True) if share]
        self._as_size = _Mixed(kept, shares[shares > 0] / shares.sum())

    def sf(self, x: Any) -> Any:
        """Return ``P(X > x)``."""
        return like(x, self._as_size.sf(floats(x, "x")))

    def cdf(self, x: Any) -> Any:
        """Return ``P(X <= x)``."""
        return 1 - self.sf(x)

    def ppf(self, p: float) -> float:
        """Return the `p` quantile."""
        return self._as_size.isf(1 - probability(p, "p"))

    def moment(self, order: int) -> float:
        """Return ``E X^order``."""
        return self._as_size.moment(integer(order, "order", least=1))

    def mean(self) -> float:
        """Return the mean."""
        return self.moment(1)

    def var(self) -> float:
        """Return the variance."""
        return self.moment(2) - self.moment(1) ** 2

    def rvs(self, size: int = 1, random_state: Seed = None) -> Array:
        """Return random claims."""
        return self._as_size.draw(integer(size, "size", least=0), generator(random_state))

    def _facts(self) -> Mapping[str, object]:
        return {"of": self._as_size.name}
