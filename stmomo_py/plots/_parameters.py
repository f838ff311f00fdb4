"""Figures of fitted parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.checks import instance
from ..fitting import Bootstrap, Fit
from ..models.internal import by_name
from ._canvas import LEVELS, colour, fan, finish, literal, panels, symbols, tails


def parameters(fit: Fit | Mapping[str, Fit], *, ax: Any = None) -> np.ndarray:
    """Draw each estimated parameter in a panel of its own, and return the array of Axes.

    A dict of fits is overlaid, with its keys in the legend. `ax` is an Axes for each panel, or a Figure to fill.

    Examples
    --------
    >>> len(stm.plots.parameters(stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))))
    3
    """
    fits = dict(fit) if isinstance(fit, Mapping) else {"": fit}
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


def parameter_fan(bootstrap: Bootstrap, *, levels: Sequence[float] = LEVELS, ax: Any = None) -> np.ndarray:
    """Draw each estimated parameter with its bootstrap intervals, and return the array of Axes.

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
