"""A model laid over the weighted cells: where each parameter lives, and the information matrix.

Every term, the static one too, is an age function times an index. The parameters sit in one vector: first the
indices (a, each k, g), in which the predictor is linear; then the estimated age functions; then the values of the
given ones, which never move. A cell touches one entry of each block, so no design matrix is needed.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack

from ..core.checks import Array, Integers, Mask
from ..core.grid import Grid
from ..models import Model
from ..models.internal import Term, tabulate, terms_of

# On a unit diagonal, rounding leaves pivots of up to 2e-14 on the largest national grids.
_RANK_TOLERANCE = 1e-12


_STATIC = Term("a", "one", "age", free=False)


class Structure:
    def __init__(self, model: Model, grid: Grid, used: Mask, xc: float | None = None) -> None:
        self.model, self.grid, self.used, self.xc = model, grid, used, xc
        rows, columns = np.nonzero(used)
        self.present: dict[str, Mask] = {}
        self.labels: dict[str, Array] = {}
        self.cell: dict[str, Integers] = {}
        for axis, labels, positions in (
            ("age", grid.midpoints, rows),
            ("year", grid.years, columns),
            ("cohort", grid.cohorts, columns - rows + grid.ages[-1] - grid.ages[0]),
        ):
            if axis != "cohort" or model.cohort is not None:
                present = np.bincount(positions, minlength=len(labels)) > 0
                self.present[axis], self.labels[axis] = present, labels[present].astype(float)
                self.cell[axis] = (np.cumsum(present) - 1)[positions]

        self.given = tabulate(model, grid.midpoints, xc)
        self.terms = [_STATIC, *terms_of(model)] if model.static else terms_of(model)
        self.free = [position for position, term in enumerate(self.terms) if term.free]
        self.axis = {term.index: term.axis for term in self.terms}
        self.axis |= {term.age_function: "age" for term in sorted(self.terms, key=lambda term: not term.free)}
        edges = np.cumsum([0] + [len(self.labels[axis]) for axis in self.axis.values()]).tolist()
        self.block = {name: slice(*edges[at : at + 2]) for at, name in enumerate(self.axis)}
        self.linear, self.size = edges[len(self.terms)], edges[len(self.terms) + len(self.free)]

        self.blank = np.zeros(edges[-1])
        for term in self.terms:
            values = self.given.get(term.age_function)
            self.blank[self.block[term.age_function]] = 1.0 if values is None else values[self.present["age"]]
        self._indices = np.array([self.block[t.index].start + self.cell[t.axis] for t in self.terms])
        self._functions = np.array([self.block[t.age_function].start + self.cell["age"] for t in self.terms])
        # The derivative of the predictor by one factor of a product is the other factor.
        self._touched = np.concatenate([self._indices, self._functions[self.free]])
        self._partners = np.concatenate([self._functions, self._indices[self.free]])
        self._pairs = {False: self._pair_plan(len(self.terms), self.linear)}
        self._pairs[True] = self._pair_plan(len(self._touched), self.size) if self.free else self._pairs[False]

        self.restriction: Array | None = None
        if not model.cohort_trend:
            centred = self.labels["cohort"] - self.labels["cohort"].mean()
            self.restriction = np.zeros(self.linear)
            self.restriction[self.block["g"]] = centred / max(np.linalg.norm(centred), 1.0)

    def _pair_plan(self, blocks: int, size: int) -> tuple[list[tuple[int, int]], Integers]:
        pairs = [(first, second) for first in range(blocks) for second in range(first, blocks)]
        return pairs, np.concatenate([self._touched[i] * size + self._touched[j] for i, j in pairs])

    def predictor(self, beta: Array) -> Array:
        result: Array = np.einsum("ij,ij->j", beta.take(self._functions), beta.take(self._indices))
        return result

    def normal_equations(self, beta: Array, score: Array, information: Array, *, full: bool) -> tuple[Array, Array]:
        """The gradient and the upper triangle of the information matrix, for all parameters or the linear ones."""
        size, blocks = (self.size, len(self._touched)) if full else (self.linear, len(self.terms))
        slopes = beta.take(self._partners[:blocks])
        weighted = slopes * information
        pairs, positions = self._pairs[full]
        products = np.empty((len(pairs), len(score)))
        for row, (first, second) in zip(products, pairs, strict=True):
            np.multiply(weighted[first], slopes[second], out=row)
        matrix: Any = np.bincount(positions, products.ravel(), size * size).reshape(size, size)
        gradient: Any = np.bincount(self._touched[:blocks].ravel(), (slopes * score).ravel(), size)
        if self.restriction is not None:
            block = self.block["g"]
            trend = self.restriction[block]
            matrix[block, block] += np.triu(np.outer(trend, trend)) * matrix.diagonal()[block].mean()
        return gradient, matrix

    def curvature(self, score: Array) -> Array:
        """What the observed information lacks of the expected, between indices and estimated age functions."""
        result = np.zeros((self.linear, self.size - self.linear))
        for term in self.free:
            result[self._indices[term], self._functions[term] - self.linear] = score
        return result

    @cached_property
    def _generic_information(self) -> Array:
        """The information at an arbitrary point, scaled to a unit diagonal.

        Its rank is the model's. At an estimate it would be blurred, for an optimum can lie almost on a ridge.
        """
        beta = self.blank.copy()
        if self.free:
            beta[: self.size] = np.random.default_rng(0).uniform(0.2, 1.8, self.size)
        return self._unit_information(beta)

    def _unit_information(self, beta: Array) -> Array:
        ones = np.ones(len(self.cell["age"]))
        matrix = self.normal_equations(beta, ones, ones, full=True)[1]
        scale = 1 / np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0))
        matrix *= scale
        matrix *= scale[:, None]
        return matrix

    @cached_property
    def aliased(self) -> Integers:
        """Linear parameters that can be held still without restricting the predictor: one for each invariance."""
        matrix = self._generic_information[: self.linear, : self.linear].copy()
        if self.model.static:
            # Enlarged, the a(x) are chosen first and never aliased: fixing one would fail where b(x) is near 0.
            matrix[self.block["a"]] *= 2
            matrix[:, self.block["a"]] *= 2
        return _redundant(matrix)

    @cached_property
    def redundant(self) -> Integers:
        """As `aliased`, among all the parameters."""
        return _redundant(self._generic_information.copy()) if self.free else self.aliased

    @property
    def rank(self) -> int:
        return self.size - len(self.redundant) - (self.restriction is not None)

    def is_singular(self, beta: Array) -> bool:
        """Whether more parameters are undetermined at this point than at an arbitrary one."""
        return len(_redundant(self._unit_information(beta))) > len(self.redundant)

    @cached_property
    def inactive(self) -> Mask:
        """Parameters that no cell depends on, as in M8 for a cohort seen only at age xc."""
        result = np.zeros(len(self.blank), dtype=bool)
        result[: self.size] = self._generic_information.diagonal() == 0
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


def _redundant(upper: Array) -> Integers:
    _, order, rank, _ = lapack.dpstrf(upper.T, tol=_RANK_TOLERANCE, lower=1, overwrite_a=1)
    return np.asarray(order[rank:] - 1, dtype=np.intp)
