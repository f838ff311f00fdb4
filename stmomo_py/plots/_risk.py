"""Figures of claim sizes and of the surplus."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.checks import instance, integer
from ._canvas import axes, colour, finish, literal

_FEWEST_ABOVE = 5


def mean_excess(severity: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the mean excess over each threshold. It rises for a heavy tail, and levels off or falls for a light one.

    `severity` is a sample, a distribution, or a dict of them to overlay. A sample's five largest are left out.

    Examples
    --------
    >>> stm.plots.mean_excess({"Losses": np.arange(1, 50), "Model": stm.risk.gamma(2, 0.1)}).get_xlabel()
    'Threshold'
    """
    from .. import risk
    from ..risk.internal import as_size, losses

    named, ax = severity if isinstance(severity, Mapping) else {"": severity}, axes(ax)
    points = {}
    for name, each in named.items():
        if not hasattr(each, "cdf"):
            distinct = np.unique(losses(each, "severity"))
            points[name] = distinct[: -_FEWEST_ABOVE if len(distinct) > 2 * _FEWEST_ABOVE else -1]
    top = max((each.max() for each in points.values() if len(each)), default=0)
    for at, (name, each) in enumerate(named.items()):
        size = as_size(each, "severity")
        line = np.linspace(0, min(top, size.isf(1e-12)) or size.isf(1e-3), 200, endpoint=False)
        x, style = (points[name], "o") if name in points else (line, "-")
        ax.plot(x, risk.mean_excess(size, x), style, markersize=2.5, color=colour(at), label=literal(name))
    if len(named) > 1:
        ax.legend(frameon=False, fontsize="small")
    ax.set_ylim(bottom=0)
    return finish(ax, "Threshold", "Mean excess over the threshold", "Mean excess function", whole=False)


def surplus_paths(simulation: Any, paths: int = 10, *, ax: Axes | None = None) -> Axes:
    """Draw the first few `paths`, up to 50, of a result of `risk.RiskProcess.simulate`. A cross marks ruin.

    Examples
    --------
    >>> process = stm.risk.RiskProcess(stm.risk.exponential(rate=1), loading=0.2)
    >>> stm.plots.surplus_paths(process.simulate(capital=5, horizon=50, seed=1)).get_ylabel()
    'Surplus'
    """
    from ..risk import RuinSimulation
    from ..risk.internal import KEPT, surplus_courses

    result = instance(simulation, RuinSimulation, "simulation", "Pass a result of RiskProcess.simulate.")
    ax, keys = axes(ax), {}
    ax.axhline(0, color="black", linewidth=0.8)
    courses, premium_rate = surplus_courses(result)
    for course in courses[: integer(paths, "paths", least=1, most=KEPT)]:
        times, after = course.T
        before = after + premium_rate * np.diff(times, append=result.horizon)
        ruined = bool(after[-1] < 0)
        x, y = np.append(times.repeat(2)[1:], result.horizon), np.column_stack([after, before]).ravel()
        end = -1 if ruined else None
        (keys["Ruined" if ruined else "Solvent"],) = ax.plot(
            x[:end], y[:end], color=colour(ruined), linewidth=0.8, alpha=0.8
        )
        if ruined:
            ax.plot(times[-1], after[-1], "x", color=colour(1))
    ax.legend(keys.values(), keys, frameon=False, fontsize="small", loc="upper left")
    title = f"Ruin by time {result.horizon:g}: {result.probability:.1%} of {result.paths:,} paths"
    return finish(ax, "Time", "Surplus", title, whole=False)
