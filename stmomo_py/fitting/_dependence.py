"""Which parameters the others can stand in for, by a pivoted Cholesky factor of the information matrix."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..core.checks import Array, Integers, Mask

# On a unit diagonal, rounding leaves pivots of up to 2e-14 on the largest national grids.
_RANK_TOLERANCE = 1e-12
_PREFERENCE = 2  # enlarged by this, a parameter is chosen as a pivot before the others


@dataclass(frozen=True, eq=False)
class Dependence:
    redundant: Integers  # parameters that can be held still without restricting the predictor
    inactive: Mask  # parameters that no cell depends on
    moves: Array | None  # an orthonormal basis of the changes to the active ones that leave the predictor as it is

    @classmethod
    def of(cls, upper: Array, preferred: slice = slice(0), *, with_moves: bool = False) -> "Dependence":
        """From the upper triangle of the information, which is overwritten. The `preferred` are never redundant."""
        diagonal = upper.diagonal()
        inactive = diagonal == 0
        scale = 1 / np.sqrt(np.where(inactive, 1.0, diagonal))
        scale[preferred] *= _PREFERENCE
        upper *= scale
        upper *= scale[:, None]
        factor, pivots, rank, _ = lapack.dpstrf(upper.T, tol=_RANK_TOLERANCE, lower=1, overwrite_a=1)
        order = np.asarray(pivots - 1, dtype=np.intp)
        redundant = order[rank:]
        if not with_moves:
            return cls(redundant, inactive, None)

        # Completed by the identity, the factor's transpose sends each move to a redundant parameter's unit vector.
        units = np.eye(len(order), len(redundant), -rank)[:, ~inactive[redundant]]
        factor[rank:, rank:] = np.eye(len(redundant))
        moves = np.empty_like(units)
        if units.size:
            moves[order] = lapack.dtrtrs(factor, units, lower=1, trans=1)[0]
        return cls(redundant, inactive, orthonormal(moves * scale[:, None]))


def orthonormal(columns: Array) -> Array:
    """A basis of the same space. numpy's QR spends longer on checks than on so few columns."""
    if not columns.size:
        return columns
    reflections, sizes, _, _ = lapack.dgeqrf(columns)
    basis: Array = lapack.dorgqr(reflections, sizes)[0]
    return basis
