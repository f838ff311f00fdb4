"""The standard figures of an analysis, drawn without pyplot so that no window or global state is involved."""

import io
from collections.abc import Iterator

from matplotlib.figure import Figure

from .. import plots
from ..fitting import Fit
from ..plots._canvas import SIZE, panels
from ..projection import Simulation


def blank(size: tuple[float, float] = SIZE) -> Figure:
    return Figure(figsize=size, layout="constrained")


def png(figure: Figure, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def standard_figures(fit: Fit, simulation: Simulation) -> Iterator[tuple[str, Figure]]:
    plots.parameters(fit, ax=(figure := blank()))
    yield "parameters", figure
    for name, draw in ("residual_heatmap", plots.residual_heatmap), ("residual_signs", plots.residual_signs):
        draw(fit, ax=(figure := blank()).add_subplot())
        yield name, figure
    for ax, by in zip(panels(3, figure := blank()), ("age", "year", "cohort"), strict=True):
        plots.residual_scatter(fit, by, ax=ax)
    yield "residual_scatter", figure
    indices = [name for name in fit._values if name[0] in "kg"]
    for ax, index in zip(panels(len(indices), figure := blank()), indices, strict=True):
        plots.index_fan(simulation, index, ax=ax)
    yield "index_fans", figure
    plots.rate_fan(simulation, ax=(figure := blank()).add_subplot())
    yield "rate_fan", figure
