"""An amount that is any function of time, and where it jumps or bends."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..core.checks import Array
from ..errors import StMoMoError

_PROBES = 17  # times in an interval at which the function is compared with a polynomial
_DEGREE = 9  # of that polynomial; the quadrature is exact beyond it
_INSIDE = 1e-7  # the share of an interval left out at each end, where a jump does no harm
_TOLERANCE = 1e-8  # of an interval's integral, relative to the largest amount in its year
_HALVINGS = 25  # after which an interval is shorter than the tolerance
_MOST_PIECES = 30_000


@dataclass(frozen=True, eq=False)
class Curve:
    """`at` gives the amounts at times since issue. It is asked only between the first and the last of the `knots`."""

    at: Callable[[Array], Array]
    knots: Array

    @cached_property
    def breaks(self) -> Array:
        """Times between which the amount is smooth. Integrating across a jump would miss by a share of the year."""
        probes, misfit = _probes()
        found = [self.knots]
        left, right = self.knots[:-1], self.knots[1:]
        sizes = np.zeros(len(left))
        for _ in range(_HALVINGS):
            if not len(left):
                break
            times = left[:, None] + (right - left)[:, None] * probes
            amounts = self.at(times.ravel()).reshape(times.shape)
            sizes = np.maximum(sizes, amounts.max(axis=1))
            rough = np.abs(amounts @ misfit).max(axis=1) * (right - left) > _TOLERANCE * sizes
            middles = (left[rough] + right[rough]) / 2
            left, right = np.append(left[rough], middles), np.append(middles, right[rough])
            sizes = np.tile(sizes[rough], 2)
            found.append(middles)
            if sum(map(len, found)) > _MOST_PIECES:
                raise StMoMoError("The function of time jumps too often to be integrated. Give a smoother one.")
        return np.unique(np.concatenate(found))


@cache
def _probes() -> tuple[Array, Array]:
    """Chebyshev's points on (0, 1), and the matrix that takes values there to their residuals from a polynomial."""
    points = np.cos(np.linspace(np.pi, 0, _PROBES)) * (1 - _INSIDE)
    basis = np.polynomial.chebyshev.chebvander(points, _DEGREE)
    return (points + 1) / 2, np.eye(_PROBES) - basis @ np.linalg.pinv(basis)
