"""Fill the report's template."""

import base64
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.diagnostics import distinct, is_sound
from ..evaluation import compare
from ..evaluation.internal import Answer, SecondOpinions, default_fit_of, same_fit
from ..forecasters.internal import Ranked
from ..life import Rates
from ..projection import Simulation
from ..projection.internal import data_of, future_of, name_of, parts_of
from . import _default, _settings
from ._images import Images

if TYPE_CHECKING:
    import jinja2


@cache
def template() -> "jinja2.Template":
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["embedded"] = lambda image: base64.b64encode(image).decode()
    return environment.from_string(files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8"))


def page(
    simulation: Simulation,
    fits: Mapping[str, Ranked],
    answer: Answer,
    quantiles: Mapping[float, Rates],
    images: Images,
    *,
    warnings: Iterable[str] = (),
    opinions: SecondOpinions | None = None,
    title: str | None = None,
    command: str | None = None,
) -> str:
    """`warnings` are any that the results do not hold themselves. The default forecaster comes with `opinions`."""
    fitted = default_fit_of(simulation)
    data = data_of(simulation)
    assert data is not None
    origins = [part.origin for part in parts_of(simulation)]
    priced = answer.table is not None
    comparison = compare(fits) if fits else None
    ranked = [] if comparison is None else list(comparison.index)
    chosen = [name for name in ranked if any(same_fit(fits[name], origin) for origin in origins)]
    covered, uncovered = _settings.uncertainty(simulation)
    return template().render(
        title=title or (f"Mortality projection: {data.label}" if data.label else "Mortality projection"),
        model=name_of(simulation),
        rank=ranked.index(chosen[0]) + 1 if chosen and len(origins) == 1 and len(fits) > 1 else None,
        paths=f"{simulation.paths:,}",
        question=answer.question,
        figures=answer.as_text() if priced else None,
        observed_year=answer.observed_year,
        covered=covered,
        uncovered=uncovered,
        data=_settings.of_data(simulation, data),
        comparison=comparison,
        chosen=chosen,
        compared=_settings.cells_of(next(iter(fits.values()))) if fits else None,
        model_notes=[each.message for each in distinct(*(fit.diagnostics for fit in fits.values()))] if fitted else [],
        heatmaps=[(f"Residuals of {name} by year and age", images.heatmaps[name]) for name in ranked],
        parameters=images.parameters,
        fans=images.fans,
        improvement=images.improvement,
        quantiles=_quantile_table(simulation, quantiles),
        warnings=_warnings(answer, {} if fitted else fits, warnings),
        models=_settings.of_models(simulation),
        run=_settings.of_run(simulation, answer.question if priced else None),
        command=command,
        default=_default.sections(fitted, opinions, answer) if fitted and opinions else None,
    )


def _quantile_table(simulation: Simulation, quantiles: Mapping[float, Rates]) -> pd.DataFrame:
    """A few round ages and years, so that the table can be read."""

    def few(values: np.ndarray) -> list[int]:
        step = next(step for step in (1, 5, 10, 20, 50, 100, 200) if np.ptp(values) <= 4 * step)
        return sorted({int(value) for value in (values[0], *values[values % step == 0])})

    ages = few(future_of(simulation).ages)
    years = few(future_of(simulation).years)
    index = pd.MultiIndex.from_product([ages, years])
    return pd.DataFrame(
        {f"{p * 100:g}%": quantiles[p].q.loc[ages, years].to_numpy().ravel() for p in sorted(quantiles)}, index
    )


def _warnings(answer: Answer, fits: Mapping[str, Ranked], given: Iterable[str]) -> list[str]:
    """Those that bear most on the figures come first."""
    own = sorted(answer.diagnostics, key=lambda diagnostic: is_sound([diagnostic]))
    others = distinct(*(fit.diagnostics for fit in fits.values()))
    return list(dict.fromkeys([*(each.message for each in own), *given, *(each.message for each in others)]))
