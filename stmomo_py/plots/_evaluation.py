"""Figures that help to choose a model."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from ..core.checks import choice, instance
from ..data.internal import grid_of
from ..evaluation import ARIMAComparison, Backtest, Robustness
from ..evaluation.internal import compared_index, first_projected
from ._canvas import NO_WEIGHT, axes, cell_edges, colour, fan, finish, literal, panels, symbols
from ._parameters import Panels

_SCORES = {"crps": "CRPS of log rates", "rmse": "RMSE of log rates", "bias": "Bias of log rates"}
_SCORES["coverage"] = "Coverage of the 90% interval"
_MARKERS = "osD^v<>P"
_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


def arima_comparison(comparison: ARIMAComparison, *, ax: Panels = None) -> NDArray[np.object_]:
    """Draw each ARIMA order's projection and 95% interval in a panel of its own, all on one scale.

    Parameters
    ----------
    comparison : ARIMAComparison
        A result of `stmomo_py.evaluation.compare_arima`.
    ax : matplotlib.figure.Figure or sequence of matplotlib.axes.Axes, optional
        A Figure to resize and fill, or an Axes for each panel. By default a new figure.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        The panels, in one dimension.

    Raises
    ------
    StMoMoError
        If `comparison` is not such a result, or `ax` has too few Axes.

    Examples
    --------
    >>> fit = stm.fit("M7", stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
    >>> len(stm.plots.arima_comparison(stm.evaluation.compare_arima(fit)))
    6
    """
    table = instance(comparison, ARIMAComparison, "comparison", "Pass a result of compare_arima.").summary()
    drawn = panels(len(table), ax)
    projections = comparison.projections()
    model, name, series = compared_index(comparison)
    xlabel, ylabel, _ = symbols(model)[name]
    for panel, order in zip(drawn, table.index, strict=True):
        ahead = projections.loc[order]
        panel.plot(series.index, series, color="black", linewidth=1)
        panel.plot(ahead.index, ahead["mean"], color=colour(0))
        fan(panel, ahead.index, [(0.95, ahead["lower"], ahead["upper"])], colour(0))
        finish(panel, xlabel, ylabel, f"{order}: AICc {table.loc[order, 'aicc']:.1f}")
    limits = np.array([panel.get_ylim() for panel in drawn])
    for panel in drawn:
        panel.set_ylim(limits.min(), limits.max())
    drawn[0].legend(frameon=False, fontsize="small")
    return np.array(drawn, dtype=object)


def rate_changes(robustness: Robustness, *, ax: Axes | None = None) -> Axes:
    """Draw how far a shorter window moves each rate: red for higher mortality, blue for lower, grey for no weight.

    The projected years lie right of the dashed line.

    Parameters
    ----------
    robustness : Robustness
        A result of `stmomo_py.evaluation.robustness`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `robustness` is not such a result.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.plots.rate_changes(stm.evaluation.robustness(fit, range(1990, 2013))).get_ylabel()
    'Age'
    """
    changes = instance(robustness, Robustness, "robustness", "Pass a result of evaluation.robustness.").changes
    (whole, fit), (short, _) = robustness.fits.items()
    grid, ax = grid_of(fit.data).with_years(int(changes.columns[0]), int(changes.columns[-1])), axes(ax)
    values = changes.reindex(columns=grid.years).to_numpy()
    limit = np.nanmax(np.abs(values))
    ax.set_facecolor(NO_WEIGHT)
    mesh = ax.pcolormesh(*cell_edges(grid), values, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="Change in m", format=PercentFormatter(1))
    ax.axvline(first_projected(robustness) - 0.5, color="black", linestyle="--", linewidth=0.8)
    return finish(ax, "Year", "Age", f"{fit.model.name} fitted to {short} in place of {whole}")


def backtest_scores(
    backtest: Backtest,
    score: Literal["crps", "rmse", "bias", "coverage"] = "crps",
    *,
    by: Literal["horizon", "age", "origin", "population"] = "horizon",
    ax: Axes | None = None,
) -> Axes:
    """Draw one score of a backtest, with a line for each model.

    Parameters
    ----------
    backtest : Backtest
        A result of `stmomo_py.backtest`.
    score : {"crps", "rmse", "bias", "coverage"}, default "crps"
        The column of `Backtest.summary` to draw. Coverage is that of the 90% interval.
    by : {"horizon", "age", "origin", "population"}, default "horizon"
        What lies along the horizontal axis. "population" needs a backtest of several.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `backtest` is not such a result, or `score` or `by` is none of its choices.

    Examples
    --------
    >>> result = stm.backtest(["M1", "M5"], stm.load_denmark(sex="male"), ages=range(55, 90), seed=1)
    >>> stm.plots.backtest_scores(result, "coverage").get_xlabel()
    'Years ahead'
    """
    table = instance(backtest, Backtest, "backtest", "Pass a result of stm.backtest.").summary([by])
    column = choice(score, "score", _SCORES)
    split = str(table.index.names[1])
    ax = axes(ax)
    for at, (name, values) in enumerate(table[column].unstack(0).items()):
        ax.plot(
            values.index,
            values,
            marker=_MARKERS[at % len(_MARKERS)],
            markersize=3,
            color=colour(at),
            label=literal(name),
        )
    if column in ("coverage", "bias"):
        ax.axhline(0.9 if column == "coverage" else 0, color="0.4", linestyle="--", linewidth=0.8)
    if column == "coverage":
        ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return finish(ax, "Years ahead" if split == "horizon" else split.capitalize(), _SCORES[column], "Backtest")


def backtest_calibration(backtest: Backtest, *, cohorts: bool = False, ax: Axes | None = None) -> Axes:
    """Draw how often each model's intervals held what happened, against how often they should have.

    A model below the diagonal is too sure of itself.

    Parameters
    ----------
    backtest : Backtest
        A result of `stmomo_py.backtest`.
    cohorts : bool, default False
        Take the intervals of the death rates summed along cohorts, in place of those of single cells.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    DataError
        If `cohorts` is asked for and none can be followed, as in age groups.
    StMoMoError
        If `backtest` is not such a result.

    Examples
    --------
    >>> result = stm.backtest(["M1", "M5"], stm.load_denmark(sex="male"), ages=range(55, 90), seed=1)
    >>> stm.plots.backtest_calibration(result).get_xlabel()
    'Level of the interval'
    """
    instance(backtest, Backtest, "backtest", "Pass a result of stm.backtest.")
    tables = [
        backtest.to_frame(level, cohorts=cohorts).groupby("model", sort=False)["covered"].mean() for level in _LEVELS
    ]
    ax = axes(ax)
    ax.axline((0, 0), slope=1, color="0.4", linestyle="--", linewidth=0.8)
    for at, name in enumerate(tables[0].index):
        held = [table[name] for table in tables]
        ax.plot(_LEVELS, held, marker=_MARKERS[at % len(_MARKERS)], markersize=3, color=colour(at), label=literal(name))
    ax.set(xlim=(0, 1), ylim=(0, 1))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter(PercentFormatter(1, 0))
    ax.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    held_of = "cohorts" if cohorts else "observed rates"
    return finish(ax, "Level of the interval", f"Share of {held_of} inside it", "Calibration", whole=False)
