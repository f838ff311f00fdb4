"""The renewal equation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.checks import Array, floats, like, number
from ..errors import LimitError, StMoMoError
from . import _lattice
from ._atoms import common_divisor, dividing, on_lattice
from ._inputs import as_size
from ._sizes import Size

_LEAST_POINTS, _MOST_POINTS = 2**13, 2**20


def on_scales(points: Array, fine: float, most: int, solve: Callable[[float, int, Array], Array]) -> Array:
    """``solve(step, count, points)`` on grids that suit the points: one far point must not coarsen the near ones."""
    result, left = np.empty(points.shape), np.ones(points.shape, dtype=bool)
    while left.any():
        end = float(points[left].max()) or fine
        step = _lattice.tidy(max(min(fine, end / _LEAST_POINTS), 2.5 * end / most))
        served = left & ((points >= end / 16) | (points == 0))
        result[served], left = solve(step, int(end / step) + 2, points[served]), left & ~served
    return result


def solved(forcing: Array, size: Size, step: float, mass: float = 1.0) -> Array:
    """On a grid. Taking Z as linear between the points leaves an error of the order of the step squared."""
    above = _lattice.survival(size, step, len(forcing), "rounding" if size.atomic else "mean")
    f = mass * _lattice.masses(above)
    if not size.atomic:
        # The last point's weight would take in the half cell that lies beyond the integral.
        start = forcing[0] / (1 - mass * (1 - size.sf(np.zeros(1))[0]))
        forcing = forcing - mass * start * (size.sf(step * np.arange(len(forcing))) - above)
    values = _lattice.renew(forcing, f)
    values[0] = forcing[0] / (1 - f[0])  # exact, where the transform leaves rounding noise
    return values


def at_times(size: Size, t: Any, on_grid: Callable[[Array, float], Array]) -> Any:
    times = floats(t, "t", least=0)
    if times.max(initial=0) > _MOST_POINTS / 50 * size.typical:
        raise LimitError(f"t={times.max():g} spans too many renewals for the solver. Use the asymptotic form.")

    def solve(step: float, count: int, wanted: Array) -> Array:
        # Rounding a wait of an exact length would move its renewals from one side of a time to the other.
        if not on_lattice(size.atoms[0], step) and (divisor := common_divisor(size.atoms[0])) >= step:
            step = dividing(divisor, step)
            count = int(wanted.max() / step) + 2
        grid = step * np.arange(count)
        values = on_grid(grid * (1 + 1e-12), step)
        return values[(wanted / step * (1 + 1e-12)).astype(np.intp)] if size.atomic else np.interp(wanted, grid, values)

    return like(t, on_scales(times, size.typical / 1000, _MOST_POINTS, solve))


def evaluated(function: Callable[[Any], Any], times: Array, what: str) -> Array:
    """A user's function at each time, whether or not it takes arrays."""
    try:
        values = np.broadcast_to(function(times), times.shape)
    except (TypeError, ValueError):
        values = np.vectorize(function, otypes=[float])(times)
    return floats(values, f"The values of {what}")


def solve_renewal(forcing: Callable[[Any], Any], waits: Any, t: Any, *, mass: float = 1.0) -> Any:
    """Return Z(t), where ``Z(t) = forcing(t) + mass * integral of Z(t - y) dF(y)`` over y from 0 to t.

    Parameters
    ----------
    forcing : function of time
    waits : distribution or sample
        F.
    t : float or array
    mass : float
        Below 1 for a defective equation.

    Examples
    --------
    >>> waits = stm.risk.exponential(rate=2)
    >>> round(stm.risk.solve_renewal(waits.cdf, waits, 3), 5)  # the renewal function
    6.0
    """
    size, mass = as_size(waits, "waits"), number(mass, "mass", least=0, most=1)
    if not callable(forcing):
        raise StMoMoError("forcing must be a function of time, such as waits.cdf.")
    return at_times(size, t, lambda grid, step: solved(evaluated(forcing, grid, "forcing"), size, step, mass))
