"""Index dynamics, and the forecasts and simulations that any forecaster gives."""

from ._arima import ARIMA, ARIMAFit
from ._forecast import Forecast
from ._joint import JointProjection
from ._random_walk import RandomWalk, RandomWalkFit
from ._simulation import Simulation

__all__ = ["ARIMA", "ARIMAFit", "Forecast", "JointProjection", "RandomWalk", "RandomWalkFit", "Simulation"]
