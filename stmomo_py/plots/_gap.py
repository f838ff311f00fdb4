"""How two populations' mortality compares, in the past and on the paths."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ..core.checks import choice, integers
from ..core.display import spans
from ..errors import StMoMoError
from ..projection import JointProjection, Simulation
from ..projection.internal import data_of, future_of, modelled
from ._canvas import LEVELS, axes, colour, fan, finish, literal, tails

_TICKS = (1, 1.2, 1.5, 2, 3, 5, 7)
_USUAL_PLACES = (0.29, 0.87)  # along the ages; for 55-89 they are 65 and 85


def gap(
    simulations: JointProjection[Simulation],
    ages: Iterable[int] | None = None,
    *,
    between: Sequence[str] | None = None,
    levels: Sequence[float] = LEVELS,
    ax: Axes | None = None,
) -> Axes:
    """Draw one population's death rate over another's at a few ages: observed, and then simulated.

    A coherent forecast's ratio settles.

    Parameters
    ----------
    simulations : JointProjection
        The simulation of a joint fit.
    ages : iterable of int, optional
        Some of the fitted ages. By default two: 65 and 85 for ages 55-89.
    between : pair of str, optional
        The names of the numerator and the denominator. By default the first two populations.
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
        If `simulations` are not joint paths; `between` does not name two of the populations; their projected years
        differ; an age was not fitted; or a level is out of its range.

    Examples
    --------
    >>> danes = {sex: stm.load_denmark(sex) for sex in ("male", "female")}
    >>> stm.plots.gap(stm.simulate(stm.fit_joint("Li-Lee", danes, ages=range(91)), seed=1), ages=[65]).get_ylabel()
    'm of male over m of female'
    """
    if not isinstance(simulations, JointProjection) or not all(
        isinstance(each, Simulation) for each in simulations.values()
    ):
        raise StMoMoError("A gap is drawn from joint paths. Pass stm.simulate(stm.fit_joint(...)).")
    names = [choice(name, "Each of between", simulations) for name in between or list(simulations)[:2]]
    if len(set(names)) != 2:
        raise StMoMoError("A gap is between two populations. Name two, as in between=['male', 'female'].")
    top, bottom = (simulations[name] for name in names)
    future = future_of(top)
    if not future.same(future_of(bottom)):
        raise StMoMoError("These populations are projected for different years. Fit them up to the same year.")
    chosen = integers(ages, "ages") or sorted(
        set(future.ages[(np.array(_USUAL_PLACES) * len(future.ages)).astype(int)])
    )
    if unknown := set(chosen) - set(future.ages):
        raise StMoMoError(f"There is no age {spans(unknown)} in the fit. Choose among {spans(future.ages)}.")
    rows = np.searchsorted(future.ages, chosen)
    ratios = np.array(
        [modelled(top, column)[rows] / modelled(bottom, column)[rows] for column in range(future.shape[1])]
    )
    ours, theirs = data_of(top), data_of(bottom)
    ax = axes(ax)
    for at, age in enumerate(chosen):
        if ours is not None and theirs is not None:
            observed = (ours.rates.m.loc[age] / theirs.rates.m.loc[age]).replace([0, np.inf], np.nan)
            ax.plot(observed.index, observed, "o", color=colour(at), markersize=2.5)
        bands = [(level, *np.quantile(ratios[:, at], bounds, axis=1)) for level, *bounds in tails(levels)]
        fan(ax, future.years, bands, colour(at))
        ax.plot(future.years, np.median(ratios[:, at], axis=1), color=colour(at), label=f"Age {age}")
    ax.axhline(1, color="0.4", linewidth=0.8)
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=_TICKS))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    for band in ax.collections[1:]:
        band.set_label(None)
    ax.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return finish(ax, "Year", literal(f"m of {names[0]} over m of {names[1]}"), "The gap between the populations")
