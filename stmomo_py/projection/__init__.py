"""The dynamics of a model's indices, and the forecasts and simulations that any forecaster gives.

`RandomWalk` and `ARIMA` say how period indices and cohort effects move on. A `Forecast` is one central future and a
`Simulation` is many random ones; each gives a ``life`` to price. A `JointProjection` holds one for each population.
"""

from ._arima import ARIMA, ARIMAFit
from ._forecast import Forecast
from ._joint import JointProjection
from ._random_walk import RandomWalk, RandomWalkFit
from ._simulation import Simulation

__all__ = ["ARIMA", "ARIMAFit", "Forecast", "JointProjection", "RandomWalk", "RandomWalkFit", "Simulation"]
