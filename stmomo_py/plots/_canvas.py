"""What all the figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..core.checks import Array, probability
from ..core.grid import Grid
from ..errors import StMoMoError
from ..models import Model
from ..models.internal import terms_of

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
NO_WEIGHT = "#c8c8c8"
SIZE = (6.4, 4.2)
LEVELS = (0.5, 0.8, 0.95)


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def new_figure(size: tuple[float, float]) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes(ax: Axes | None) -> Axes:
    return new_figure(SIZE).add_subplot() if ax is None else ax


def panels(count: int, ax: Any) -> list[Axes]:
    """`ax` may be None, a Figure to fill, or that many Axes."""
    if ax is not None and not isinstance(ax, Figure):
        if len(given := list(np.ravel(ax))) < count:
            raise StMoMoError(f"This figure has {count} panels, but ax has {len(given)}. Pass {count} Axes, or none.")
        return given[:count]
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    size = (max(3.3 * columns, 5), 2.7 * rows + 0.4)
    figure = new_figure(size) if ax is None else ax
    figure.set_size_inches(size)
    return [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def finish(ax: Axes, xlabel: str, ylabel: str, title: str, *, whole: bool = True) -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(title, fontsize="medium", parse_math=False)
    if whole:
        ax.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True, steps=[1, 2, 5, 10]))
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def cell_edges(grid: Grid) -> tuple[Array, Array]:
    """The edges of a heatmap's cells: years, then ages."""
    top = 2 * grid.midpoints[-1] - grid.ages[-1] + 1
    return np.append(grid.years, grid.years[-1] + 1) - 0.5, np.append(grid.ages, top) - 0.5


def literal(label: object) -> str:
    """A user's label, safe from matplotlib's mathematics."""
    return str(label).replace("$", r"\$")


def tails(levels: Sequence[float]) -> list[tuple[float, float, float]]:
    """Each level with its lower and upper probability, the widest first."""
    checked = sorted((probability(level, "Each level") for level in levels), reverse=True)
    return [(level, (1 - level) / 2, (1 + level) / 2) for level in checked]


def fan(ax: Axes, x: Any, bands: Sequence[tuple[Any, ...]], shade: str) -> None:
    """Nested bands, the widest first. They are translucent, so the middle is darkest and no fan hides another."""
    label = ", ".join(f"{level * 100:g}" for level, *_ in bands[::-1]) + "%"
    for depth, (_, lower, upper) in enumerate(bands):
        ax.fill_between(x, lower, upper, color=shade, alpha=0.2, linewidth=0, label=None if depth else label)


def symbols(model: Model) -> dict[str, tuple[str, str, str]]:
    """By name, the axis, the symbol and the title of each parameter that a model estimates."""
    named = {"a": ("Age", "$a(x)$", "Static age function")} if model.static else {}
    for number, term in enumerate(terms_of(model), 1):
        if term.axis == "year":
            function = "Age", f"$b_{{{number}}}(x)$", f"Age function {number}"
            index = "Year", f"$k_{{{number}}}(t)$", f"Period index {number}"
        else:
            function = "Age", "$b_{0}(x)$", "Cohort age function"
            index = "Year of birth", "$g(c)$", "Cohort effect"
        if term.free:
            named[term.age_function] = function
        named[term.index] = index
    return named
