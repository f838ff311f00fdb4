"""Figures of claim sizes and of the surplus."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..core.checks import instance, integer
from ._canvas import axes, colour, finish, literal

if TYPE_CHECKING:  # risk needs scipy.stats, which no other figure should wait for
    from ..risk import RuinSimulation

_FEWEST_ABOVE = 5


class Distribution(Protocol):
    """Of claim sizes: one of `risk`, or a frozen one of scipy.stats."""

    def cdf(self, x: float, /) -> ArrayLike: ...


Severity: TypeAlias = Distribution | ArrayLike


def mean_excess(severity: Severity | Mapping[str, Severity], *, ax: Axes | None = None) -> Axes:
    r"""Draw the mean excess over each threshold. It rises for a heavy tail, and levels off or falls for a light one.

    Parameters
    ----------
    severity : array_like or distribution, or a dict of them
        A sample of claim sizes, drawn as points, or a distribution, drawn as a line. Those of a dict are overlaid. A
        sample's five largest values are not used as thresholds; of ten or fewer, only the largest is left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `severity` is neither a sample of claim sizes nor a distribution of them.

    See Also
    --------
    stmomo_py.risk.mean_excess : The values that are drawn.

    Notes
    -----
    The mean excess of a claim :math:`X` over the threshold :math:`u` is

    .. math:: e(u) = \operatorname{E}[X - u \mid X > u].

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
        ax.plot(x, risk.mean_excess(each, x), style, markersize=2.5, color=colour(at), label=literal(name))
    if len(named) > 1:
        ax.legend(frameon=False, fontsize="small")
    ax.set_ylim(bottom=0)
    return finish(ax, "Threshold", "Mean excess over the threshold", "Mean excess function", whole=False)


def surplus_paths(simulation: "RuinSimulation", paths: int = 10, *, ax: Axes | None = None) -> Axes:
    """Draw the first few simulated paths of an insurer's surplus. A cross marks ruin.

    Parameters
    ----------
    simulation : RuinSimulation
        A result of `stmomo_py.risk.RiskProcess.simulate`.
    paths : int, default 10
        How many paths to draw, from 1 to 50.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `simulation` is not such a result, or `paths` is out of its range.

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
