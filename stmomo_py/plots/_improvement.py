"""The yearly fall in mortality, past and projected, as a heatmap."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.lib.stride_tricks import sliding_window_view

from ..core.checks import Array, integer
from ..core.grid import Grid, read_frame
from ..data import MortalityData
from ..data.internal import counts_of, grid_of
from ..errors import StMoMoError
from ..forecasters import StateSpaceFit
from ..life import ImprovementScale, Rates
from ..life.internal import extent, values_of
from ..projection import Forecast
from ._canvas import NO_WEIGHT, axes, cell_edges, finish

_LIMIT = 0.05  # of the colours, the same in every figure so that populations can be compared
_POOLED = 5  # ages and years; the crude change in one cell is mostly noise
_PAST_AND_PROJECTED = "Improvement, past and projected"


def improvement(
    fitted: StateSpaceFit | MortalityData | Rates | Forecast | ImprovementScale,
    horizon: int = 30,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the yearly fall in mortality by year and age: blue for a fall, red for a rise, grey for no rate.

    The colours run from -5% to 5% in every figure, so that populations can be compared.

    Parameters
    ----------
    fitted : MortalityData, Rates, Forecast, life.ImprovementScale or StateSpaceFit
        Data are pooled over the five ages and five years around each cell; ``data.rates`` gives the crude changes.
        On the default forecaster's fit, triangles mark the years treated as passing shocks, whose effect is left out.
    horizon : int, default 30
        The most projected years to draw, of a forecast or the default forecaster's fit. They lie right of the dashed
        line.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `fitted` is of none of those kinds or has only one year, or `horizon` is out of its range.

    Notes
    -----
    The fall is :math:`1 - m_{x,t} / m_{x,t-1}`. That of an improvement scale is in q.

    Examples
    --------
    >>> data = stm.load_denmark(sex="male").select(ages=range(55, 99))
    >>> stm.plots.improvement(data).get_xlabel()
    'Year'
    >>> stm.plots.improvement(stm.fit("auto", data)).get_ylabel()
    'Age'
    """
    if isinstance(fitted, StateSpaceFit):
        return _of_default_fit(fitted, horizon, ax)
    if isinstance(fitted, Forecast):
        return _of_forecast(fitted, integer(horizon, "horizon", least=1), ax)
    if isinstance(fitted, Rates):
        return _heatmap(*_yearly_fall(fitted), "Improvement", ax)
    if isinstance(fitted, MortalityData):
        return _heatmap(*_pooled_fall(fitted), f"Improvement, pooled over {_POOLED} ages and {_POOLED} years", ax)
    if isinstance(fitted, ImprovementScale):
        return _of_scale(fitted, ax)
    raise StMoMoError(
        f"There is no improvement to draw in a {type(fitted).__name__}. Pass data, Rates such as fit.rates, "
        'a forecast, an improvement scale, or a result of stm.fit("auto", data).'
    )


def _of_default_fit(fitted: StateSpaceFit, horizon: int, ax: Axes | None) -> Axes:
    table = fitted.improvement(horizon)
    grid = grid_of(fitted.data).with_years(int(table.columns[0]), int(table.columns[-1]))
    ax = _heatmap(grid, table.to_numpy(), _PAST_AND_PROJECTED, ax, projected=horizon)
    if shocks := fitted.shock_years:
        foot = np.full(len(shocks), cell_edges(grid)[1][0])
        ax.plot(shocks, foot, "k^", markersize=4, clip_on=False, label="Passing shock")
        ax.legend(fontsize="small", loc="upper left", handletextpad=0)
    return ax


def _of_forecast(forecast: Forecast, horizon: int, ax: Axes | None) -> Axes:
    grid, fall = _yearly_fall(forecast.spliced)
    future = len(extent(forecast.rates).years)
    projected = min(horizon, future)
    shown = slice(len(grid.years) - future + projected)
    return _heatmap(grid.cut(years=shown), fall[:, shown], _PAST_AND_PROJECTED, ax, projected=projected)


def _of_scale(scale: ImprovementScale, ax: Axes | None) -> Axes:
    title = scale.label or "Improvement scale"
    rates = scale.rates
    if isinstance(rates, pd.DataFrame):
        return _heatmap(*read_frame(rates, "The scale"), title, ax, measure="q")
    one_column = Grid(rates.index.to_numpy(), np.ones(len(rates)), np.array([0]))
    ax = _heatmap(one_column, rates.to_numpy()[:, None], title, ax, measure="q")
    ax.set_xticks([0], ["Every year"])
    return ax


def _after_first_year(grid: Grid) -> Grid:
    if len(grid.years) < 2:
        raise StMoMoError(f"There is only the year {grid.years[0]}. Improvement needs at least two years.")
    return grid.cut(years=slice(1, None))


def _fall(before: Array, after: Array) -> Array:
    """NaN where there is none to draw."""
    with np.errstate(divide="ignore", invalid="ignore"):
        fall = 1 - after / before
    return np.where(np.isfinite(fall) & np.isfinite(before), fall, np.nan)


def _yearly_fall(rates: Rates) -> tuple[Grid, Array]:
    m = values_of(rates, "m")
    return _after_first_year(extent(rates)), _fall(m[:, :-1], m[:, 1:])


def _pooled_fall(data: MortalityData) -> tuple[Grid, Array]:
    """By Mantel and Haenszel's ratio of rates, which a change in the mix of ages does not move."""
    grid = _after_first_year(grid_of(data))
    exposures = counts_of(data).exposure("central")
    m = values_of(data.rates, "m")
    with np.errstate(divide="ignore", invalid="ignore"):
        weights = exposures[:, 1:] * exposures[:, :-1] / (exposures[:, 1:] + exposures[:, :-1])
        pair = weights * np.array([m[:, :-1], m[:, 1:]])
    known = np.isfinite(pair).all(axis=0)
    before, after = (_sums_around(np.where(known, deaths, 0)) for deaths in pair)
    return grid, np.where(known, _fall(before, after), np.nan)


def _sums_around(values: Array) -> Array:
    windows = sliding_window_view(np.pad(values, _POOLED // 2), (_POOLED, _POOLED))
    return np.asarray(windows.sum(axis=(2, 3)))


def _heatmap(grid: Grid, fall: Array, title: str, ax: Axes | None, *, projected: int = 0, measure: str = "m") -> Axes:
    years, ages = cell_edges(grid)
    ax = axes(ax)
    ax.set_facecolor(NO_WEIGHT)
    mesh = ax.pcolormesh(years, ages, fall, cmap="RdBu", vmin=-_LIMIT, vmax=_LIMIT, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, extend="both", label=f"Yearly fall in {measure}", format=PercentFormatter(1, 0))
    if projected:
        ax.axvline(years[-1 - projected], color="black", linestyle="--", linewidth=0.8)
    return finish(ax, "Year", "Age", title)
