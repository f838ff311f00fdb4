"""What other packages may use of this one, beside its public names."""

from ._coercion import Candidate, Candidates, Source, as_fitted, as_forecaster, named, named_forecasters
from ._ensemble import STEADY
from ._ensemble_fit import ensemble_with
from ._fit import each_fitted, left_out, ranked_model, usual_models
from ._fit_joint import Populations, as_joint_forecaster, joint_training, train_joint
from ._forecaster import Fitted, Forecaster, Workers, components, last_year, train, with_peers
from ._joint import JointTraining, joint_of, members_of
from ._joint_state_space import JointStateSpaceFit, joint_posterior_of
from ._li_lee import TERM
from ._li_lee_fit import Deviation, LiLeeFit, LiLeeSettings, li_lee_settings
from ._one_year import YearLater, years_later
from ._p_spline_fit import SplinePaths, coefficients_of, p_spline_facts, p_spline_with
from ._project import central, check_options, simulated, simulated_together
from ._projection import checked_replicates
from ._ranked import Ranked, checked_fit, model_name
from ._scoring import Scores, score, score_jointly
from ._state_space import settings_of, state_space_with
from ._state_space_fit import StatePaths, StateSpaceSettings, posterior_of, state_paths, state_space_facts
from ._training import Training

__all__ = [
    "STEADY",
    "TERM",
    "Candidate",
    "Candidates",
    "Deviation",
    "Fitted",
    "Forecaster",
    "JointStateSpaceFit",
    "JointTraining",
    "LiLeeFit",
    "LiLeeSettings",
    "Populations",
    "Ranked",
    "Scores",
    "Source",
    "SplinePaths",
    "StatePaths",
    "StateSpaceSettings",
    "Training",
    "Workers",
    "YearLater",
    "as_fitted",
    "as_forecaster",
    "as_joint_forecaster",
    "central",
    "check_options",
    "checked_fit",
    "checked_replicates",
    "coefficients_of",
    "components",
    "each_fitted",
    "ensemble_with",
    "joint_of",
    "joint_posterior_of",
    "joint_training",
    "last_year",
    "left_out",
    "li_lee_settings",
    "members_of",
    "model_name",
    "named",
    "named_forecasters",
    "p_spline_facts",
    "p_spline_with",
    "posterior_of",
    "ranked_model",
    "score",
    "score_jointly",
    "settings_of",
    "simulated",
    "simulated_together",
    "state_paths",
    "state_space_facts",
    "state_space_with",
    "train",
    "train_joint",
    "usual_models",
    "with_peers",
    "years_later",
]
