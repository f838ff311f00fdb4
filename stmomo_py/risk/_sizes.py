"""One interface over every kind of claim size or waiting time."""

import math
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from ..core.checks import Array
from ..errors import StMoMoError
from ._tail_classes import LIGHT, TailClass
from ._tails import Tail

_ORDINALS = {1: "mean", 2: "variance", 3: "third moment"}


class Size:
    """A distribution on the numbers from 0 up."""

    name: str
    tail: Tail
    tail_class: TailClass | None  # None where it is not known
    atomic = False

    def sf(self, x: Array) -> Array:
        raise NotImplementedError

    def isf(self, p: float) -> float:
        raise NotImplementedError

    def areas(self, edges: Array) -> Array:
        """The integral of `sf` between each two edges, which rise."""
        raise NotImplementedError

    def excess(self, x: Array) -> Array:
        """``E max(X - x, 0)`` at rising points, to full relative accuracy in the tail."""
        raise NotImplementedError

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Points and the logarithms of their weights, for expectations."""
        raise NotImplementedError

    @property
    def atoms(self) -> tuple[Array, Array]:
        """The values that have a probability of their own, and those probabilities."""
        return np.empty(0), np.empty(0)

    def _moment(self, order: int) -> float:
        points, logs = self.nodes
        return float(np.exp(logs) @ points**order)

    def has_moment(self, order: int) -> bool:
        return self.tail.power > order + 1e-9

    def moment(self, order: int) -> float:
        if not self.has_moment(order):
            raise StMoMoError(
                f"The {_ORDINALS.get(order, f'moment of order {order}')} of {self.name} does not exist: its tail falls "
                f"like x^-{self.tail.power:.3g}. Use quantiles, or cap the claims."
            )
        return self._moment(order)

    def log_mgf(self, r: float, power: int = 0) -> float:
        """``log E X^power exp(r X)``."""
        points, logs = self.nodes
        result = float(logsumexp(logs + r * points, b=points**power))
        if power or abs(result) > 0.5:
            return result
        # Near 0, the error in the total of the weights would swamp the value.
        near = np.exp(logs) * np.expm1(np.minimum(r * points, 1))
        return math.log1p(float(np.where(r * points < 1, near, np.exp(logs + r * points) - np.exp(logs)).sum()))

    @property
    def typical(self) -> float:
        """The median of the positive values."""
        return self.isf(float(self.sf(np.zeros(1))[0]) / 2)

    @property
    def is_exponential(self) -> bool:
        if self.atomic or not self.has_moment(1):
            return False
        multiples = np.array([0.01, 0.3, 1, 2, 5, 12])
        return bool(np.allclose(self.sf(multiples * self.moment(1)), np.exp(-multiples), rtol=1e-11, atol=0))


class Atoms(Size):
    atomic = True

    def __init__(
        self, values: Array, weights: Array, name: str, tail: Tail, tail_class: TailClass | None = LIGHT
    ) -> None:
        self.tail_class = tail_class
        self.values, position = np.unique(values, return_inverse=True)
        self.weights, self.name, self.tail = np.bincount(position, weights) / weights.sum(), name, tail
        self._above = np.append(self.weights[::-1].cumsum()[::-1], 0.0)

    def sf(self, x: Array) -> Array:
        return self._above[np.searchsorted(self.values, x, side="right")]

    @property
    def atoms(self) -> tuple[Array, Array]:
        return self.values[self.weights > 0], self.weights[self.weights > 0]

    def isf(self, p: float) -> float:
        return float(self.values[np.argmax(self._above[1:] <= p)])

    def excess(self, x: Array) -> Array:
        knots = np.append(0.0, self.values)
        return np.interp(x, knots, np.append((np.diff(knots) * self._above[:-1])[::-1].cumsum()[::-1], 0.0))

    def areas(self, edges: Array) -> Array:
        return -np.diff(self.excess(edges))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.choice(self.values, count, p=self.weights)

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        return self.values[self.weights > 0], np.log(self.weights[self.weights > 0])
