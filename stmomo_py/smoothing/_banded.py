"""Symmetric positive definite band matrices. ``band[j, d]`` holds the entry in row ``j + d`` of column ``j``."""

import numpy as np
from scipy.linalg import lapack

from ..core.checks import Array

_LEAST_BLOCK = 24  # smaller blocks spend their time in Python, not in BLAS


class Cholesky:
    """``A = L L'``. It overwrites the band, and raises `LinAlgError` if that is not positive definite."""

    def __init__(self, band: Array) -> None:
        self._lower, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError("The matrix is not positive definite.")

    def solve(self, right: Array) -> Array:
        solution: Array = lapack.dpbtrs(self._lower, right, lower=1)[0]
        return solution

    def log_determinant(self) -> float:
        return 2 * float(np.log(self._lower[0]).sum())

    def correlated(self, noise: Array) -> Array:
        """Turn columns of independent standard normals into columns whose covariance is the inverse of A."""
        draws: Array = lapack.dtbtrs(self._lower, noise, uplo="L", trans="T")[0]
        return draws

    def inverse_band(self) -> Array:
        """The entries of ``V = A^-1`` within the band, by Takahashi's recursion, which needs no others.

        In blocks as wide as the band, L has only diagonal blocks D and blocks E below them. With ``F = E D^-1``,
        ``V[k+1, k] = -V[k+1, k+1] F`` and ``V[k, k] = (D D')^-1 - F' V[k+1, k]``.
        """
        width, size = self._lower.shape
        block = max(width - 1, _LEAST_BLOCK)
        count = -(-size // block)
        padded = np.zeros((count * block, 2 * block + 1))
        padded[:size, :width] = self._lower.T
        padded[size:, 0] = 1

        # Read in rows that are one shorter, the same memory is skewed into panels: D' with E' beside it.
        panels = padded.reshape(count, -1)[:, : 2 * block**2].reshape(count, block, 2 * block)
        later = None
        for panel in panels[::-1]:
            inverse = lapack.dtrtri(panel[:, :block].T, lower=1)[0]
            diagonal = inverse.T @ inverse
            if later is not None:
                carried = inverse.T @ panel[:, block:]
                beside = carried @ later
                diagonal += beside @ carried.T
                np.negative(beside, out=panel[:, block:])
            panel[:, :block] = later = diagonal
        return padded[:size, :width]
