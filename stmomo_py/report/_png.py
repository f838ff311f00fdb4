"""Figures as PNG images, without pyplot, so that no window or global state is involved.

Matplotlib's layout engines draw a figure twice over to measure it. These figures are plain grids of panels, so their
margins are worked out from the size of the font and the length of the labels.
"""

import io
from collections.abc import Iterator
from typing import TypeVar

import numpy as np
from matplotlib import image, rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.transforms import ScaledTranslation

T = TypeVar("T")

_POINTS_PER_INCH = 72
_COMPRESSION = 3  # half the time of the usual 6, for files a tenth larger
# Lengths in ems of the font.
_CHARACTER = 0.64  # a digit, which few letters exceed
_LINE = 1.3
_TICK = 0.8  # a tick mark, and the gap to its label
_GAP = 0.4


def canvas(size: tuple[float, float], dpi: int) -> Figure:
    figure = Figure(figsize=size, dpi=dpi)
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def png(figure: Figure) -> bytes:
    if figure.get_layout_engine() is None:
        arrange(figure)
    figure.canvas.draw()
    return _encoded(figure)


def png_series(ax: Axes, changes: Iterator[T]) -> Iterator[tuple[T, bytes]]:
    """An image after each of the `changes` to the contents and the title of a panel. The rest is drawn only once."""
    figure = ax.figure
    assert isinstance(figure, Figure) and isinstance(figure.canvas, FigureCanvasAgg)
    changing = [*ax.collections, *ax.spines.values(), ax.title]
    arrange(figure)
    for artist in changing:
        artist.set_animated(True)
    ax.title.set_visible(False)
    figure.canvas.draw()  # type: ignore[no-untyped-call]
    ax.title.set_visible(True)
    frame = figure.canvas.copy_from_bbox(figure.bbox)  # type: ignore[no-untyped-call]
    for change in changes:
        figure.canvas.restore_region(frame)  # type: ignore[no-untyped-call]
        for artist in changing:
            ax.draw_artist(artist)
        yield change, _encoded(figure)


def _encoded(figure: Figure) -> bytes:
    assert isinstance(figure.canvas, FigureCanvasAgg)
    buffer = io.BytesIO()
    pixels = np.asarray(figure.canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    image.imsave(buffer, pixels, format="png", dpi=figure.dpi, pil_kwargs={"compress_level": _COMPRESSION})
    return buffer.getvalue()


def _tick_width(ax: Axes) -> float:
    """Of the marks and the labels on the vertical axis."""
    low, high = sorted(ax.get_ylim())
    places = ax.yaxis.get_majorticklocs()
    labels = ax.yaxis.get_major_formatter().format_ticks(list(places))
    shown = [label for label, place in zip(labels, places, strict=True) if low <= place <= high]
    return _TICK + _CHARACTER * max(map(len, shown), default=0)


def _overhang(ax: Axes) -> float:
    """Of the last year's label, or of any note at the end of a line."""
    notes = [len(text.get_text()) for text in ax.texts if isinstance(text, Annotation)]
    return _CHARACTER * max([2, *notes]) + _GAP


def arrange(figure: Figure) -> None:
    """Set the margins and the gaps between the panels, and fix the places of their labels."""
    em = rcParams["font.size"] / _POINTS_PER_INCH
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    bars = [ax for ax in figure.axes if ax not in panels]
    ticks = [_tick_width(ax) for ax in panels]

    def shifted(ax: Axes, right: float, up: float) -> ScaledTranslation:
        return ax.transAxes + ScaledTranslation(right * em, up * em, figure.dpi_scale_trans)  # type: ignore[return-value]

    for ax, tick_width in zip(panels, ticks, strict=True):
        ax.xaxis.set_label_coords(0.5, 0, shifted(ax, 0, -_TICK - _LINE))
        ax.yaxis.set_label_coords(0, 0.5, shifted(ax, -tick_width - _GAP, 0))
        ax.set_title(ax.get_title(), y=1, fontsize=ax.title.get_fontsize(), parse_math=False)

    left = max(ticks) + _LINE + 2 * _GAP
    right = max(map(_overhang, panels))
    below = _TICK + 2 * _LINE + _GAP
    above = _LINE + 2 * _GAP
    heading = _LINE + _GAP if figure.get_suptitle() else 0
    grid = panels[0].get_subplotspec().get_topmost_subplotspec().get_gridspec()  # type: ignore[union-attr]
    rows, columns = grid.get_geometry()
    width, height = figure.get_size_inches() / em
    if bars:
        right = _tick_width(bars[0]) + _LINE
    panel_width = width / columns - left - right
    panel_height = (height - heading) / rows - below - above
    figure.subplots_adjust(
        left=left / width,
        right=1 - right / width,
        bottom=below / height,
        top=1 - (above + heading) / height,
        wspace=(left + right) / panel_width,
        hspace=(above + below) / panel_height,
    )
