"""What a user must be told about a fit, in plain words."""

import numpy as np

from ..core.checks import Array
from ..core.diagnostics import Diagnostic, Diagnostics
from ._solver import Ending, Iterate
from ._structure import Structure

# Opposite trends count as cancelling when each moves mortality by more than 4% a year, faster than any national
# improvement has been for long, and by more than three times what is left of the two together.
_STEEP = 0.04
_RATIO = 3
_SHORTFALL = 0.01  # in log-likelihood
_AT_BOUND = 30  # a predictor whose rate is all but 0 or 1


def diagnose(structure: Structure, point: Iterate, beta: Array, undetermined: int) -> Diagnostics:
    name = structure.model.name
    found = []
    if not point.converged:
        found.append(Diagnostic("not_converged", f"{name} did not converge: {_failure(structure, point)}"))
    elif point.shortfall > _SHORTFALL:
        message = (
            f"{name} is at the best finite maximum found, but its log-likelihood goes {point.shortfall:.2f} higher "
            "where parameters grow without bound. The data hardly determine this model: use a simpler one."
        )
        found.append(Diagnostic("unbounded_likelihood", message))
    mixing = sum(1 + len(structure.siblings(position)) for position in structure.free)
    if (spare := undetermined + max(len(structure.redundant) - len(structure.aliased) - mixing, 0)) > 0:
        message = (
            f"The data and the constraints of {name} leave {spare} combination(s) of parameters undetermined. The "
            "rates in cells with weight are unaffected, but parameters and projections are partly arbitrary. Leave "
            "out ages and years with very few cells, or add constraints."
        )
        found.append(Diagnostic("undetermined_parameters", message))
    period, cohort = _trend(structure, beta, "year"), _trend(structure, beta, "cohort")
    if period * cohort < 0 and min(abs(period), abs(cohort)) > max(_STEEP, _RATIO * abs(period + cohort)):
        message = (
            f"The period and cohort trends of {name} nearly cancel ({period:+.1%} and {cohort:+.1%} a year). The "
            f"fitted rates can be used, but a projection from them is not sound. {_without_trend(structure)}"
        )
        found.append(Diagnostic("cancelling_trends", message))
    return tuple(found)


def _without_trend(structure: Structure) -> str:
    if structure.xc is not None:
        return "Give an xc nearer to the fitted ages, or use M6."
    return f"Use stm.model({structure.model.name!r}, cohort_trend=False), which has no linear cohort trend."


def _failure(structure: Structure, point: Iterate) -> str:
    model = structure.model
    simpler = "Fit ages and years with more deaths, raise clip, or use a simpler model."
    if point.ending is Ending.INFINITE_XC:
        return "no finite maximum was found, for the likelihood rises as xc goes to infinity. Use M6, or give xc."
    rows, columns = np.nonzero(structure.used)
    if point.ending is Ending.ZERO_RATES or np.abs(point.eta).max() > _AT_BOUND:
        cell = int(np.abs(point.eta).argmax())
        place = f"age {structure.grid.ages[rows[cell]]} in {structure.grid.years[columns[cell]]}"
        return f"no finite maximum was found, for the rate runs to its bound in sparse cells such as {place}. {simpler}"
    remedy = (
        _without_trend(structure) if structure.free and model.cohort is not None and model.cohort_trend else simpler
    )
    if point.ending is Ending.RIDGE:
        return f"no finite maximum was found, for its terms grow without bound and cancel each other. {remedy}"
    return f"no finite maximum was found in {point.iterations} steps, and the gradient test failed. {remedy}"


def _trend(structure: Structure, beta: Array, axis: str) -> float:
    """The yearly change in the predictor that the terms along one axis give, averaged over the ages."""
    total = 0.0
    for term in structure.terms if structure.model.cohort is not None else []:
        if term.axis == axis:
            centred = _centred(structure.labels[axis])
            slope = centred @ beta[structure.block[term.index]] / max(float(centred @ centred), 1.0)
            total += float(slope * beta[structure.block[term.age_function]].sum())
    return total / len(structure.labels["age"])


def _centred(labels: Array) -> Array:
    return labels - labels.sum() / len(labels)
