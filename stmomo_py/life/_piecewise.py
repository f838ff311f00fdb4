"""A function of age, held as polynomials between the ages at which it jumps or bends sharply."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..core.checks import Array, Integers
from ..errors import TableError

_DEGREE = 16
# The nodes include both ends of a piece, so that no step can hide between the last node and the end.
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_INTEGRALS = chebyshev.chebval(1, chebyshev.chebint(np.eye(_DEGREE + 1), lbnd=-1))
_EPSILON = float(np.finfo(float).eps)

_TOLERANCE = 1e-12  # relative to the largest value on a piece
_ROUNDING = 4 * _EPSILON  # the absolute noise of a function worked out as 1 minus something
_HALVINGS_BEFORE_NOISE = 4  # until then, a small value must be matched relatively, as in the tail of a survival curve
_NARROWEST = 1e-60  # reached only beside age 0, where a force such as Weibull's may be infinite
_NEGLIGIBLE_AREA = 1e-9
_MOST_PIECES = 5000  # between two edges; a step takes about 45
_JUST_AFTER = 1 + 1e-11  # a factor that carries an age over the sliver in which a step was located


class Piece(NamedTuple):
    start: float
    end: float
    ages: Array
    values: Array
    coefficients: Array

    @classmethod
    def of(cls, function: Callable[[float], float], start: float, end: float) -> "Piece":
        # Just inside the ends, so that a step exactly at an end belongs to neither side.
        inset = _EPSILON * (end - start)
        first = max(np.nextafter(start, end), start + inset)
        ages = np.clip(start + (end - start) * (_NODES + 1) / 2, first, np.nextafter(end, start))
        values = np.array([function(age) for age in ages])
        return cls(start, end, ages, values, _TO_COEFFICIENTS @ values)

    @property
    def area(self) -> float:
        return float(_INTEGRALS @ self.coefficients) * (self.end - self.start) / 2

    def fits(self, noise: float = 0.0) -> bool:
        # A steep function magnifies the rounding of the ages themselves.
        from_ages = _ROUNDING * self.end * (np.ptp(self.values) / (self.end - self.start))
        allowed = _TOLERANCE * self.values.max() + from_ages + noise
        return bool(np.abs(self.coefficients[-3:]).max() <= allowed)


def pieces_between(function: Callable[[float], float], start: float, end: float, name: str) -> Iterator[Piece]:
    """From left to right. Halving finds a step, and the pieces on each side of it are then joined again."""
    halves = _halved(function, start, end, name)
    last = next(halves)
    for count, piece in enumerate(halves):
        if count > _MOST_PIECES:
            raise TableError(
                f"{name} is too rough to integrate near age {round(piece.start, 1):g}: it is random, rounded, or has "
                "hundreds of steps there. Give a smoother function, or use a LifeTable."
            )
        if (joined := Piece.of(function, last.start, piece.end)).fits():
            last = joined
        else:
            yield last
            last = piece
    yield last


def _halved(function: Callable[[float], float], start: float, end: float, name: str) -> Iterator[Piece]:
    waiting = [(start, end, 0)]
    while waiting:
        left, right, halvings = waiting.pop()
        piece = Piece.of(function, left, right)
        if piece.fits(_ROUNDING if halvings >= _HALVINGS_BEFORE_NOISE else 0.0):
            yield piece
        elif right - left > _NARROWEST:
            middle = (left + right) / 2
            waiting += [(middle, right, halvings + 1), (left, middle, halvings + 1)]
        elif piece.values[-1] * (right - left) < _NEGLIGIBLE_AREA:
            yield piece._replace(coefficients=np.append(piece.values[-1], np.zeros(_DEGREE)))
        else:
            raise TableError(f"{name} grows too fast towards age {left:g} to be integrated. Cap it there.")


class Piecewise:
    """Consecutive pieces. An age beyond them is taken as their end."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.edges = np.array([pieces[0].start, *(piece.end for piece in pieces)])
        self._half_widths = np.diff(self.edges) / 2
        self._coefficients = np.column_stack([piece.coefficients for piece in pieces])
        areas = np.array([piece.area for piece in pieces])
        self._before = np.append(0, areas[:-1].cumsum())
        # Summed from the far end, so that a small tail keeps its precision.
        self._after = np.append(areas[:0:-1].cumsum()[::-1], 0)

    def value(self, x: Array) -> Array:
        """At a step, the value just after it."""
        return self._evaluate(self._coefficients, x, self._piece(x * _JUST_AFTER))

    def slope(self, x: Array) -> Array:
        slopes = chebyshev.chebder(self._coefficients) / self._half_widths
        return self._evaluate(slopes, x, self._piece(x * _JUST_AFTER))

    def area_before(self, x: Array) -> Array:
        at = self._piece(x)
        integrals = chebyshev.chebint(self._coefficients, lbnd=-1) * self._half_widths
        return self._before[at] + self._evaluate(integrals, x, at)

    def area_after(self, x: Array) -> Array:
        at = self._piece(x)
        integrals = chebyshev.chebint(self._coefficients, lbnd=1) * self._half_widths
        return self._after[at] - self._evaluate(integrals, x, at)

    def _piece(self, x: Array) -> Integers:
        return np.asarray(np.searchsorted(self.edges[1:-1], x, side="right"))

    def _evaluate(self, coefficients: Array, x: Array, at: Integers) -> Array:
        within = np.clip((x - self.edges[at]) / self._half_widths[at] - 1, -1, 1)
        return np.asarray(chebyshev.chebval(within, coefficients[:, at], tensor=False))
