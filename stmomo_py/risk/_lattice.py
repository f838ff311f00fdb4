"""Distributions on the multiples of a step: making them, compounding them, and dividing their series."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft

from ..core.checks import Array
from ._sizes import Size

_NUDGE = 1e-12  # keeps a value that lies on the lattice from being moved by rounding in k * step


def tidy(step: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no larger, so that round sums lie on the lattice."""
    power = math.floor(math.log10(step))
    return max(value for digit in (0.5, 1, 2, 5) if (value := float(f"{digit}e{power}")) <= step)


def survival(size: Size, step: float, points: int, method: str) -> Array:
    """The probability that the discretised size exceeds each point."""
    k = np.arange(points + 1.0)
    if method == "mean":
        return size.areas(k * step) / step
    shift = {"up": 0.0, "rounding": 0.5, "down": 1.0}[method]
    return size.sf((k[:-1] + shift) * step * (1 - _NUDGE if method == "down" else 1 + _NUDGE))


def masses(above: Array) -> Array:
    return -np.diff(above, prepend=1.0)


def transform(f: Array, pgf: Callable[[Any], Any]) -> Array:
    """Compound by FFT. Padding and an exponential tilt keep what lies beyond the grid from wrapping round onto it."""
    for padding, tilt in (2, 12), (4, 30):
        length = fft.next_fast_len(padding * len(f), real=True)
        damping = np.exp(-tilt / length * np.arange(len(f)))
        result = fft.irfft(pgf(fft.rfft(f * damping, length)), length)[: len(f)] / damping
        if result.sum() > 1 - 1e-4:
            break
    return result


def panjer(f: Array, points: int, a: float, b: float, c: float, log_start: float, one: float = 0.0) -> Array:
    """``g(k) (1 - a f(0)) = one f(k) + sum_j ((a + b j/k) f(j) + (c j / 2k) (f*f)(j)) g(k - j)``.

    `one` is the probability of one claim in a count that starts there. Otherwise the recursion is linear in g, so it
    starts from 1 and is rescaled as it goes: ``exp(-10000)`` never has to be formed.
    """
    f = f[: np.flatnonzero(f > 1e-300).max(initial=0) + 1]
    slope, level = b * f, a * f
    if c:
        slope = np.append(slope, np.zeros(len(f) - 1)) + c / 2 * np.convolve(f, f)
        level = np.append(level, np.zeros(len(f) - 1))
    reach, divisor = len(slope) - 1, 1 - a * f[0]
    slope, level = (slope * np.arange(reach + 1))[:0:-1].copy(), level[:0:-1].copy()
    g, log_scale = np.zeros(points), 0.0 if one else log_start
    g[0] = math.exp(log_start) if one else 1.0
    g[1 : len(f)] = one * f[1:points]
    for k in range(1, points):
        past, first = g[max(k - reach, 0) : k], max(reach - k, 0)
        g[k] = (g[k] + slope[first:] @ past / k + (level[first:] @ past if a else 0.0)) / divisor
        if abs(g[k]) > 1e100:
            g[: k + 1] *= 1e-100
            g[np.abs(g) < 1e-250] = 0
            log_scale += math.log(1e100)
    return g * math.exp(min(log_scale, 0.0))


def product(first: Array, second: Array, points: int) -> Array:
    length = fft.next_fast_len(len(first) + len(second), real=True)
    return fft.irfft(fft.rfft(first, length) * fft.rfft(second, length), length)[:points]


def renew(forcing: Array, f: Array) -> Array:
    """Solve ``Z(k) = forcing(k) + sum_j f(j) Z(k - j)``, inverting the series ``1 - f`` by Newton's doubling."""
    series = np.append(1 - f[0], -f[1:])
    inverse = 1 / series[:1]
    while (known := len(inverse)) < len(forcing):
        points = min(2 * known, len(forcing))
        inverse = np.append(
            inverse, -product(inverse, product(series[:points], inverse, points)[known:], points - known)
        )
    return product(inverse, forcing, len(forcing))
