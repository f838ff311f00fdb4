"""Stochastic mortality models, from deaths and exposures to a premium.

Examples
--------
>>> fit = stm.fit("M7", stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
>>> life = stm.forecast(fit, horizon=30).life(age=65, year=2013)
>>> round(life.survival(20), 2)
0.48
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import errors, evaluation, experience, finance, life, longevity, pricing
from ._version import __version__
from .data import MortalityData, pool
from .errors import StMoMoError, StMoMoWarning
from .evaluation import Backtest, backtest, compare
from .fitting import Bootstrap, Fit, bootstrap
from .forecasters import (
    Ensemble,
    EnsembleFit,
    JointFit,
    LiLee,
    Projection,
    ProjectionFit,
    PSpline,
    PSplineFit,
    StateSpace,
    StateSpaceFit,
    fit,
    fit_all,
    fit_ensemble,
    fit_joint,
    forecast,
    simulate,
)
from .life import Life, Rates
from .models import Constraint, Model, Parameters, model, model_names, register_model
from .projection import ARIMA, ARIMAFit, Forecast, JointProjection, RandomWalk, RandomWalkFit, Simulation
from .readers import (
    download_hmd,
    load_denmark,
    read_data,
    read_hmd,
    read_improvement_scale,
    read_life_table,
    read_prices,
)
from .report import write_report
from .storage import export, load, save

# These need matplotlib or scipy.stats, which are slow to import, so they load on first use.
if TYPE_CHECKING:
    from . import plots, risk
_LAZY = ("plots", "risk")

__all__ = [
    "ARIMA",
    "ARIMAFit",
    "Backtest",
    "Bootstrap",
    "Constraint",
    "Ensemble",
    "EnsembleFit",
    "Fit",
    "Forecast",
    "JointFit",
    "JointProjection",
    "LiLee",
    "Life",
    "Model",
    "MortalityData",
    "PSpline",
    "PSplineFit",
    "Parameters",
    "Projection",
    "ProjectionFit",
    "RandomWalk",
    "RandomWalkFit",
    "Rates",
    "Simulation",
    "StMoMoError",
    "StMoMoWarning",
    "StateSpace",
    "StateSpaceFit",
    "__version__",
    "backtest",
    "bootstrap",
    "compare",
    "download_hmd",
    "errors",
    "evaluation",
    "experience",
    "export",
    "finance",
    "fit",
    "fit_all",
    "fit_ensemble",
    "fit_joint",
    "forecast",
    "life",
    "load",
    "load_denmark",
    "longevity",
    "model",
    "model_names",
    "plots",
    "pool",
    "pricing",
    "read_data",
    "read_hmd",
    "read_improvement_scale",
    "read_life_table",
    "read_prices",
    "register_model",
    "risk",
    "save",
    "simulate",
    "write_report",
]


def __getattr__(name: str) -> ModuleType:
    if name in _LAZY:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
