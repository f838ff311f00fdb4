"""Figures of fitted parameters."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..core.checks import instance
from ..errors import StMoMoError
from ..fitting import Bootstrap, Fit
from ..models.internal import by_name
from ._canvas import LEVELS, colour, fan, finish, literal, panels, symbols, tails

Panels: TypeAlias = Figure | Axes | Sequence[Axes] | NDArray[np.object_] | None


def parameters(fit: Fit | Mapping[str, Fit], *, ax: Panels = None) -> NDArray[np.object_]:
    """Draw each estimated parameter of a model in a panel of its own. Given age functions are left out.

    Parameters
    ----------
    fit : Fit or dict of str to Fit
        The fit of a model. Those of a dict are overlaid, with its keys in the legend.
    ax : matplotlib.figure.Figure or sequence of matplotlib.axes.Axes, optional
        A Figure to resize and fill, or an Axes for each panel. By default a new figure.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        The panels, in one dimension.

    Raises
    ------
    StMoMoError
        If a fit is not a `Fit`, the dict is empty, or `ax` has too few Axes.

    See Also
    --------
    parameter_fan : The same with bootstrap intervals.

    Examples
    --------
    >>> len(stm.plots.parameters(stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))))
    3
    """
    fits = dict(fit) if isinstance(fit, Mapping) else {"": fit}
    if not fits:
        raise StMoMoError("There are no fits to draw. Pass a result of stm.fit, or a dict of them.")
    drawn = [symbols(instance(each, Fit, "fit", "For a bootstrap use parameter_fan.").model) for each in fits.values()]
    labels = {name: texts for each in drawn for name, texts in each.items()}
    names = list(labels)
    axes = panels(len(names), ax)
    for at, (label, each) in enumerate(fits.items()):
        series = by_name(each.parameters)
        for name in drawn[at]:
            style = ["-", "--", "-.", ":"][at % 4]
            axes[names.index(name)].plot(
                series[name].index, series[name], style, color=colour(at), label=literal(label)
            )
    for panel, name in zip(axes, names, strict=True):
        finish(panel, *labels[name])
    if len(fits) > 1:
        axes[0].legend(frameon=False, fontsize="small")
    return np.array(axes, dtype=object)


def parameter_fan(bootstrap: Bootstrap, *, levels: Sequence[float] = LEVELS, ax: Panels = None) -> NDArray[np.object_]:
    """Draw each estimated parameter of a model with its bootstrap intervals, in a panel of its own.

    Parameters
    ----------
    bootstrap : Bootstrap
        A result of `stmomo_py.bootstrap`.
    levels : sequence of float, default (0.5, 0.8, 0.95)
        The probability that each band holds, strictly between 0 and 1.
    ax : matplotlib.figure.Figure or sequence of matplotlib.axes.Axes, optional
        A Figure to resize and fill, or an Axes for each panel. By default a new figure.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        The panels, in one dimension.

    Raises
    ------
    StMoMoError
        If `bootstrap` is not such a result, a level is out of its range, or `ax` has too few Axes.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> len(stm.plots.parameter_fan(stm.bootstrap(fit, replicates=20, seed=1)))
    3
    """
    fit = instance(bootstrap, Bootstrap, "bootstrap", "Pass a result of stm.bootstrap.").fit
    axes = parameters(fit, ax=ax)
    for panel, name in zip(axes, symbols(fit.model), strict=True):
        samples = bootstrap.samples(name)
        bands = [(level, *np.quantile(samples, bounds, axis=1)) for level, *bounds in tails(levels)]
        panel.lines[-1].set(linewidth=0.7, color="black")
        fan(panel, samples.index, bands, colour(0))
    axes[0].legend(frameon=False, fontsize="small")
    return axes
