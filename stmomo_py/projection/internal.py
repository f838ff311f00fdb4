"""What other packages may use of this one, beside its public names."""

from ._autoregression import Autoregression, autoregression
from ._dynamics import IndexDynamics
from ._extremes import diagnose_projection, extreme_change
from ._forecast import forecast_of
from ._index_models import IndexModels, draw, redraw
from ._index_paths import IndexPaths, joined
from ._joint import ByPopulation
from ._paths import GivenPaths, Paths, checked_rates
from ._plan import Options, Period, Plan, checked_dynamics, plan
from ._simulation import (
    closed_like,
    closure_of,
    data_of,
    future_of,
    loadings_of,
    mean_and_quantiles,
    modelled,
    name_of,
    overdispersed,
    parts_of,
    quantiles_at,
)

__all__ = [
    "Autoregression",
    "ByPopulation",
    "GivenPaths",
    "IndexDynamics",
    "IndexModels",
    "IndexPaths",
    "Options",
    "Paths",
    "Period",
    "Plan",
    "autoregression",
    "checked_dynamics",
    "checked_rates",
    "closed_like",
    "closure_of",
    "data_of",
    "diagnose_projection",
    "draw",
    "extreme_change",
    "forecast_of",
    "future_of",
    "joined",
    "loadings_of",
    "mean_and_quantiles",
    "modelled",
    "name_of",
    "overdispersed",
    "parts_of",
    "plan",
    "quantiles_at",
    "redraw",
]
