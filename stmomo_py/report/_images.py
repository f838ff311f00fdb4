"""The drawn figures of an analysis. Only drawing them loads matplotlib, which is slow to import."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..evaluation import Backtest
from ..evaluation.internal import default_fit_of
from ..fitting import Fit
from ..forecasters.internal import Ranked
from ..projection import Forecast, Simulation
from ..projection.internal import name_of, parts_of

Image = tuple[str, bytes]  # a name or a description, and its PNG


@dataclass(frozen=True, eq=False)
class Images:
    """Those of the report."""

    fans: list[Image]  # that of the rates first
    improvement: Image | None
    parameters: list[Image]
    heatmaps: dict[str, bytes]  # by model


def report_images(simulation: Simulation, fits: Mapping[str, Ranked]) -> Images:
    from . import _figures

    fitted = default_fit_of(simulation)
    models = [part.origin for part in parts_of(simulation) if isinstance(part.origin, Fit)]
    rate_fan = f"Mortality under {name_of(simulation)}", _figures.rate_fan(simulation)
    return Images(
        fans=[rate_fan, *_figures.index_fans(simulation)],
        improvement=None if fitted is None else ("Improvement by year and age", _figures.improvement(fitted)),
        parameters=[panel for fit in models for panel in _figures.parameter_panels(fit)],
        heatmaps=_figures.heatmaps(fits),
    )


def run_images(
    simulation: Simulation, fits: Mapping[str, Ranked], classical: Forecast | None
) -> tuple[Images, list[Image]]:
    """Those of the report, and those that ``stmomo run`` writes as files. What both show is drawn once."""
    from . import _figures

    images = report_images(simulation, fits)
    files = [("rate_fan", images.fans[0][1])]
    if images.improvement is not None:
        files.append(("improvement", images.improvement[1]))
    return images, files + _figures.model_files(simulation, classical)


def backtest_images(result: Backtest) -> Iterator[Image]:
    """Those that ``stmomo backtest`` writes."""
    from . import _figures

    return _figures.of_backtest(result)
