"""Fill the report's template."""

import base64
from collections.abc import Iterable, Mapping
from importlib.resources import files

import jinja2
import numpy as np
import pandas as pd

from ..evaluation import compare
from ..fitting import Fit
from ..life import Rates
from ..projection import Simulation
from . import _figures, _settings
from ._answer import Answer


def page(
    simulation: Simulation,
    fits: Mapping[str, Fit],
    answer: Answer,
    quantiles: Mapping[float, Rates],
    warnings: Iterable[str],
    *,
    title: str | None = None,
    command: str | None = None,
) -> str:
    """`fits` includes the simulated ones. `warnings` are any that the results do not hold themselves."""
    own, priced = simulation._fits, answer.table is not None
    comparison = compare(fits, different_cells=True)
    chosen = [name for name, fit in fits.items() if fit.loglik in [each.loglik for each in own]]
    covered, uncovered = _settings.uncertainty(simulation)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["embedded"] = lambda figure: base64.b64encode(_figures.png(figure, 130)).decode()
    template = environment.from_string(files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8"))
    return template.render(
        title=title or f"Mortality projection{': ' * bool(own[0].data.label)}{own[0].data.label or ''}",
        model=simulation._facts()["model"],
        rank=list(comparison.index).index(chosen[0]) + 1 if len(own) == 1 and len(fits) > 1 else None,
        paths=f"{simulation.paths:,}",
        question=answer.question,
        figures=answer.as_text() if priced else None,
        observed_year=answer.observed_year,
        covered=covered,
        uncovered=uncovered,
        data=_settings.of_data(own[0]),
        comparison=comparison,
        chosen=chosen,
        heatmaps=_figures.heatmaps({name: fits[name] for name in comparison.index}),
        parameters=[panel for fit in own for panel in _figures.parameter_panels(fit)],
        fans=_figures.fans(simulation),
        quantiles=_quantile_table(simulation, quantiles),
        warnings=_warnings(simulation, fits, [*answer.warnings, *warnings]),
        models=_settings.of_models(simulation),
        run=_settings.of_run(simulation, answer.question if priced else None),
        command=command,
    )


def _quantile_table(simulation: Simulation, quantiles: Mapping[float, Rates]) -> pd.DataFrame:
    """A few round ages and years, so that the table can be read."""

    def few(values: np.ndarray) -> list[int]:
        step = next(step for step in (1, 5, 10, 20, 50, 100, 200) if np.ptp(values) <= 4 * step)
        return sorted({int(value) for value in (values[0], *values[values % step == 0])})

    ages, years = few(simulation._data._grid.ages), few(simulation._future.years)
    index = pd.MultiIndex.from_product([ages, years])
    return pd.DataFrame(
        {f"{p * 100:g}%": quantiles[p].q.loc[ages, years].to_numpy().ravel() for p in sorted(quantiles)}, index
    )


def _warnings(simulation: Simulation, fits: Mapping[str, Fit], given: Iterable[str]) -> list[str]:
    """Those that bear most on the figures come first."""
    notes = [note for fit in simulation._fits for note in fit.warnings if not fit._projectable]
    notes += [*given, *(note for fit in fits.values() for note in fit.warnings)]
    for part in simulation._parts:
        notes[:0] = part.settings["warnings"]
        if (bootstrap := part.settings["bootstrap"]) and bootstrap["failed"]:
            notes.append(
                f"{bootstrap['failed']} bootstrap replicates of {part.name} found no finite maximum and are left out, "
                "so the intervals may be too narrow."
            )
    return list(dict.fromkeys(notes))
