"""The exact likelihood of a pure autoregression from sums of lagged products, for long series and many refits.

With the polynomial ``c = (1, -phi_1, ..., -phi_p)``, the quadratic form of a stationary AR(p) is ``c' D c``, where D
holds sums of products of the series. Its determinant follows from the partial autocorrelations. So a likelihood costs
the same for any length. A missing value is one more regressor, whose information corrects the determinant.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np
from scipy.linalg import lapack

from ..core.checks import Array, Integers

_SPACING = 1e-4  # of the finite differences
_MOST_STEPS = 8
_LONGEST_STEP = 1.0  # beyond it the start was not near, and Newton's method may find another maximum
_LAST_STEP = 1e-4  # its square is about the error that it leaves


class ARLikelihood:
    """A function of the inverse tanh of the partial autocorrelations, with the constant and the variance solved."""

    def __init__(self, known: Integers, values: Array, p: int, d: int, constant: bool) -> None:
        """`known` are the positions of the `values`, from 0. The series must span at least ``2 p + d`` positions."""
        length = int(known[-1]) + 1
        self.p = p
        self.gaps = length - len(known)
        self.observations = len(known) - d
        levels = np.zeros((length, self.gaps + 1))
        levels[known, -1] = values
        if self.gaps:
            levels[np.setdiff1d(np.arange(length), known), np.arange(self.gaps)] = 1
            levels[:, -1] = np.interp(np.arange(length), known, values)  # any would do, but these cancel least
        columns = np.diff(levels, d, axis=0)
        count = len(columns)
        if constant:
            series = columns[:, -1] - columns[:, -1].sum() / count
            columns = np.column_stack([columns[:, :-1], np.ones(count), series])
        self.width = columns.shape[1]
        lags = range(p + 1)
        products = [columns[i : count - j].T @ columns[j : count - i] for i in lags for j in lags]
        self.products = np.array(products).reshape(len(products), -1)

    def __call__(self, points: Array) -> Array:
        """The log-likelihood at each row of `points`. A gap among the first d values shifts it by a constant."""
        partials = np.tanh(points)
        polynomial = np.zeros((len(points), self.p + 1))
        polynomial[:, 0] = 1
        for lag in range(1, self.p + 1):
            polynomial[:, : lag + 1] -= partials[:, lag - 1, None] * polynomial[:, lag::-1]
        pairs = (polynomial[:, :, None] * polynomial[:, None]).reshape(len(points), -1)
        forms = (pairs @ self.products).reshape(-1, self.width, self.width)
        logs = np.log(np.linalg.cholesky(forms).diagonal(axis1=1, axis2=2))
        determinant = np.log(np.cosh(points)) @ np.arange(1.0, self.p + 1) + logs[:, : self.gaps].sum(axis=1)
        log_variance = 2 * logs[:, -1] - math.log(self.observations)
        return -self.observations / 2 * (math.log(2 * math.pi) + log_variance + 1) - determinant

    def maximum_near(self, start: Array) -> Array | None:
        """By Newton's method; None unless it goes straight to a maximum."""
        offsets, to_slope, to_curvature = _stencil(self.p)
        point = start
        for _ in range(_MOST_STEPS):
            try:
                heights = self(point + offsets)
            except np.linalg.LinAlgError:  # the series is fitted exactly
                return None
            _, step, is_indefinite = lapack.dposv(-(to_curvature @ heights), to_slope @ heights)
            size = np.abs(step).max()
            if is_indefinite or not size < _LONGEST_STEP:
                return None
            point = point + step
            if size < _LAST_STEP:
                return point
        return None


@cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """Offsets from a point, and the weights that turn a function's values there into its gradient and its Hessian."""
    axes = np.eye(size)
    pairs = list(combinations(range(size), 2))
    offsets = np.array([np.zeros(size), *axes, *-axes, *(axes[i] + axes[j] for i, j in pairs)])
    picks = np.eye(len(offsets))
    centre = picks[0]
    above, below, corners = np.split(picks[1:], [size, 2 * size])
    curvature = np.zeros((size, size, len(offsets)))
    curvature[range(size), range(size)] = above + below - 2 * centre
    for (i, j), corner in zip(pairs, corners, strict=True):
        curvature[i, j] = curvature[j, i] = corner - above[i] - above[j] + centre
    return offsets * _SPACING, (above - below) / (2 * _SPACING), curvature / _SPACING**2
