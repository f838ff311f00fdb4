"""The times at which a life can end, with their probabilities. Every contract is valued over these."""

import math
from collections.abc import Callable

import numpy as np

from ..core.checks import Array
from ..core.quadrature import death_weights, gauss_nodes
from ..errors import TableError
from ..life import Life, joint
from ..life.internal import (
    SLACK,
    first_death_weights,
    is_endless,
    kinks,
    limit,
    path_blocks,
    survival_at,
)

_NEGLIGIBLE = 1e-6  # the share of a value that may be at stake on those alive where an endless law is cut


class Outcomes:
    """Death in each interval between some edges, and last, at an infinite time, survival to the end.

    If the present value changes within an interval (`smooth`), quadrature nodes stand for the interval. Their
    weights give exact moments but are not probabilities.
    """

    def __init__(self, life: Life, edges: Array, end: float, smooth: bool) -> None:
        edges = np.sort(np.concatenate([edges, np.arange(math.ceil(end)), kinks(life, end) if smooth else []]))
        edges = np.append(edges[(edges >= 0) & (edges < end - SLACK)], end)
        self.life = life
        self.smooth = smooth
        self.end = end
        self.edges = edges[np.append(True, np.diff(edges) > SLACK)]
        inner = gauss_nodes(self.edges)[0].ravel() if smooth else (self.edges[:-1] + self.edges[1:]) / 2
        self.times = np.append(inner, np.inf)

    @property
    def blocks(self) -> list[slice]:
        return path_blocks(self.life, len(self.times))

    def weights(self, rows: slice) -> Array:
        """Outcome by path."""
        alive = survival_at(self.life, self.edges, rows)
        if not self.smooth:
            chances = np.empty_like(alive)
            np.subtract(alive[:-1], alive[1:], out=chances[:-1])
            chances[-1] = alive[-1]
            return chances
        at_start, at_end, within = death_weights()
        inner = survival_at(self.life, self.times[:-1], rows).reshape(len(alive) - 1, len(within), alive.shape[1])
        weights = within @ inner + at_start[:, None] * alive[:-1, None] + at_end[:, None] * alive[1:, None]
        return np.concatenate([weights.reshape(-1, alive.shape[1]), alive[-1:]])

    def expect(self, values: Array, factor: Callable[[slice], Array] | None = None) -> Array:
        """The expectation on each path of each row of `values`, which has a column for each outcome.

        `factor` multiplies them by what also depends on the path: outcome by path, for a block of paths.
        """

        def weights(rows: slice) -> Array:
            return self.weights(rows) if factor is None else self.weights(rows) * factor(rows)

        parts = [values @ weights(rows) for rows in self.blocks]
        result = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
        if not np.isfinite(result).all() or (is_endless(self.life) and self._tail_matters(values, factor, result)):
            raise TableError(
                "The value is infinite or too large to compute: the payments outgrow interest and mortality. "
                "Give the contract a term, or end the basis at a last age."
            )
        return result

    def _tail_matters(self, values: Array, factor: Callable[[slice], Array] | None, result: Array) -> bool:
        if self.edges[-1] < limit(self.life):
            return False
        last_year = self.times > self.edges[-1] - 1
        at_stake = survival_at(self.life, self.edges[-1:], slice(None)).max() * np.abs(values[..., last_year]).max()
        if factor is not None:
            at_stake *= np.abs(factor(slice(None))[last_year]).max()
        return bool(at_stake > _NEGLIGIBLE * np.abs(result).max())


class FirstDeaths(Outcomes):
    """The deaths of one life while another is alive. The other outcomes of the pair have no weight."""

    def __init__(self, first: Life, second: Life, edges: Array, end: float) -> None:
        super().__init__(joint(first, second), edges, end, smooth=True)
        self._lives = first, second

    def weights(self, rows: slice) -> Array:
        return np.pad(first_death_weights(*self._lives, self.edges, rows), ((0, 1), (0, 0)))
