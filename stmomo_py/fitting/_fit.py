"""From a problem to its estimate."""

import math
from dataclasses import replace

import numpy as np

from ..core.checks import Array
from ..core.diagnostics import Diagnostics
from ..core.parallel import one_thread
from ..errors import DataError, ModelError
from ..models.internal import terms_of, uses_xc
from ._constraints import Constrainer
from ._diagnosis import diagnose
from ._estimate import Estimate
from ._problem import Problem
from ._profile import FARTHEST, profile
from ._search import search
from ._solver import ITERATIONS, Ending, Iterate
from ._structure import Structure

# The means and the family's own parameter are nearly orthogonal, so alternating between them takes a few rounds.
_MOST_ROUNDS = 30
_SAME_THETA = 1e-6


def solve(
    problem: Problem, of_cells: Diagnostics = (), start: Estimate | None = None, iterations: int = ITERATIONS
) -> Estimate:
    """The maximum of the likelihood. `of_cells` are the diagnostics from choosing the cells."""
    model = problem.model
    with one_thread():
        structure = problem.structure(_given_xc(problem))
        own_parameters = isinstance(model.xc, str) + problem.family.npar
        if structure.rank + own_parameters >= (cells := len(problem.likelihood.weights)):
            raise DataError(
                f"Too few ages or years: {model.name} has as many parameters as the {cells} cells "
                "with weight. Add ages or years, lower clip, or use a simpler model."
            )
        if start is None:
            structure, point = _maximum(problem, structure, None, None, iterations)
        else:
            structure, point = _maximum(problem, structure, _carry(start, structure), start.xc, iterations)
        if problem.family.npar:
            problem, structure, point = _with_own_parameter(problem, structure, point, iterations, start is None)
        constrain = Constrainer(structure)
        try:
            beta = constrain(point.beta)
        except ModelError:
            if point.converged:
                raise
            beta = point.beta  # so large that rounding defeats any constraint; the diagnosis says why
    diagnostics = of_cells + problem.diagnostics + diagnose(structure, point, beta, constrain.undetermined)
    diagnostics += problem.family.diagnose(model.name)
    npar = structure.rank + own_parameters
    return Estimate(problem, structure.values(beta), npar, point.converged, structure.xc, diagnostics)


def _given_xc(problem: Problem) -> float | None:
    if not uses_xc(problem.model):
        return None
    ages = problem.grid.midpoints
    xc = problem.model.xc if isinstance(problem.model.xc, float) else float(ages[-1])
    if abs(2 * xc - ages[0] - ages[-1]) > FARTHEST * (ages[-1] - ages[0]):
        raise ModelError(f"xc={xc:g} is too far from the fitted ages to compute with. Choose one nearer, or use M6.")
    return xc


def _maximum(
    problem: Problem, structure: Structure, warm: Array | None, near_xc: float | None, iterations: int
) -> tuple[Structure, Iterate]:
    if isinstance(problem.model.xc, str):
        return profile(problem, problem.likelihood, near_xc)
    return structure, search(structure, problem.likelihood, warm, iterations)


def _with_own_parameter(
    problem: Problem, structure: Structure, point: Iterate, iterations: int, cold: bool
) -> tuple[Problem, Structure, Iterate]:
    """Estimate the family's own parameter and the means in turn.

    If `cold`, the first round searches afresh, since the new weights can put another maximum on top.
    """
    for _ in range(_MOST_ROUNDS):
        likelihood = problem.likelihood
        theta = problem.family.estimate_theta(likelihood.observed, likelihood.mean(point.eta), likelihood.weights)
        if math.isclose(theta or 0, problem.family.theta or 0, rel_tol=_SAME_THETA):
            return problem, structure, point
        problem = replace(problem, family=problem.family.with_theta(theta))
        if cold:
            structure, point = _maximum(problem, structure, None, None, iterations)
        else:
            structure, point = _maximum(problem, structure, point.beta, structure.xc, iterations)
        cold = False
    return problem, structure, replace(point, ending=Ending.UNFINISHED) if point.converged else point


def _carry(start: Estimate, structure: Structure) -> Array:
    """The earlier fit's estimated age functions at the new ages. The indices follow from them."""
    model = structure.model
    indices = [[term.index for term in terms_of(each)] for each in (start.model, model)]
    if start.model.static != model.static or not set(indices[0]) <= set(indices[1]):
        raise ModelError(
            f"start is a fit of {start.model.name}, whose terms differ. Start from the same model, or leave start out."
        )
    beta = structure.blank.copy()
    for term in structure.terms:
        if term.free and term.age_function not in start.values:
            beta[structure.block[term.age_function]] = 1 / len(structure.labels["age"])
        elif term.free:
            values = start.values[term.age_function]
            known = ~np.isnan(values)
            earlier = start.grid.midpoints[known]
            beta[structure.block[term.age_function]] = np.interp(structure.labels["age"], earlier, values[known])
    return beta
