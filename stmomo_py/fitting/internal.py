"""What other packages may use of this one, beside its public names."""

from ._bootstrap import Refit, replicates_of, resample
from ._estimate import Estimate
from ._fit import solve
from ._nesting import Nesting, nesting
from ._problem import Problem, checked_problem, common_weights
from ._result import estimate_of, model_facts
from ._solver import ITERATIONS

__all__ = [
    "ITERATIONS",
    "Estimate",
    "Nesting",
    "Problem",
    "Refit",
    "checked_problem",
    "common_weights",
    "estimate_of",
    "model_facts",
    "nesting",
    "replicates_of",
    "resample",
    "solve",
]
