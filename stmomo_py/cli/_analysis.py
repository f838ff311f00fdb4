"""What ``stmomo run`` fits, and which of it is simulated."""

from dataclasses import dataclass
from typing import Any

from ..core.diagnostics import announce, is_sound, quietly
from ..data import MortalityData
from ..data.internal import grid_of
from ..errors import StMoMoError
from ..evaluation import best_by_bic
from ..evaluation.internal import MAX_AGE, usual_age
from ..fitting import Fit
from ..forecasters import EnsembleFit, fit_all, forecast, simulate
from ..forecasters.internal import STEADY, Source, Training, as_fitted, each_fitted, last_year, left_out, usual_models
from ..models import model as resolve
from ..projection import Forecast, Simulation
from . import _options


@dataclass(frozen=True, eq=False)
class Analysis:
    fits: dict[str, Fit]  # the classical models
    simulation: Simulation
    age: int
    year: int
    single: Fit | None  # the model whose parameters are written: the simulated one, or the best beside auto
    beside: Forecast | None  # its forecast, if it is not the simulated one


def analyse(model: str, data: MortalityData, options: dict[str, Any]) -> Analysis:
    youngest = _options.USUAL_AGES.start if options["age"] is None else options["age"]
    cells = _options.fit_options(data, options, youngest)
    names = [resolve(name).name for name in _options.names(options["models"]) or usual_models(data)]
    draws = {"paths": options["paths"], "seed": options["seed"]}
    if model == _options.AUTO:
        fitted = _options.fit_auto(data, options, youngest)
        fits = _those_that_fit(data, list(dict.fromkeys(names)), cells)
        age, year, horizon = _life(fitted, options)
        beside = _best_forecast(fits, horizon)
        best = None if beside is None else beside.fit
        return Analysis(fits, simulate(fitted, horizon, **draws), age, year, best, beside)

    asked = [] if model == _options.BIC else [*STEADY] if model == _options.ENSEMBLE else [resolve(model).name]
    fits = fit_all(data, list(dict.fromkeys(names + asked)), **cells)
    age, year, horizon = _life(next(iter(fits.values())), options)
    period = _options.period(options)
    if model == _options.ENSEMBLE:
        members = EnsembleFit({name: fits[name] for name in asked if is_sound(fits[name].diagnostics)})
        return Analysis(fits, simulate(members, horizon, period=period, **draws), age, year, None, None)
    single = fits[asked[0] if asked else best_by_bic(fits, horizon, period=period)]
    return Analysis(fits, simulate(single, horizon, period=period, **draws), age, year, single, None)


def _life(source: Source, options: dict[str, Any]) -> tuple[int, int, int]:
    """The policyholder's age, the year of issue, and the horizon."""
    fitted = as_fitted(source)
    last = last_year(fitted)
    age = usual_age(grid_of(fitted.data)) if options["age"] is None else options["age"]
    year = last + 1 if options["year"] is None else options["year"]
    return (
        age,
        year,
        max(year - last + max(options["max_age"], MAX_AGE) - age, 1)
        if options["horizon"] is None
        else options["horizon"],
    )


def _those_that_fit(data: MortalityData, names: list[str], cells: dict[str, Any]) -> dict[str, Fit]:
    """The answer does not rest on these, so their warnings wait for the report, and a failure loses only that model."""
    fits, failures = each_fitted(Training.of(data, **cells), {name: resolve(name) for name in names})
    announce(map(left_out, failures.items()))
    return fits


def _best_forecast(fits: dict[str, Fit], horizon: int) -> Forecast | None:
    """That of the classical choice; None if no model can be projected, as the table of their answers then says."""
    with quietly():
        try:
            return forecast(fits[best_by_bic(fits, horizon)], horizon)
        except StMoMoError:
            return None
