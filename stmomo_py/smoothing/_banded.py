"""Symmetric positive definite band matrices. ``band[j, d]`` holds the entry in row ``j + d`` of column ``j``."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..core.checks import Array

_LEAST_BLOCK = 24  # smaller blocks spend their time in Python, not in BLAS


class Cholesky:
    """``A = L L'``. It overwrites the band, and raises `LinAlgError` if that is not positive definite."""

    def __init__(self, band: Array) -> None:
        from scipy.linalg import lapack

        self._lapack = lapack
        self._lower, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError("The matrix is not positive definite.")

    def solve(self, right: Array) -> Array:
        solution: Array = self._lapack.dpbtrs(self._lower, right, lower=1)[0]
        return solution

    def log_determinant(self) -> float:
        return 2 * float(np.log(self._lower[0]).sum())

    def correlated(self, noise: Array) -> Array:
        """Turn columns of independent standard normals into columns whose covariance is the inverse of A."""
        draws: Array = self._lapack.dtbtrs(self._lower, noise, uplo="L", trans="T")[0]
        return draws

    def inverse_band(self) -> Array:
        """The entries of ``V = A^-1`` within the band, by Takahashi's recursion, which needs no others.

        In blocks as wide as the band, L has only diagonal blocks D and blocks E below them. With ``F = E D^-1``,
        ``V[k+1, k] = -V[k+1, k+1] F`` and ``V[k, k] = (D D')^-1 - F' V[k+1, k]``.
        """
        width, size = self._lower.shape
        block = max(width - 1, _LEAST_BLOCK)
        count = -(-size // block)
        padded = np.zeros((count * block, width))
        padded[:size] = self._lower.T
        padded[size:, 0] = 1

        # A panel is the transpose of a diagonal block and of the one below it. Its skewed view is its part of the band.
        panels = np.zeros((count, block, 2 * block))
        between, down, across = panels.strides
        skewed = as_strided(panels, (count, block, width), (between, down + across, across))
        skewed[:] = padded.reshape(skewed.shape)

        later = np.zeros((block, block))
        for panel in panels[::-1]:
            inverse = self._lapack.dtrtri(panel[:, :block].T, lower=1)[0]
            carried = inverse.T @ panel[:, block:]
            beside = carried @ later
            later = inverse.T @ inverse + beside @ carried.T
            panel[:, :block] = later
            panel[:, block:] = -beside
        return skewed.reshape(-1, width)[:size]
