"""What stands beside the default forecaster's answer: the classical models' answers, and its own recent record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.diagnostics import quietly
from ..data.internal import counts_of, data_from
from ..errors import DataError, StMoMoError
from ..forecasters import StateSpaceFit, simulate
from ..forecasters.internal import Ranked, as_fitted, last_year, model_name, settings_of, state_space_with
from ..projection import Simulation
from ..projection.internal import future_of
from ._answer import Question, answer
from ._backtest import Backtest, backtest
from ._plausibility import against_period

_PATHS = 1000
RECORD_YEARS = 10
_LEAST_YEARS = 10  # before those
_FAULTS = {
    "not_converged": "did not converge",
    "cancelling_trends": "its trends cancel",
    "extreme_projection": "extreme rates",
    "worse_than_period": "worse than today's table",
    "far_above_period": "far above today's table",
}


@dataclass(frozen=True, eq=False)
class SecondOpinions:
    models: pd.DataFrame  # by model, the mean of each figure, and why it is not to be believed
    record: Backtest | None  # None if the data are too short


def second_opinions(
    simulation: Simulation, fitted: StateSpaceFit, fits: Mapping[str, Ranked], question: Question
) -> SecondOpinions:
    with quietly():
        priced = {} if future_of(simulation).grouped else fits
        rows = {name: _model_answer(fit, simulation, question) for name, fit in priced.items()}
        table = pd.DataFrame.from_dict(rows, "index").reindex(columns=[*question.figures(), "implausible", "error"])
        return SecondOpinions(table.rename_axis("model"), _record(fitted))


def _model_answer(fit: Ranked, like: Simulation, question: Question) -> dict[str, object]:
    try:
        horizon = int(future_of(like).years[-1]) - last_year(as_fitted(fit))
        found = answer(simulate(fit, horizon, paths=min(like.paths, _PATHS), seed=like.seed), question)
    except StMoMoError as error:
        return {"implausible": "gives no answer", "error": str(error)}
    assert found.table is not None
    codes = [each.code for each in found.diagnostics + against_period(model_name(fit), found)]
    faults = [fault for code, fault in _FAULTS.items() if code in codes]
    means = {str(figure): mean for figure, mean in found.table["mean"].items()}
    return {**means, "implausible": "; ".join(faults)}


def _record(fitted: StateSpaceFit) -> Backtest | None:
    """The backtest from ten years before the last, in the cells that the fit used."""
    used = fitted.weights > 0
    origin = last_year(fitted) - RECORD_YEARS
    if used.loc[:, :origin].any().sum() < _LEAST_YEARS:
        return None
    counts = counts_of(fitted.data)
    data = data_from(replace(counts, deaths=np.where(used, counts.deaths, np.nan)))
    try:
        return backtest(state_space_with(settings_of(fitted)), data, RECORD_YEARS, origins=[origin], seed=0)
    except DataError:
        return None  # the earlier years have no deaths
