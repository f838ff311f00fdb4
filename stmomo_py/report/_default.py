"""The sections of the report that only the default forecaster has."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.display import spans
from ..errors import DataError
from ..evaluation import Backtest
from ..evaluation.internal import Answer, SecondOpinions
from ..forecasters import StateSpaceFit
from ..forecasters.internal import state_space_facts

_AGE_STEP = 10


def sections(fitted: StateSpaceFit, opinions: SecondOpinions, answer: Answer) -> dict[str, Any]:
    table = fitted.to_frame()
    ages = table.index
    return {
        "facts": {key: state_space_facts(fitted)[key] for key in ("Long-run rate", "Passing shocks")},
        "calibration": fitted.calibration,
        "improvement": table[(ages == ages[0]) | (ages % _AGE_STEP == 0)].rename(columns={"long_run": "Long run"}),
        "models": models_as_text(opinions, answer) if len(opinions.models) else None,
        "record": None if opinions.record is None else _record(opinions.record, fitted),
    }


def models_as_text(opinions: SecondOpinions, answer: Answer) -> pd.DataFrame:
    assert answer.table is not None
    models = opinions.models
    texts = {answer.title(name): [answer.shown(name, value) for value in models[name]] for name in answer.table.index}
    return pd.DataFrame(texts, index=models.index).assign(Implausible=models["implausible"])


def _survival(log_cumulative_force: float) -> float:
    return float(np.exp(-np.exp(log_cumulative_force)))


def _record(backtest: Backtest, fitted: StateSpaceFit) -> dict[str, Any]:
    cells = backtest.to_frame()
    try:
        cohorts = backtest.to_frame(cohorts=True)
    except DataError:
        cohorts = cells.iloc[:0]  # in age groups, or with too few ages
    cohorts = cohorts[(cohorts["horizon"] == backtest.horizon) & (cohorts["age"] % _AGE_STEP == _AGE_STEP // 2)]
    survival = cohorts[["forecast", "observed"]].map(_survival).assign(inside=cohorts["covered"] > 0)
    return {
        "origin": backtest.origins[0],
        "years": spans(cells["year"]),
        "shocks": spans(year for year in fitted.shock_years if year > backtest.origins[0]),
        "cells": len(cells),
        "coverage": cells["covered"].mean(),
        "bias": np.expm1(cells["error"].mean()),
        "cohorts": survival.set_axis(cohorts["age"]) if cells["year"].nunique() == backtest.horizon else survival[:0],
    }
