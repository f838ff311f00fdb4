"""Actual deaths over expected ones, with their intervals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..errors import StMoMoError
from ._canvas import axes, colour, finish, literal

_SPREAD = 0.5  # of the room between two ticks, over which the series stand side by side
_MOST_LEVEL_LABELS = 8
_MOST_LABELS = 25
_HEADROOM = 2  # times the highest ratio that rests on enough deaths
_ENOUGH_EXPECTED = 5


def actual_to_expected(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the ratios of actual to expected deaths, with their intervals.

    Where a handful of deaths would flatten the rest, the interval runs off the top; a ratio up there is marked by a
    triangle.

    Parameters
    ----------
    table : pandas.DataFrame
        A result of `stmomo_py.experience.actual_to_expected`. One by two things has a series for each value of the
        first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `table` is not such a table, is empty, or is by more than two things.

    Examples
    --------
    >>> men, women = stm.load_denmark("male"), stm.load_denmark("female")
    >>> table = stm.experience.actual_to_expected(women, men.rates, by="age", ages=range(60, 90), years=[2010])
    >>> stm.plots.actual_to_expected(table).get_xlabel()
    'Age'
    """
    if not isinstance(table, pd.DataFrame) or not {"expected", "ratio", "lower", "upper"} <= set(table) or table.empty:
        raise StMoMoError("This figure is drawn from a table. Pass stm.experience.actual_to_expected(data, basis).")
    if table.index.nlevels > 2:
        raise StMoMoError("A figure can show two of age, year and group. Give by= at most two.")
    name = table.index.names[-1]
    ticks = table.index.get_level_values(-1).unique()
    if name in ("age", "year"):
        ticks = pd.Index(sorted(ticks, key=lambda label: int(str(label).split("-")[0].rstrip("+"))))
    series = list(table.groupby(level=0, sort=False)) if table.index.nlevels > 1 else [(None, table)]
    top = _top(table)

    ax = axes(ax)
    ax.axhline(1, color="0.4", linewidth=0.8)
    for at, (label, rows) in enumerate(series):
        x = ticks.get_indexer(rows.index.get_level_values(-1)) + _SPREAD * ((at + 0.5) / len(series) - 0.5)
        ratio = rows["ratio"].to_numpy()
        ax.vlines(x, rows["lower"], rows["upper"], color=colour(at), linewidth=1.2)
        ax.plot(x, ratio, "o", color=colour(at), markersize=4, label=literal(label))
        if (beyond := ratio > top).any():
            ax.plot(x[beyond], np.full(beyond.sum(), top), "^", color=colour(at), clip_on=False)
    if table["upper"].max() > top:
        ax.set_ylim(0, top)
    if table.index.nlevels > 1:
        ax.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    shown = np.arange(0, len(ticks), -(-len(ticks) // _MOST_LABELS))
    ax.set_xticks(
        shown, [literal(tick) for tick in ticks[shown]], rotation=90 if len(shown) > _MOST_LEVEL_LABELS else 0
    )
    ax.set_xlim(-0.5, len(ticks) - 0.5)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return finish(ax, str(name or "").title(), "Actual over expected", "Deaths against the basis", whole=False)


def _top(table: pd.DataFrame) -> float:
    solid = table[table["expected"] >= _ENOUGH_EXPECTED]
    if solid.empty:
        return np.inf
    return float(max(_HEADROOM * max(solid["ratio"].max(), 1), solid["upper"].max()))
