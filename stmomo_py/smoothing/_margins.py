"""The basis and the difference penalty along one axis: age or year."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.checks import Array, Integers

_DEGREE = 3
_YEARS_A_SEGMENT = 5
_OVERHANG = 0.01  # the share of the range by which the knots pass each end of the data
# The log10 of the most smoothing that is searched. Single rates differ less than coefficients five years apart do.
_SPLINE_CEILING = 8
_IDENTITY_CEILING = 10


@dataclass(frozen=True, eq=False)
class Margin:
    basis: Array  # value x coefficient
    overlap: int  # basis functions further apart than this share no value
    order: int  # of the differences that are penalised
    ceiling: int

    @property
    def size(self) -> int:
        return self.basis.shape[1]

    @property
    def penalised(self) -> bool:
        return self.size > self.order

    @cached_property
    def differences(self) -> Array:
        return np.diff(np.eye(self.size), self.order, axis=0)

    @cached_property
    def eigenvalues(self) -> Array:
        """Of ``D'D``, with exact zeros for the polynomials that it leaves free."""
        values = np.zeros(self.size)
        if self.penalised:
            values[self.order :] = np.linalg.svd(self.differences, compute_uv=False) ** 2
        return values

    @property
    def polynomials(self) -> Array:
        """The curves that cost no penalty: value by degree."""
        return self.basis @ np.polynomial.legendre.legvander(np.linspace(-1, 1, self.size), self.order - 1)

    def pairs(self, distance: int) -> tuple[Integers, Integers]:
        """The pairs of coefficients in which the second is the first, or at most so far after it."""
        places = np.arange(self.size)
        gaps = places - places[:, None]
        first, second = np.nonzero((gaps >= 0) & (gaps <= distance))
        return first, second

    @cached_property
    def row_tensor(self) -> Array:
        """The product of each pair of basis functions that overlap: value by pair."""
        first, second = self.pairs(self.overlap)
        return np.ascontiguousarray(self.basis[:, first] * self.basis[:, second])


def spline_margin(values: Array | Integers, order: int, ahead: int = 0) -> Margin:
    """Cubic B-splines on equally spaced knots. For so many years `ahead`, the same knots carry on to the right."""
    low = float(values[0])
    span = float(values[-1]) - low
    segments = min(max(int(span + 1) // _YEARS_A_SEGMENT, 1), len(values) - 1)
    left = low - _OVERHANG * span
    spacing = (1 + 2 * _OVERHANG) * span / segments
    places = (np.append(values, values[-1] + np.arange(1, ahead + 1)) - left) / spacing
    segments = max(segments, math.ceil(places[-1]))
    distance = np.abs(places[:, None] - (np.arange(segments + _DEGREE) - 1))  # from each spline's peak
    basis = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    return Margin(basis, _DEGREE, order, _SPLINE_CEILING)


def identity_margin(count: int, order: int) -> Margin:
    """Whittaker-Henderson's: each value is its own coefficient."""
    return Margin(np.eye(count), overlap=0, order=order, ceiling=_IDENTITY_CEILING)


def constant_margin() -> Margin:
    """The year axis of a curve by age: one value, and so no differences."""
    return identity_margin(1, order=1)
