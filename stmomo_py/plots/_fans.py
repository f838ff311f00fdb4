"""Fan charts of projected indices and rates."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..core.checks import choice, instance, integers
from ..core.display import spans
from ..errors import ModelError, StMoMoError
from ..fitting import Fit
from ..forecasters.internal import Deviation
from ..models.internal import by_name, terms_of
from ..projection import Forecast, Simulation
from ..projection.internal import closure_of, data_of, name_of, parts_of, quantiles_at
from ._canvas import LEVELS, axes, colour, fan, finish, symbols, tails

_USUAL_PLACES = (0.29, 0.58, 0.87)  # along the ages; for 55-89 they are 65, 75 and 85


def index_fan(
    projection: Forecast | Simulation, index: str = "k1", *, levels: Sequence[float] = LEVELS, ax: Axes | None = None
) -> Axes:
    """Draw a model's estimated index, and its projection with prediction intervals.

    Parameters
    ----------
    projection : Forecast or Simulation
        Of one model. A forecast gives the mean and normal intervals; a simulation, the median and quantiles of its
        paths.
    index : str, default "k1"
        "k1", "k2", ... for a period index, or "g" for the cohort effect.
    levels : sequence of float, default (0.5, 0.8, 0.95)
        The probability that each band holds, strictly between 0 and 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    ModelError
        If the projection is not that of a single population's model, and so has no indices to draw.
    StMoMoError
        If the model has no such index, or a level is out of its range.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.plots.index_fan(stm.forecast(fit, horizon=30)).get_xlabel()
    'Year'
    """
    if isinstance(projection, Forecast):
        fit = projection.fit
    else:
        fit = parts_of(instance(projection, Simulation, "projection", "Pass a forecast or a simulation."))[0].origin
    if not isinstance(fit, Fit) or isinstance(fit, Deviation):
        raise ModelError("Only the projection of a single population's model has indices to draw. Use rate_fan.")
    name = choice(index, "index", [term.index for term in terms_of(fit.model)])
    fitted = by_name(fit.parameters)[name]
    last = int(fitted.dropna().index[-1])
    if isinstance(projection, Forecast):
        tables = [(level, projection.intervals(level).xs(name).loc[last + 1 :]) for level, *_ in tails(levels)]
        centre = projection.intervals()["mean"].xs(name).loc[last + 1 :]
        bands: list[tuple[Any, ...]] = [(level, table["lower"], table["upper"]) for level, table in tables]
    else:
        paths = projection.index(name).loc[last + 1 :]
        centre = paths.median(axis=1)
        bands = [(level, *np.quantile(paths, bounds, axis=1)) for level, *bounds in tails(levels)]
    ax, x, start = axes(ax), np.append(last, centre.index), fitted[last]
    ax.plot(fitted.index, fitted, color="black", linewidth=1.2)
    ax.plot(x, np.append(start, centre), color=colour(0), linewidth=1.2)
    fan(ax, x, [(level, np.append(start, low), np.append(start, high)) for level, low, high in bands], colour(0))
    ax.legend(frameon=False, fontsize="small")
    xlabel, ylabel, title = symbols(fit.model)[name]
    return finish(ax, xlabel, ylabel, f"{title} of {fit.model.name}")


def rate_fan(
    simulation: Simulation,
    ages: Iterable[int] | None = None,
    *,
    levels: Sequence[float] = LEVELS,
    ax: Axes | None = None,
) -> Axes:
    """Draw observed, fitted and simulated q at a few ages, on a log scale. The bands are cell-by-cell quantiles.

    Parameters
    ----------
    simulation : Simulation
        The paths of any forecaster. Those of an ensemble are drawn without fitted rates.
    ages : iterable of int, optional
        Some of the fitted ages. By default three, spread over them: 65, 75 and 85 for ages 55-89.
    levels : sequence of float, default (0.5, 0.8, 0.95)
        The probability that each band holds, strictly between 0 and 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `simulation` is not a `Simulation`, an age was not fitted, or a level is out of its range.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.plots.rate_fan(stm.simulate(fit, horizon=30, seed=1), ages=[65, 85]).get_yscale()
    'log'
    """
    data = data_of(instance(simulation, Simulation, "simulation", "Pass a result of stm.simulate."))
    first, *others = parts_of(simulation)
    fitted = None if others or first.origin is None else first.origin.rates.q
    closure = closure_of(simulation)
    known = first.future.ages if closure is None else first.future.ages[first.future.ages <= closure.max_age]
    bounds = tails(levels)
    chosen = integers(ages, "ages") or sorted(set(known[(np.array(_USUAL_PLACES) * len(known)).astype(int)]))
    if unknown := set(chosen) - set(known):
        raise StMoMoError(f"There is no age {spans(unknown)} in the fit. Choose among {spans(known)}.")
    probabilities = sorted({0.5, *(p for _, *pair in bounds for p in pair)})
    ax = axes(ax)
    for at, age in enumerate(chosen):
        shade = colour(at)
        quantiles = quantiles_at(simulation, age, probabilities)
        median = quantiles[0.5]
        fan(ax, median.index, [(level, quantiles[low], quantiles[high]) for level, low, high in bounds], shade)
        if data is not None:
            observed = data.rates.q.T[age]
            ax.plot(observed.index, observed.where(observed > 0), "o", color=shade, markersize=2.5)
        if fitted is not None:
            ax.plot(fitted.columns, fitted.loc[age], color=shade, linewidth=1)
        ax.plot(median.index, median, color=shade, linewidth=1.2)
        end = median.index[-1], median.iloc[-1]
        ax.annotate(f"Age {age}", end, xytext=(4, 0), textcoords="offset points", color=shade, va="center")
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 3000 else (1,)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.margins(x=0.01)
    keys = [
        Line2D([], [], color="0.3", marker="o", markersize=2.5, linestyle="", label="Observed"),
        Line2D([], [], color="0.3", linewidth=1, label="Fitted, then median" if fitted is not None else "Median"),
        Line2D([], [], color="0.8", linewidth=7, label=ax.collections[0].get_label()),
    ]
    ax.legend(handles=keys[1:] if data is None else keys, frameon=False, fontsize="small", loc="lower left")
    return finish(ax, "Year", "Probability of death, q", f"Mortality under {name_of(simulation)}")
