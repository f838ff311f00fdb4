"""The renewal equation."""

from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Array, floats, like, number
from ..errors import LimitError, StMoMoError
from . import _lattice
from ._atoms import common_divisor, dividing, on_lattice
from ._inputs import as_size
from ._sizes import Size
from ._types import ClaimSize, FunctionOfTime, Several

_LEAST_POINTS = 2**13
_MOST_POINTS = 2**20
_STEPS_IN_WAIT = 1000  # in the median wait, if the grid has room
MOST_RENEWALS = _MOST_POINTS / 50  # in median waits: beyond it, each would have too few steps


def _grid_step(end: float, fine: float, most: int) -> float:
    return _lattice.tidy(max(min(fine, end / _LEAST_POINTS), 2.5 * end / most))


def on_scales(points: Array, fine: float, most: int, solve: Callable[[float, int, Array], Array]) -> Array:
    """``solve(step, count, points)`` on grids that suit the points: one far point must not coarsen the near ones."""
    result, left = np.empty(points.shape), np.ones(points.shape, dtype=bool)
    while left.any():
        end = float(points[left].max()) or fine
        step = _grid_step(end, fine, most)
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


def _check_span(size: Size, end: float) -> None:
    if end > MOST_RENEWALS * size.typical:
        raise LimitError(f"t={end:g} spans too many renewals for the solver. Use the asymptotic form.")


def _holding(size: Size, step: float) -> float:
    """Rounding a wait of an exact length would move its renewals from one side of a time to the other."""
    if not on_lattice(size.atoms[0], step) and (divisor := common_divisor(size.atoms[0])) >= step:
        return dividing(divisor, step)
    return step


def step_within(size: Size, end: float) -> float:
    """The step of a grid for these waits, from 0 to `end`."""
    _check_span(size, end)
    fine = size.typical / _STEPS_IN_WAIT
    return _holding(size, _grid_step(end or fine, fine, _MOST_POINTS))


def at_times(size: Size, t: Any, on_grid: Callable[[Array, float], Array]) -> Any:
    times = floats(t, "t", least=0)
    _check_span(size, times.max(initial=0))

    def solve(step: float, count: int, wanted: Array) -> Array:
        if (held := _holding(size, step)) != step:
            step = held
            count = int(wanted.max() / step) + 2
        grid = step * np.arange(count)
        values = on_grid(grid * (1 + 1e-12), step)
        return values[(wanted / step * (1 + 1e-12)).astype(np.intp)] if size.atomic else np.interp(wanted, grid, values)

    return like(t, on_scales(times, size.typical / _STEPS_IN_WAIT, _MOST_POINTS, solve))


def evaluated(function: FunctionOfTime, times: Array, what: str) -> Array:
    """A user's function at each time, whether or not it takes arrays."""
    try:
        values = np.broadcast_to(function(times), times.shape)
    except (TypeError, ValueError):
        values = np.vectorize(function, otypes=[float])(times)
    return floats(values, f"The values of {what}")


@overload
def solve_renewal(forcing: FunctionOfTime, waits: ClaimSize, t: float, *, mass: float = 1.0) -> float: ...
@overload
def solve_renewal(forcing: FunctionOfTime, waits: ClaimSize, t: Several, *, mass: float = 1.0) -> Array: ...
def solve_renewal(forcing: FunctionOfTime, waits: ClaimSize, t: ArrayLike, *, mass: float = 1.0) -> float | Array:
    r"""Solve a renewal equation numerically.

    Parameters
    ----------
    forcing : callable
        The function of time :math:`z`, which must be finite from 0 to just beyond `t`.
    waits : frozen distribution, Mixture or array_like
        The distribution :math:`F`, or a sample from it.
    t : float or array_like
        The times at which to give the solution, from 0 up.
    mass : float, default 1.0
        The factor :math:`p`, from 0 to 1. Below 1 the equation is defective.

    Returns
    -------
    float or numpy.ndarray
        :math:`Z(t)`, in the shape of `t`.

    Raises
    ------
    StMoMoError
        If `forcing` is not a function or is not finite, the waits can be negative, or a number is out of range.
    LimitError
        If `t` is more than about 20,000 median waits.

    Notes
    -----
    .. math:: Z(t) = z(t) + p \int_0^t Z(t - y) \, dF(y).

    The grid has at least a thousand steps in the median wait, until `t` is some 400 such waits, and then fewer. For
    smooth functions the error is of the order of the step squared.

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
