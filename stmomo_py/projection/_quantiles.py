"""Quantiles over paths, found before the link is applied, since it keeps the order."""

from collections.abc import Callable

import numpy as np

from ..core.checks import Array, Integers

_WORTH_SORTING = 5  # quantiles; for fewer, selecting each is faster


class Quantiles:
    """What ``numpy.quantile`` gives: a point between the order statistics just below and just above."""

    def __init__(self, probabilities: Array, count: int) -> None:
        positions = probabilities * (count - 1)
        self._below, self._share = np.floor(positions).astype(np.intp), positions % 1
        self.ranks: Integers = np.concatenate([self._below, np.minimum(self._below + 1, count - 1)])

    def between(self, neighbours: Array) -> Array:
        """From the values at `ranks`, along the last axis."""
        below, above = np.split(neighbours, 2, axis=-1)
        return below + self._share * (above - below)

    def __call__(self, values: Array, transform: Callable[[Array], Array]) -> Array:
        """Along each row of ``transform(values)``, for a transform that keeps the order. Reorders `values`."""
        if len(self._below) >= _WORTH_SORTING:
            values.sort(axis=1)
            return self.between(transform(values[:, self.ranks]))
        found, start = {}, 0
        for rank in sorted(set(self._below.tolist())):
            values[:, start:].partition(rank - start, axis=1)
            found[rank], start = values[:, rank], rank + 1
            if start < values.shape[1]:
                found[start] = values[:, start:].min(axis=1)
        return self.between(transform(np.column_stack([found[rank] for rank in self.ranks])))
