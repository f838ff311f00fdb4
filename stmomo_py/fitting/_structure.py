"""A model laid over the weighted cells: where each parameter lives, and the information matrix.

Every term, the static one too, is an age function times an index. The parameters sit in one vector: first the
indices (a, each k, g), in which the predictor is linear; then the estimated age functions; then the values of the
given ones, which never move. A cell touches one entry of each block, so no design matrix is needed.
"""

from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Array, Integers, Mask, locked
from ..core.grid import Grid
from ..models import Model
from ..models.internal import Term, tabulate, terms_of
from ._dependence import Dependence

_STATIC = Term("a", "one", "age", free=False)


def is_rank_one(model: Model) -> bool:
    """Whether the predictor is ``a(x) + b(x) k(t)``."""
    return model.static and model.cohort is None and [term.free for term in terms_of(model)] == [True]


class Structure:
    def __init__(self, model: Model, grid: Grid, used: Mask, xc: float | None = None) -> None:
        self.model, self.grid, self.used, self.xc = model, grid, used, xc
        cells = np.flatnonzero(used)
        rows = np.repeat(np.arange(len(used)), np.count_nonzero(used, axis=1))
        columns = cells - rows * used.shape[1]
        self.present: dict[str, Mask] = {}
        self.labels: dict[str, Array] = {}
        self.cell: dict[str, Integers] = {}
        ages = grid.midpoints
        axes = [("age", ages, rows), ("year", grid.years, columns)]
        if model.cohort is not None:
            axes.append(("cohort", grid.cohorts, columns - rows + (grid.ages[-1] - grid.ages[0])))
        for axis, labels, positions in axes:
            present = np.zeros(len(labels), dtype=bool)
            present[positions] = True
            self.present[axis] = present
            self.labels[axis] = labels[present].astype(float)
            self.cell[axis] = positions if len(self.labels[axis]) == len(labels) else (present.cumsum() - 1)[positions]

        self.given = tabulate(model, ages, xc)
        self.terms = [_STATIC, *terms_of(model)] if model.static else terms_of(model)
        self.free = [position for position, term in enumerate(self.terms) if term.free]
        self.is_rank_one = is_rank_one(model)
        self.axis = {term.index: term.axis for term in self.terms}
        self.axis |= {term.age_function: "age" for term in sorted(self.terms, key=lambda term: not term.free)}
        edges = [0, *accumulate(len(self.labels[axis]) for axis in self.axis.values())]
        self.block = {name: slice(*edges[at : at + 2]) for at, name in enumerate(self.axis)}
        self.linear, self.size = edges[len(self.terms)], edges[len(self.terms) + len(self.free)]

        self.blank = np.zeros(edges[-1])
        for term in self.terms:
            values = self.given.get(term.age_function)
            self.blank[self.block[term.age_function]] = 1.0 if values is None else values[self.present["age"]]

        self.restriction: Array | None = None
        if not model.cohort_trend:
            centred = self.labels["cohort"] - self.labels["cohort"].mean()
            self.restriction = np.zeros(self.linear)
            self.restriction[self.block["g"]] = centred / max(np.linalg.norm(centred), 1.0)

    @cached_property
    def _indices(self) -> Integers:
        """For each term and cell, the position of the index."""
        return np.array([self.block[term.index].start + self.cell[term.axis] for term in self.terms])

    @cached_property
    def _functions(self) -> Integers:
        return np.array([self.block[term.age_function].start + self.cell["age"] for term in self.terms])

    @cached_property
    def _touched(self) -> Integers:
        return np.concatenate([self._indices, self._functions[self.free]])

    @cached_property
    def _partners(self) -> Integers:
        """The derivative of the predictor by one factor of a product is the other factor."""
        return np.concatenate([self._functions, self._indices[self.free]])

    @cached_property
    def _positions(self) -> dict[bool, Integers]:
        """By whether the matrix is for all the parameters."""
        linear = self._pair_positions(len(self.terms), self.linear)
        return {False: linear, True: self._pair_positions(len(self._touched), self.size) if self.free else linear}

    def _pair_positions(self, blocks: int, size: int) -> Integers:
        """Where each cell falls in the flattened information matrix, for each pair of blocks."""
        positions = np.empty((blocks * (blocks + 1) // 2, self._touched.shape[1]), dtype=np.intp)
        return _by_pair(np.add, self._touched[:blocks] * size, self._touched[:blocks], positions)

    def predictor(self, beta: Array) -> Array:
        terms = beta.take(self._functions)
        terms *= beta.take(self._indices)
        return terms.sum(axis=0)

    def normal_equations(self, beta: Array, score: Array, information: Array, *, full: bool) -> tuple[Array, Array]:
        """The gradient and the upper triangle of the information matrix, for all parameters or the linear ones."""
        size, blocks = (self.size, len(self._touched)) if full else (self.linear, len(self.terms))
        slopes = beta.take(self._partners[:blocks])
        positions = self._positions[full]
        products = _by_pair(np.multiply, slopes * information, slopes, np.empty(positions.shape))
        matrix: Any = np.bincount(positions.ravel(), products.ravel(), size * size).reshape(size, size)
        gradient: Any = np.bincount(self._touched[:blocks].ravel(), (slopes * score).ravel(), size)
        if self.restriction is not None:
            block = self.block["g"]
            trend = self.restriction[block]
            matrix[block, block] += np.triu(np.outer(trend, trend)) * matrix.diagonal()[block].mean()
        return gradient, matrix

    def gradient(self, beta: Array, score: Array) -> Array:
        """As in `normal_equations`, for all parameters."""
        slopes = beta.take(self._partners)
        slopes *= score
        return np.bincount(self._touched.ravel(), slopes.ravel(), self.size).astype(float, copy=False)

    def curvature(self, score: Array) -> Array:
        """What the observed information lacks of the expected, between indices and estimated age functions."""
        result = np.zeros((self.linear, self.size - self.linear))
        for term in self.free:
            result[self._indices[term], self._functions[term] - self.linear] = score
        return result

    def _unweighted_information(self, beta: Array) -> Array:
        ones = np.ones(self._indices.shape[1])
        return self.normal_equations(beta, ones, ones, full=True)[1]

    @cached_property
    def _generic(self) -> tuple[Dependence, Dependence]:
        """Among the linear parameters and among all, at an arbitrary point, where the rank is the model's.

        At an estimate it would be blurred, for an optimum can lie almost on a ridge.
        """
        beta = self.blank.copy()
        if self.free:
            beta[: self.size] = _arbitrary_point(self.size)
        matrix = self._unweighted_information(beta)
        # The a(x) are never aliased: fixing one would fail where b(x) is near 0.
        static = self.block["a"] if self.model.static else slice(0)
        if not self.free:
            linear = Dependence.of(matrix, static, with_moves=True)
            return linear, linear
        return Dependence.of(matrix[: self.linear, : self.linear].copy(), static), Dependence.of(matrix)

    @property
    def aliased(self) -> Integers:
        """Linear parameters that can be held still without restricting the predictor: one for each invariance."""
        return self._generic[0].redundant

    @property
    def redundant(self) -> Integers:
        """As `aliased`, among all the parameters."""
        return self._generic[1].redundant

    def known_moves(self, beta: Array) -> Array | None:
        """Changes to the indices that leave the predictor as it is; None if they must be solved for at this point."""
        return self._generic[0].moves

    @property
    def rank(self) -> int:
        return self.size - len(self.redundant) - (self.restriction is not None)

    def is_singular(self, beta: Array) -> bool:
        """Whether more parameters are undetermined at this point than at an arbitrary one."""
        return len(Dependence.of(self._unweighted_information(beta)).redundant) > len(self.redundant)

    @cached_property
    def inactive(self) -> Mask:
        """Parameters that no cell depends on, as in M8 for a cohort seen only at age xc."""
        result = np.zeros(len(self.blank), dtype=bool)
        result[: self.size] = self._generic[1].inactive
        return result

    def siblings(self, position: int) -> list[int]:
        """The other terms whose index runs along the same axis. An estimated age function can mix with theirs."""
        return [at for at, term in enumerate(self.terms) if at != position and term.axis == self.terms[position].axis]

    def values(self, beta: Array) -> dict[str, Array]:
        """The parameters by name, each over its whole axis, NaN where the data say nothing."""
        beta, result = np.where(self.inactive, np.nan, beta), {}
        for name, axis in self.axis.items():
            if (given := self.given.get(name)) is not None:
                result[name] = given
            elif name != _STATIC.age_function:
                result[name] = np.full(len(self.present[axis]), np.nan)
                result[name][self.present[axis]] = beta[self.block[name]]
        return result

    def vector(self, values: dict[str, Array]) -> Array:
        """The inverse of `values`."""
        beta = self.blank.copy()
        for name, block in self.block.items():
            if block.start < self.size:
                beta[block] = np.nan_to_num(values[name][self.present[self.axis[name]]])
        return beta


@lru_cache(maxsize=8)
def _arbitrary_point(size: int) -> Array:
    return locked(np.random.default_rng(0).uniform(0.2, 1.8, size))


def _by_pair(operation: np.ufunc, first: NDArray[Any], second: NDArray[Any], out: NDArray[Any]) -> NDArray[Any]:
    """Combine each row of `first` with the same and every later row of `second`."""
    start = 0
    for block, row in enumerate(first):
        stop = start + len(second) - block
        operation(row, second[block:], out=out[start:stop])
        start = stop
    return out
