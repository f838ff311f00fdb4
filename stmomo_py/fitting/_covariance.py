"""Standard errors from the information matrix, bordered by the constraints."""

import numpy as np

from ..core.parallel import one_thread
from ..errors import ModelError
from ..models.internal import Values
from ._constraints import Constrainer
from ._problem import Problem
from ._solver import evaluate


def standard_errors(problem: Problem, values: Values, xc: float | None) -> Values:
    structure, likelihood = problem.structure(xc), problem.likelihood
    beta, size = structure.vector(values), structure.size
    with one_thread():
        point = evaluate(structure, likelihood, beta)
        upper = structure.normal_equations(beta, point.score, point.information, full=True)[1]
        rows = [Constrainer(structure).normals(beta), np.eye(size)[structure.inactive[:size]]]
        if structure.restriction is not None:
            rows.append(np.pad(structure.restriction, (0, size - structure.linear))[None])
        scale = 1 / np.sqrt(np.where(upper.diagonal() > 0, upper.diagonal(), 1.0))
        border = np.concatenate(rows) * scale
        border /= np.maximum(np.linalg.norm(border, axis=1, keepdims=True), 1e-300)

        # Within the directions that the constraints leave open, the information is positive definite.
        _, sizes, directions = np.linalg.svd(np.concatenate([border, np.zeros((1, size))]))
        open_directions = directions[int((sizes > 1e-7).sum()) :].T * scale[:, None]
        if (spare := open_directions.shape[1] - structure.rank) > 0:
            raise ModelError(
                f"The constraints of {problem.model.name} and these data leave {spare} combination(s) of parameters "
                "undetermined, so they have no standard errors. Add constraints, or leave out sparse ages and years."
            )
        information = likelihood.unit * (upper + np.triu(upper, 1).T)
        curvatures, axes = np.linalg.eigh(open_directions.T @ information @ open_directions)
    if curvatures[0] <= 1e-15 * curvatures[-1]:
        raise ModelError(
            f"The likelihood of {problem.model.name} is too flat here for standard errors. Use stm.bootstrap, or "
            "the variant with cohort_trend=False."
        )
    errors = np.zeros(len(beta))
    errors[:size] = np.sqrt((open_directions @ axes) ** 2 @ (1 / curvatures))
    estimated = structure.values(errors)
    return estimated | {name: np.zeros(len(given)) for name, given in structure.given.items() if given is not None}
