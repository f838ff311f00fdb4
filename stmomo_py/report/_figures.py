"""Draw the standard figures of an analysis."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from .. import plots
from ..evaluation import Backtest
from ..fitting import Fit
from ..forecasters import StateSpaceFit
from ..forecasters.internal import Deviation, Ranked
from ..models.internal import terms_of
from ..plots.internal import SIZE, panels, swap_residuals, symbols
from ..projection import Forecast, Simulation
from ..projection.internal import parts_of
from ._images import Image
from ._png import canvas, png, png_series

# Inches, and dots to the inch.
_FILE = SIZE, 150
_SMALL = (3.9, 2.9), 130
_FAN = (4.8, 3.15), 130
_SHARED = (4.8, 3.15), 200  # as sharp as a file, with text that a phone can show


def rate_fan(simulation: Simulation) -> bytes:
    figure = canvas(*_SHARED)
    plots.rate_fan(simulation, ax=figure.add_subplot())
    return png(figure)


def improvement(fitted: StateSpaceFit) -> bytes:
    figure = canvas(*_SHARED)
    plots.improvement(fitted, ax=figure.add_subplot())
    return png(figure)


def index_fans(simulation: Simulation) -> Iterator[Image]:
    for index in _indices(simulation):
        figure = canvas(*_FAN)
        ax = plots.index_fan(simulation, index, ax=figure.add_subplot())
        yield ax.get_title(), png(figure)


def model_files(simulation: Simulation, classical: Forecast | None) -> list[Image]:
    """What ``stmomo run`` writes of one model. An ensemble has none.

    The default forecaster has no parameters or indices, so those of a `classical` model are drawn beside its own.
    """
    if classical is not None:
        assert isinstance(classical.fit, Fit)
        return list(_of_model(classical.fit, classical))
    return list(_of_model(parts_of(simulation)[0].origin, simulation)) if _indices(simulation) else []


def heatmaps(fits: Mapping[str, Ranked]) -> dict[str, bytes]:
    """The fits are to the same cells, so their figures share a frame."""
    if not fits:
        return {}
    ax = plots.residual_heatmap(next(iter(fits.values())), ax=canvas(*_SMALL).add_subplot())

    def each_model() -> Iterator[str]:
        for name, fit in fits.items():
            swap_residuals(ax, fit)
            ax.title.set_text(f"Residuals of {name}")
            yield name

    return dict(png_series(ax, each_model()))


def parameter_panels(fit: Fit) -> Iterator[Image]:
    """Each in a figure of its own, so that a narrow screen can stack them."""
    figures = [canvas(*_SMALL) for _ in symbols(fit.model)]
    for ax, figure in zip(plots.parameters(fit, ax=[each.add_subplot() for each in figures]), figures, strict=True):
        ax.title.set_text(f"{ax.get_title()} of {fit.model.name}")
        yield ax.get_title(), png(figure)


def of_backtest(result: Backtest) -> Iterator[Image]:
    """Their legends hold users' names, so matplotlib lays them out."""
    drawings: dict[str, Callable[..., object]] = {
        "backtest_crps": partial(plots.backtest_scores, score="crps"),
        "backtest_coverage": partial(plots.backtest_scores, score="coverage"),
        "backtest_calibration": plots.backtest_calibration,
    }
    for name, draw in drawings.items():
        figure = canvas(*_FILE)
        figure.set_layout_engine("constrained")
        draw(result, ax=figure.add_subplot())
        yield name, png(figure)


def _indices(simulation: Simulation) -> list[str]:
    """Those of a single model."""
    first, *others = parts_of(simulation)
    return (
        [term.index for term in terms_of(first.origin.model)]
        if isinstance(first.origin, Fit) and not others and not isinstance(first.origin, Deviation)
        else []
    )


def _of_model(fit: Fit, projection: Forecast | Simulation) -> Iterator[Image]:
    figure = canvas(*_FILE)
    plots.parameters(fit, ax=figure)
    figure.suptitle(f"Parameters of {fit.model.name}", fontsize="medium", parse_math=False)
    yield "parameters", png(figure)

    for name, draw in ("residual_heatmap", plots.residual_heatmap), ("residual_signs", plots.residual_signs):
        figure = canvas(*_FILE)
        draw(fit, ax=figure.add_subplot())
        yield name, png(figure)

    figure = canvas(*_FILE)
    by_age, by_year, by_cohort = panels(3, figure)
    plots.residual_scatter(fit, "age", ax=by_age)
    plots.residual_scatter(fit, "year", ax=by_year)
    plots.residual_scatter(fit, "cohort", ax=by_cohort)
    yield "residual_scatter", png(figure)

    figure = canvas(*_FILE)
    indices = [term.index for term in terms_of(fit.model)]
    for ax, index in zip(panels(len(indices), figure), indices, strict=True):
        plots.index_fan(projection, index, ax=ax)
    yield "index_fans", png(figure)
