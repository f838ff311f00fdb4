"""A graduation against its crude rates."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..core.checks import Array, instance, integers
from ..core.display import spans
from ..data.internal import counts_of
from ..errors import DataError
from ..experience import Graduation
from ._canvas import axes, colour, finish

_TITLES = {"p-spline": "P-spline graduation", "whittaker": "Whittaker-Henderson graduation"}
_FLOOR = 0.015  # of the height of the axes, where ages without deaths are marked
_WIDE_RANGE = 300  # a ratio of rates beyond which only powers of ten are labelled


def graduation(
    graduation: Graduation, *, years: Iterable[int] | int | None = None, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Draw the graduated death rates by age, with their pointwise interval, over the crude rates.

    The scale is logarithmic, so an age with exposure but no deaths is a tick at the foot.

    Parameters
    ----------
    graduation : Graduation
        A result of `stmomo_py.experience.graduate`.
    years : int or iterable of int, optional
        The years in which a surface is drawn, by default its first and last. A pooled curve is drawn against the
        crude rates of these years together, by default all.
    level : float, default 0.95
        The probability that each interval holds, strictly between 0 and 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that it drew on.

    Raises
    ------
    DataError
        If a year was not graduated.
    StMoMoError
        If `graduation` is not such a result, or `level` is out of its range.

    Examples
    --------
    >>> smooth = stm.experience.graduate(stm.load_denmark(sex="male"), ages=range(30, 99), years=[2012])
    >>> stm.plots.graduation(smooth).get_xlabel()
    'Age'
    """
    instance(graduation, Graduation, "graduation", "Pass a result of stm.experience.graduate.")
    counts = counts_of(graduation.data)
    grid = counts.grid
    groups = _year_groups(graduation, years)
    table = graduation.to_frame(level)
    known = ~np.isnan(counts.deaths) & (counts.exposures > 0)
    ax = axes(ax)
    for place, group in enumerate(groups):
        shade = colour(place)
        shown = known & np.isin(grid.years, group)
        deaths = np.where(shown, counts.deaths, 0).sum(axis=1)
        exposures = np.where(shown, counts.exposure("central"), 0).sum(axis=1)
        curve = table[table["year"] == group[0]]
        ax.fill_between(grid.midpoints, curve["lower"], curve["upper"], color=shade, alpha=0.2, linewidth=0)
        ax.plot(grid.midpoints, curve["m"], color=shade, linewidth=1.2, label=spans(group))
        _crude(ax, grid.midpoints, deaths, exposures, shade)

    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1,) if high > _WIDE_RANGE * low else (1, 2, 5)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.scatter([], [], s=10, color="0.3", linewidths=0, label="Crude rate")
    ax.fill_between([], [], [], color="0.3", alpha=0.2, linewidth=0, label=f"{level * 100:g}% interval")
    if len(ax.lines) > len(groups):
        ax.plot([], [], "|", color="0.3", label="No deaths")
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    title = f"{_TITLES[graduation.method]}, {graduation.edf:.1f} degrees of freedom"
    return finish(ax, "Age", "Death rate m", title)


def _year_groups(graduation: Graduation, years: Iterable[int] | int | None) -> list[list[int]]:
    """The years behind each curve."""
    known = graduation.data.years.tolist()
    wanted = integers(years, "years")
    if unknown := [year for year in wanted if year not in known]:
        raise DataError(f"years names {spans(unknown)}, but the graduation is of {spans(known)}. Choose among those.")
    if not graduation.pooled:
        return [[year] for year in wanted or (known[0], known[-1])]
    return [wanted or known]


def _crude(ax: Axes, ages: Array, deaths: Array, exposures: Array, shade: str) -> None:
    died = deaths > 0
    ax.scatter(ages[died], deaths[died] / exposures[died], s=10, color=shade, alpha=0.7, linewidths=0)
    if (none := ~died & (exposures > 0)).any():
        ax.plot(ages[none], np.full(none.sum(), _FLOOR), "|", color=shade, transform=ax.get_xaxis_transform())
