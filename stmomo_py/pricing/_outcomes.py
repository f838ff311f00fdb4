"""The times at which a life can end, with their probabilities. Every contract is valued over these."""

import math

import numpy as np

from ..core.checks import Array
from ..core.quadrature import death_weights, gauss_nodes
from ..errors import TableError
from ..life import Life
from ..life.internal import (
    SLACK,
    is_endless,
    kinks,
    limit,
    path_blocks,
    survival_at,
)


class Outcomes:
    """Death in each interval between some edges, and last, at an infinite time, survival to the end.

    If the present value changes within an interval (`smooth`), quadrature nodes stand for the interval. Their
    weights give exact moments but are not probabilities.
    """

    def __init__(self, life: Life, edges: Array, end: float, smooth: bool) -> None:
        edges = np.sort(np.concatenate([edges, np.arange(math.ceil(end)), kinks(life, end) if smooth else []]))
        edges = np.append(edges[(edges >= 0) & (edges < end - SLACK)], end)
        self.life, self.smooth, self.edges = life, smooth, edges[np.append(True, np.diff(edges) > SLACK)]
        inner = gauss_nodes(self.edges)[0].ravel() if smooth else (self.edges[:-1] + self.edges[1:]) / 2
        self.times = np.append(inner, np.inf)

    @property
    def blocks(self) -> list[slice]:
        return path_blocks(self.life, len(self.times))

    def weights(self, rows: slice) -> Array:
        """Outcome by path."""
        alive = survival_at(self.life, self.edges, rows)
        if not self.smooth:
            alive[:-1] -= alive[1:].copy()
            return alive
        at_start, at_end, within = death_weights()
        inner = survival_at(self.life, self.times[:-1], rows).reshape(len(alive) - 1, len(within), alive.shape[1])
        weights = within @ inner + at_start[:, None] * alive[:-1, None] + at_end[:, None] * alive[1:, None]
        return np.concatenate([weights.reshape(-1, alive.shape[1]), alive[-1:]])

    def expect(self, values: Array) -> Array:
        """The expectation on each path of each row of `values`, which has a column for each outcome."""
        result = np.concatenate([values @ self.weights(rows) for rows in self.blocks], axis=-1)
        if not np.isfinite(result).all() or (is_endless(self.life) and self._tail_matters(values, result)):
            raise TableError(
                "The value is infinite or too large to compute: the payments outgrow interest and mortality. "
                "Give the contract a term, or end the basis at a last age."
            )
        return result

    def _tail_matters(self, values: Array, result: Array) -> bool:
        if self.edges[-1] < limit(self.life):
            return False
        last_year = self.times > self.edges[-1] - 1
        tail = np.abs(values[..., last_year]) @ np.abs(self.weights(slice(None))[last_year])
        return bool(tail.max() > 1e-9 * np.abs(result).max())
