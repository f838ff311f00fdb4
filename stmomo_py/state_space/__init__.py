"""The arithmetic of the state-space forecaster. Other packages may use these names; users see `StateSpace`.

docs/default-forecast.md has the model in formulas.
"""

from ._calibration import calibrated
from ._constants import KNOTS, Constants, shipped
from ._crises import AFTERMATH, Crisis
from ._filter import updated
from ._future import CONVERGENCE_YEARS, Future, expected_states, random_future, toward_long_run
from ._joint import JointPosterior, joint_posterior
from ._posterior import Cells, Posterior, posterior, predictor_data
from ._system import SOURCES, System, system_of

__all__ = [
    "AFTERMATH",
    "CONVERGENCE_YEARS",
    "KNOTS",
    "SOURCES",
    "Cells",
    "Constants",
    "Crisis",
    "Future",
    "JointPosterior",
    "Posterior",
    "System",
    "calibrated",
    "expected_states",
    "joint_posterior",
    "posterior",
    "predictor_data",
    "random_future",
    "shipped",
    "system_of",
    "toward_long_run",
    "updated",
]
