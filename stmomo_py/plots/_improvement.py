"""What the default forecaster makes of the past, and expects of the future."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..core.checks import instance
from ..data.internal import grid_of
from ..forecasters import StateSpaceFit
from ._canvas import axes, cell_edges, finish

_LIMIT = 0.05  # of the colours, the same in every figure so that populations can be compared


def improvement(fitted: StateSpaceFit, horizon: int = 30, *, ax: Axes | None = None) -> Axes:
    """Draw the yearly fall in mortality by year and age: blue for a fall, red for a rise.

    The projected years lie right of the dashed line. Triangles mark the years treated as passing shocks, whose effect
    is left out.

    Examples
    --------
    >>> stm.plots.improvement(stm.fit("auto", stm.load_denmark(sex="male"), ages=range(55, 99))).get_ylabel()
    'Age'
    """
    table = instance(fitted, StateSpaceFit, "fitted", 'Pass a result of stm.fit("auto", data).').improvement(horizon)
    years, ages = cell_edges(grid_of(fitted.data).with_years(table.columns[0], table.columns[-1]))
    ax = axes(ax)
    mesh = ax.pcolormesh(years, ages, table, cmap="RdBu", vmin=-_LIMIT, vmax=_LIMIT, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, extend="both", label="Yearly fall in m", format=PercentFormatter(1, 0))
    ax.axvline(years[-1 - horizon], color="black", linestyle="--", linewidth=0.8)
    if shocks := fitted.shock_years:
        ax.plot(shocks, np.full(len(shocks), ages[0]), "k^", markersize=4, clip_on=False, label="Passing shock")
        ax.legend(fontsize="small", loc="upper left", handletextpad=0)
    return finish(ax, "Year", "Age", "Improvement, past and projected")
