"""What ``stmomo run`` fits, and which of it is simulated."""

from dataclasses import dataclass
from typing import Any

from ..core.diagnostics import announce, is_sound, quietly
from ..data import MortalityData
from ..data.internal import grid_of
from ..errors import ModelError, StMoMoError
from ..evaluation import best_by_bic
from ..evaluation.internal import MAX_AGE, usual_age
from ..fitting import Fit
from ..forecasters import EnsembleFit, PSplineFit, fit_all, forecast, simulate
from ..forecasters.internal import (
    STEADY,
    Ranked,
    Source,
    Training,
    as_fitted,
    each_fitted,
    last_year,
    left_out,
    ranked_model,
    usual_models,
)
from ..projection import Forecast, Simulation
from . import _options
from ._second_core import meanwhile


@dataclass(frozen=True, eq=False)
class Analysis:
    fits: dict[str, Ranked]  # the classical models
    simulation: Simulation
    age: int
    year: int
    single: Ranked | None  # the model whose parameters are written: the simulated one, or the best beside auto
    beside: Forecast | None  # its forecast, if it is not the simulated one


def analyse(model: str, data: MortalityData, options: dict[str, Any]) -> Analysis:
    youngest = _options.USUAL_AGES.start if options["age"] is None else options["age"]
    cells = _options.fit_options(data, options, youngest)
    names = [ranked_model(name).name for name in _options.names(options["models"]) or usual_models(data)]
    draws = {"paths": options["paths"], "seed": options["seed"]}
    if model == _options.AUTO:
        models = {name: ranked_model(name) for name in names}
        # The answer does not rest on these, so their warnings wait for the report, and a failure loses only that model.
        with meanwhile(lambda: each_fitted(Training.of(data, **cells), models)) as classical:
            fitted = _options.fit_auto(data, options, youngest)
            age, year, horizon = _life(fitted, options)
            simulation = simulate(fitted, horizon, **draws)
            fits, failures = classical()
        announce(map(left_out, failures.items()))
        beside = _best_forecast(fits, horizon)
        best = beside.fit if beside is not None and isinstance(beside.fit, Fit) else None
        return Analysis(fits, simulation, age, year, best, beside)

    asked = [] if model == _options.BIC else [*STEADY] if model == _options.ENSEMBLE else [ranked_model(model).name]
    fits = fit_all(data, list(dict.fromkeys(names + asked)), **cells)
    age, year, horizon = _life(next(iter(fits.values())), options)
    period = _options.period(options)
    if model not in (_options.BIC, _options.ENSEMBLE) and asked[0] not in fits:
        raise ModelError(f"{asked[0]} could not be fitted, as the warning explains. Choose another --model.")
    if model == _options.ENSEMBLE:
        members = EnsembleFit({name: fits[name] for name in asked if is_sound(fits[name].diagnostics)})
        return Analysis(fits, simulate(members, horizon, period=period, **draws), age, year, None, None)
    single = fits[asked[0] if asked else best_by_bic(fits, horizon, period=period)]
    if isinstance(single, PSplineFit):
        if options["lookback"] is not None or options["drift_uncertainty"]:
            raise ModelError("--lookback and --drift-uncertainty are for a random walk, not M4. Leave them out.")
        return Analysis(fits, simulate(single, horizon, **draws), age, year, single, None)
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


def _best_forecast(fits: dict[str, Ranked], horizon: int) -> Forecast | None:
    """That of the classical choice; None if no model can be projected, as the table of their answers then says."""
    with_parameters = {name: fit for name, fit in fits.items() if isinstance(fit, Fit)}
    with quietly():
        try:
            return forecast(fits[best_by_bic(with_parameters, horizon)], horizon)
        except StMoMoError:
            return None
