"""Ways to forecast, and the one pipeline that fits, projects and simulates any of them.

A forecaster is a specification that has seen no data: `StateSpace` (the default, ``"auto"``), a `Projection` of a
model, `PSpline` (``"M4"``), an `Ensemble`, or `LiLee` for several populations. `fit`, `fit_ensemble` and `fit_joint`
give it data. `forecast` and `simulate` take any of their results.
"""

from ._ensemble import Ensemble
from ._ensemble_fit import EnsembleFit
from ._fit import fit, fit_all, fit_ensemble
from ._fit_joint import fit_joint
from ._joint import JointFit
from ._li_lee import LiLee
from ._p_spline import PSpline
from ._p_spline_fit import PSplineFit
from ._project import forecast, simulate
from ._projection import Projection, ProjectionFit
from ._state_space import StateSpace
from ._state_space_fit import StateSpaceFit

__all__ = [
    "Ensemble",
    "EnsembleFit",
    "JointFit",
    "LiLee",
    "PSpline",
    "PSplineFit",
    "Projection",
    "ProjectionFit",
    "StateSpace",
    "StateSpaceFit",
    "fit",
    "fit_all",
    "fit_ensemble",
    "fit_joint",
    "forecast",
    "simulate",
]
