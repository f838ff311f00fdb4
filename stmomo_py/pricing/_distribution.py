"""The distribution of a present value."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import Array, number, probability
from ..core.display import Result
from ..errors import StMoMoError
from ..life.internal import by_path
from ._outcomes import Outcomes


class Distribution(Result):
    """The distribution of a present value or a loss, over the time of death of one life.

    On many paths each figure is a Series, conditional on the path; `pooled` mixes the paths. Continuous payments
    are resolved to half a day.
    """

    _outcomes: Outcomes
    _outgo: Array
    _income: Array  # per unit of premium
    _premium: Array  # one, or one for each path
    _pooled: bool

    def __init__(self, outcomes: Outcomes, outgo: Array, income: Array, premium: Array, pooled: bool = False) -> None:
        self._outcomes = outcomes
        self._outgo = outgo
        self._income = income
        self._premium = premium
        self._pooled = pooled

    def pooled(self) -> "Distribution":
        """Return the distribution over both the path and the time of death."""
        if len(self._premium) > 1:
            raise StMoMoError("Each path has a premium of its own here. Give one premium= to pool the loss.")
        return Distribution(self._outcomes, self._outgo, self._income, self._premium, pooled=True)

    def _blocks(self) -> Any:
        outcomes = self._outcomes
        if self._pooled:
            total = sum(outcomes.weights(rows).sum(axis=1, keepdims=True) for rows in outcomes.blocks)
            yield self._values(slice(None)), total / (outcomes.life.paths or 1)
        else:
            yield from ((self._values(rows), outcomes.weights(rows)) for rows in outcomes.blocks)

    def _values(self, rows: slice) -> Array:
        premium = self._premium[rows] if len(self._premium) > 1 else self._premium
        return self._outgo[:, None] - self._income[:, None] * premium

    def _measure(self, name: str, measure: Callable[[Array, Array], Array]) -> Any:
        result = np.concatenate([measure(values, weights) for values, weights in self._blocks()])
        return float(result[0]) if self._pooled else by_path(self._outcomes.life, result, name)

    def mean(self) -> Any:
        """Return the expected value."""
        return self._measure("mean", _mean)

    def variance(self) -> Any:
        """Return the variance."""
        return self._measure("variance", lambda values, weights: _mean((values - _mean(values, weights)) ** 2, weights))

    def cdf(self, x: float) -> Any:
        """Return the probability of a value of at most `x`."""
        x = number(x, "x")
        return self._measure("cdf", lambda values, weights: _mean(1.0 * (values <= x + 1e-12 * abs(x)), weights))

    def quantile(self, p: float) -> Any:
        """Return the value at risk: the least value that is not exceeded with probability `p`."""
        p = probability(p, "p")
        return self._measure("quantile", lambda values, weights: _quantile(values, weights, p))

    def expected_shortfall(self, p: float) -> Any:
        """Return the tail value at risk: the mean of the worst ``1 - p`` of the distribution."""
        p = probability(p, "p")

        def shortfall(values: Array, weights: Array) -> Array:
            threshold = _quantile(values, weights, p)
            return threshold + _mean(np.maximum(values - threshold, 0), weights) / (1 - p)

        return self._measure("expected_shortfall", shortfall)

    def to_frame(self) -> pd.DataFrame:
        """Return each possible value with its probability, pooled over any paths."""
        values, weights = next(self.pooled()._blocks())
        table = pd.DataFrame({"value": values[:, 0], "probability": weights[:, 0]})
        return table[table["probability"] > 0].groupby("value", as_index=False).sum()

    def _facts(self) -> Mapping[str, object]:
        if self._outcomes.life.paths is not None and not self._pooled:
            return {"paths": self._outcomes.life.paths}
        return {"mean": f"{self.mean():.6g}", "standard deviation": f"{self.variance() ** 0.5:.6g}"}


def _mean(values: Array, weights: Array) -> Array:
    return np.asarray((values * weights).sum(axis=0))


def _quantile(values: Array, weights: Array, level: float) -> Array:
    order = np.argsort(values, axis=0)
    reached = np.take_along_axis(weights, order, axis=0).cumsum(axis=0) >= level - 1e-12
    return np.asarray(np.take_along_axis(np.take_along_axis(values, order, axis=0), reached.argmax(axis=0)[None], 0)[0])
