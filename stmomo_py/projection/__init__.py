"""Index dynamics, forecasts and simulation."""

from ._arima import ARIMA, ARIMAFit
from ._forecast import Forecast, forecast
from ._mixture import EnsembleFit
from ._random_walk import RandomWalk, RandomWalkFit
from ._simulation import Simulation, simulate

__all__ = [
    "ARIMA",
    "ARIMAFit",
    "EnsembleFit",
    "Forecast",
    "RandomWalk",
    "RandomWalkFit",
    "Simulation",
    "forecast",
    "simulate",
]
