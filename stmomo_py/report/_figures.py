"""The standard figures of an analysis, drawn without pyplot so that no window or global state is involved."""

import io
from collections.abc import Iterator, Mapping

from matplotlib.figure import Figure

from .. import plots
from ..evaluation.internal import default_fit_of
from ..fitting import Fit
from ..forecasters.internal import Deviation, Ranked
from ..models.internal import terms_of
from ..plots.internal import SIZE, panels, symbols
from ..projection import Forecast, Simulation
from ..projection.internal import parts_of

Panel = tuple[str, Figure]  # a name or a description, and its figure
_SMALL = (3.9, 2.9)


def blank(size: tuple[float, float] = SIZE) -> Figure:
    return Figure(figsize=size, layout="constrained")


def png(figure: Figure, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def heatmaps(fits: Mapping[str, Ranked]) -> Iterator[Panel]:
    for name, fit in fits.items():
        ax = plots.residual_heatmap(fit, ax=(figure := blank(_SMALL)).add_subplot())
        ax.title.set_text(f"Residuals of {name}")
        yield f"Residuals of {name} by year and age", figure


def parameter_panels(fit: Fit) -> Iterator[Panel]:
    """Each in a figure of its own, so that a narrow screen can stack them."""
    figures = [blank(_SMALL) for _ in symbols(fit.model)]
    for ax, figure in zip(plots.parameters(fit, ax=[each.add_subplot() for each in figures]), figures, strict=True):
        ax.title.set_text(f"{ax.get_title()} of {fit.model.name}")
        yield ax.get_title(), figure


def _indices(simulation: Simulation) -> list[str]:
    """Those of a single model."""
    first, *others = parts_of(simulation)
    return (
        [term.index for term in terms_of(first.origin.model)]
        if isinstance(first.origin, Fit) and not others and not isinstance(first.origin, Deviation)
        else []
    )


def fans(simulation: Simulation) -> Iterator[Panel]:
    size = (4.8, 3.3)
    yield plots.rate_fan(simulation, ax=(figure := blank(size)).add_subplot()).get_title(), figure
    for index in _indices(simulation):
        yield plots.index_fan(simulation, index, ax=(figure := blank(size)).add_subplot()).get_title(), figure


def standard_figures(simulation: Simulation, classical: Forecast | None = None) -> Iterator[Panel]:
    """Those that ``stmomo run`` writes as files. An ensemble has only the first.

    The default forecaster has no parameters or indices, so those of a `classical` model are drawn beside its own.
    """
    plots.rate_fan(simulation, ax=(figure := blank()).add_subplot())
    yield "rate_fan", figure
    if (fitted := default_fit_of(simulation)) is not None:
        plots.improvement(fitted, ax=(figure := blank()).add_subplot())
        yield "improvement", figure
    if classical is not None:
        yield from _of_model(classical.fit, classical)
    elif _indices(simulation):
        yield from _of_model(parts_of(simulation)[0].origin, simulation)


def _of_model(fit: Fit, projection: Forecast | Simulation) -> Iterator[Panel]:
    indices = [term.index for term in terms_of(fit.model)]
    plots.parameters(fit, ax=(figure := blank()))
    figure.suptitle(f"Parameters of {fit.model.name}", fontsize="medium", parse_math=False)
    yield "parameters", figure
    for name, draw in ("residual_heatmap", plots.residual_heatmap), ("residual_signs", plots.residual_signs):
        draw(fit, ax=(figure := blank()).add_subplot())
        yield name, figure
    for ax, by in zip(panels(3, figure := blank()), ("age", "year", "cohort"), strict=True):
        plots.residual_scatter(fit, by, ax=ax)
    yield "residual_scatter", figure
    for ax, index in zip(panels(len(indices), figure := blank()), indices, strict=True):
        plots.index_fan(projection, index, ax=ax)
    yield "index_fans", figure
