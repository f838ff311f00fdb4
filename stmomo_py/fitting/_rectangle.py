"""Lee-Carter's predictor on a full rectangle of cells, where the sums are matrix products and the rank is known."""

from functools import cached_property

import numpy as np

from ..core.checks import Array, Integers, Mask
from ..core.grid import Grid
from ..models import Model
from ._structure import Structure, is_rank_one


def lay_out(model: Model, grid: Grid, used: Mask, xc: float | None) -> Structure:
    is_full = np.count_nonzero(used) == np.count_nonzero(used.any(axis=1)) * np.count_nonzero(used.any(axis=0))
    return (Rectangle if is_full and is_rank_one(model) else Structure)(model, grid, used, xc)


class Rectangle(Structure):
    """``a(x) + b(x) k(t)``, with weight at every fitted age in every fitted year. `Structure` is its slow twin."""

    @cached_property
    def _blocks(self) -> tuple[slice, slice, slice]:
        static, term = self.terms
        return self.block[static.index], self.block[term.index], self.block[term.age_function]

    def _table(self, cells: Array) -> Array:
        return cells.reshape(len(self.labels["age"]), -1)

    def predictor(self, beta: Array) -> Array:
        a, k, b = self._blocks
        surface = beta[b, None] * beta[k]
        surface += beta[a, None]
        return surface.ravel()

    def gradient(self, beta: Array, score: Array) -> Array:
        _, k, b = self._blocks
        scores = self._table(score)
        return np.concatenate([scores.sum(axis=1), beta[b] @ scores, scores @ beta[k]])

    def normal_equations(self, beta: Array, score: Array, information: Array, *, full: bool) -> tuple[Array, Array]:
        a, k, b = self._blocks
        size = self.size if full else self.linear
        weights = self._table(information)
        matrix = np.zeros((size, size))
        np.multiply(weights, beta[b, None], out=matrix[a, k])
        diagonal = [weights.sum(axis=1), beta[b] @ matrix[a, k]]
        if full:
            np.fill_diagonal(matrix[a, b], weights @ beta[k])
            matrix[k, b] = (matrix[a, k] * beta[k]).T
            diagonal.append(weights @ beta[k] ** 2)
        np.fill_diagonal(matrix, np.concatenate(diagonal))
        return self.gradient(beta, score)[:size], matrix

    def curvature(self, score: Array) -> Array:
        _, k, _ = self._blocks
        result = np.zeros((self.linear, self.size - self.linear))
        result[k] = self._table(score).T
        return result

    @property
    def aliased(self) -> Integers:
        """The level of k."""
        return self.redundant[:1]

    @cached_property
    def redundant(self) -> Integers:
        """The level of k, and the scale of b."""
        _, k, b = self._blocks
        return np.array([k.start, b.start])

    @cached_property
    def inactive(self) -> Mask:
        return np.zeros(len(self.blank), dtype=bool)

    def known_moves(self, beta: Array) -> Array:
        """Raising k by 1 is made up for by lowering a by b."""
        _, k, b = self._blocks
        move = np.concatenate([-beta[b], np.ones(k.stop - k.start)])
        return move[:, None] / np.sqrt(move @ move)
