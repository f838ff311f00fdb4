"""Figures of residuals. A pattern in them is structure that the model lacks."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from ..core.checks import Array, choice, number
from ..core.types import ResidualKind
from ..data.internal import grid_of
from ..forecasters.internal import Ranked, checked_fit, model_name
from ._canvas import NO_WEIGHT, axes, cell_edges, colour, finish


def _residuals(fit: Ranked, kind: ResidualKind) -> Array:
    return np.asarray(checked_fit(fit, "fit", "Pass a result of stm.fit.").residuals(kind).to_numpy())


def residual_heatmap(
    fit: Ranked, *, kind: ResidualKind = "deviance", limit: float = 3.5, ax: Axes | None = None
) -> Axes:
    """Draw the scaled residuals by year and age: red for more deaths than fitted, grey for no weight.

    Diagonal stripes point to a cohort effect that the model lacks.

    Parameters
    ----------
    fit : Fit or PSplineFit
        The fit of a model, or of M4.
    kind : {"deviance", "pearson"}, default "deviance"
        The kind of residual, as `Fit.residuals` defines it.
    limit : float, default 3.5
        The colours run from minus this to this, so that the figures of different models can be compared.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `fit` has no residuals, `kind` is neither of the two, or `limit` is not positive.

    Examples
    --------
    >>> stm.plots.residual_heatmap(stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))).get_ylabel()
    'Age'
    """
    values, limit, ax = _residuals(fit, kind), number(limit, "limit", above=0), axes(ax)
    ax.set_facecolor(NO_WEIGHT)
    mesh = ax.pcolormesh(
        *cell_edges(grid_of(fit.data)), values, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, extend="both", label=f"Scaled {kind.lower().replace('p', 'P')} residual")
    return finish(ax, "Year", "Age", f"Residuals of {model_name(fit)}")


def swap_residuals(ax: Axes, fit: Ranked) -> None:
    """Make a `residual_heatmap` that of another fit to the same cells."""
    ax.collections[0].set_array(np.ma.masked_invalid(_residuals(fit, "deviance")))


def residual_signs(fit: Ranked, *, ax: Axes | None = None) -> Axes:
    """Draw the sign of each residual by year and age. A good fit looks like noise.

    Parameters
    ----------
    fit : Fit or PSplineFit
        The fit of a model, or of M4.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `fit` has no residuals, as that of ``"auto"`` has not.

    See Also
    --------
    stmomo_py.evaluation.residual_checks : Test the signs for clustering.

    Examples
    --------
    >>> stm.plots.residual_signs(stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))).get_xlabel()
    'Year'
    """
    values, ax = _residuals(fit, "deviance"), axes(ax)
    ax.set_facecolor(NO_WEIGHT)
    shades = ListedColormap(["#d1e5f0", "#b2182b"])
    mesh = ax.pcolormesh(*cell_edges(grid_of(fit.data)), np.sign(values), cmap=shades, vmin=-1, vmax=1, rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, label="Deaths against fitted")
    bar.set_ticks([-0.5, 0.5], labels=["fewer", "more"])
    return finish(ax, "Year", "Age", f"Signs of the residuals of {model_name(fit)}")


def residual_scatter(
    fit: Ranked,
    by: Literal["age", "year", "cohort"] = "age",
    *,
    kind: ResidualKind = "deviance",
    ax: Axes | None = None,
) -> Axes:
    """Draw the scaled residuals against age, year or cohort, with a line through their means.

    Parameters
    ----------
    fit : Fit or PSplineFit
        The fit of a model, or of M4.
    by : {"age", "year", "cohort"}, default "age"
        What lies along the horizontal axis.
    kind : {"deviance", "pearson"}, default "deviance"
        The kind of residual, as `Fit.residuals` defines it.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    StMoMoError
        If `fit` has no residuals, or `by` or `kind` is none of its choices.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.plots.residual_scatter(fit, by="cohort").get_xlabel()
    'Year of birth'
    """
    values = _residuals(fit, kind)
    along = choice(by, "by", ("age", "year", "cohort"))
    grid = grid_of(fit.data)
    ages, years = np.broadcast_arrays(grid.midpoints[:, None], grid.years)
    known = ~np.isnan(values)
    x, ax = {"age": ages, "year": years, "cohort": years - ages}[along][known], axes(ax)
    places, position = np.unique(x, return_inverse=True)
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.scatter(x, values[known], s=6, color=colour(0), alpha=0.35, linewidths=0)
    ax.plot(places, np.bincount(position, values[known]) / np.bincount(position), color=colour(1), label="Mean")
    ax.legend(frameon=False, fontsize="small")
    xlabel = "Year of birth" if along == "cohort" else along.capitalize()
    return finish(ax, xlabel, f"Scaled {kind.lower().replace('p', 'P')} residual", f"{model_name(fit)} by {along}")
