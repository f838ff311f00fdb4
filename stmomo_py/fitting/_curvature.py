"""The information matrix at a point, factored with the indices eliminated."""

import numpy as np
from scipy.linalg import blas, lapack

from ..core.checks import Array
from ._structure import Structure

LEAST_DAMPING = 1e-11
_RIDGES = (0.0, 1e-13, 1e-10, 1e-6, 1.0)  # added to a diagonal in turn, until its matrix has a Cholesky factor
_TINY = 1e-300
_LEAST_SCALE = 1e-12  # of an age's damping, as a share of the largest
_NEARBY = 2.0  # a curvature serves at other points while no cell's information has changed by this factor


class LinearBlock:
    """The factored information of the indices, with the aliased ones held still and any restriction projected out."""

    def __init__(self, structure: Structure, upper: Array) -> None:
        diagonal = upper.diagonal().copy()
        diagonal[diagonal <= 0] = 1.0
        diagonal[structure.aliased] *= 2
        for ridge in _RIDGES:
            matrix = upper.copy()
            matrix.ravel()[:: len(matrix) + 1] = diagonal * (1 + ridge)
            self._factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
            if not failed:
                break
        self._restricted = None
        if structure.restriction is not None and structure.restriction.any():
            restricted = self.half(structure.restriction)
            self._restricted = restricted / np.linalg.norm(restricted)

    def half(self, right: Array) -> Array:
        """``L^-1 right``, so that ``half(u) @ half(v)`` is ``u' H^-1 v``."""
        result: Array = (
            blas.dtrsv(self._factor, right, lower=1)
            if right.ndim == 1
            else blas.dtrsm(1.0, self._factor, right.T, side=1, lower=1, trans_a=1).T
        )
        return (
            result
            if self._restricted is None
            else result - np.multiply.outer(self._restricted, self._restricted @ result)
        )

    def finish(self, half: Array) -> Array:
        result: Array = lapack.dtrtrs(self._factor, half, lower=1, trans=1)[0]
        return result


class Curvature:
    """`block` is that of the indices. The `profile` is what remains for the estimated age functions.

    The `observed` information converges faster than the expected, but is not positive definite far from a maximum.
    """

    def __init__(self, structure: Structure, beta: Array, score: Array, information: Array, observed: bool) -> None:
        linear = structure.linear
        self.structure = structure
        self.information = information
        self.gradient, matrix = structure.normal_equations(beta, score, information, full=True)
        self.block = LinearBlock(structure, matrix[:linear, :linear])
        self.is_definite = True
        if not structure.free:
            return
        cross = matrix[:linear, linear:]
        corner = matrix[linear:, linear:]
        self.scale = np.maximum(corner.diagonal(), _LEAST_SCALE * corner.diagonal().max() + _TINY)
        for exact in (True, False) if observed else (False,):
            self.coupling = self.block.half(cross - structure.curvature(score) if exact else cross)
            self.profile = corner - self.coupling.T @ self.coupling
            self._fix_scales(beta[linear:])
            self._undamped = self._factor(LEAST_DAMPING)
            if self._undamped is not None:
                return
        self.is_definite = False

    def _fix_scales(self, age_functions: Array) -> None:
        """Rescaling an age function changes nothing, so give that direction some curvature."""
        ages = len(self.structure.labels["age"])
        for start in range(0, len(self.profile), ages):
            block = slice(start, start + ages)
            pull = age_functions[block] * self.scale[block]
            self.profile[block, block] += pull[:, None] * (pull / (pull @ age_functions[block] + _TINY))

    def _factor(self, damping: float) -> Array | None:
        matrix = self.profile.copy()
        matrix.ravel()[:: len(matrix) + 1] += damping * self.scale
        factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
        return None if failed else factor

    def step(self, slope: Array, damping: float) -> Array | None:
        """The change in the age functions; None if the profile needs more damping."""
        factor = self._undamped if damping == LEAST_DAMPING else self._factor(damping)
        return None if factor is None else lapack.dpotrs(factor, slope, lower=1)[0]

    def serves(self, information: Array) -> bool:
        """Whether it can stand in for the curvature at a point with this information.

        It never can where an estimated age function has rivals among the other terms, for there the likelihood bends.
        """
        if (self.structure.free and not self.structure.is_rank_one) or not self.is_definite:
            return False
        change = information / self.information
        return bool(change.min() > 1 / _NEARBY and change.max() < _NEARBY)
