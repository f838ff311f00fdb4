"""Whether one model's predictor is a restriction of another's, decided from the models themselves."""

from enum import Enum

import numpy as np

from ..core.checks import Array
from ._estimate import Estimate
from ._solver import project
from ._structure import Structure

_ROUNDING = 1e-7


class Nesting(Enum):
    NONE = "none"
    REGULAR = "regular"
    SINGULAR = "singular"  # if the smaller model is true, some parameters of the larger are undetermined


def nesting(smaller: Estimate, larger: Estimate) -> Nesting:
    """Of two fits to the same cells."""
    estimates_xc = isinstance(larger.model.xc, str)
    structure = larger.problem.structure(smaller.xc if estimates_xc and smaller.xc is not None else larger.xc)
    if (point := _embedding(smaller, larger, structure)) is None:
        return Nesting.NONE
    if structure.is_singular(point) or (estimates_xc and smaller.model.cohort is None):
        return Nesting.SINGULAR
    return Nesting.REGULAR


def _embedding(smaller: Estimate, larger: Estimate, outer: Structure) -> Array | None:
    """Parameters of the larger model that give an arbitrary predictor of the smaller; None if there are none."""
    inner = smaller.problem.structure(smaller.xc)
    rng = np.random.default_rng(0)
    beta = inner.blank.copy()
    beta[: inner.size] = rng.normal(size=inner.size)
    if inner.restriction is not None:
        beta[: inner.linear] -= inner.restriction * (inner.restriction @ beta[: inner.linear])
    target = inner.predictor(beta) + smaller.problem.likelihood.offset - larger.problem.likelihood.offset

    # Estimated age functions take the shapes that the given ones lack. What is left is a linear problem.
    point: Array = outer.blank.copy()
    for axis in "year", "cohort":
        needed = [beta[inner.block[term.age_function]] for term in inner.terms if term.axis == axis]
        terms = [term for term in outer.terms if term.axis == axis]
        held = [point[outer.block[term.age_function]] for term in terms if not term.free]
        for term in (term for term in terms if term.free):
            lacking = (shape for shape in needed if np.linalg.matrix_rank([*held, shape]) > len(held))
            held.append(next(lacking, rng.normal(size=len(outer.labels["age"]))))
            point[outer.block[term.age_function]] = held[-1]
    for _ in range(2):
        point = project(outer, point, target, np.ones(len(target)))
    for position in outer.free:
        # An index that is not needed is zero but for rounding, which must not make its age function look determined.
        if np.ptp(index := point[outer.block[outer.terms[position].index]]) < _ROUNDING:
            index[:] = index.mean()
    return point if np.abs(outer.predictor(point) - target).max() < _ROUNDING * np.abs(target).max() else None
