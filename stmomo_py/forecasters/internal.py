"""What other packages may use of this one, beside its public names."""

from ._coercion import Candidate, Candidates, Source, as_fitted, as_forecaster, is_auto, named_forecasters
from ._ensemble import STEADY
from ._ensemble_fit import ensemble_with
from ._fit import each_fitted, left_out, usual_models
from ._forecaster import Fitted, Forecaster, Workers, components, last_year, train, with_peers
from ._one_year import YearLater
from ._project import central, check_options, simulated
from ._projection import checked_replicates
from ._scoring import Scores, score
from ._state_space import settings_of, state_space_with
from ._state_space_fit import StatePaths, StateSpaceSettings, posterior_of, state_paths, state_space_facts
from ._training import Training

__all__ = [
    "STEADY",
    "Candidate",
    "Candidates",
    "Fitted",
    "Forecaster",
    "Scores",
    "Source",
    "StatePaths",
    "StateSpaceSettings",
    "Training",
    "Workers",
    "YearLater",
    "as_fitted",
    "as_forecaster",
    "central",
    "check_options",
    "checked_replicates",
    "components",
    "each_fitted",
    "ensemble_with",
    "is_auto",
    "last_year",
    "left_out",
    "named_forecasters",
    "posterior_of",
    "score",
    "settings_of",
    "simulated",
    "state_paths",
    "state_space_facts",
    "state_space_with",
    "train",
    "usual_models",
    "with_peers",
]
