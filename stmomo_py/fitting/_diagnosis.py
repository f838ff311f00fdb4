"""What a user must be told about a fit, in plain words."""

import numpy as np

from .._checks import Array
from ..errors import ConvergenceWarning, DataWarning, ProjectionWarning, StMoMoWarning
from ._solver import Climb, Ending
from ._structure import Structure

Note = tuple[str, type[StMoMoWarning]]

# Opposite trends count as cancelling when each moves mortality by more than 4% a year, faster than any national
# improvement has been for long, and by more than three times what is left of the two together.
_STEEP, _RATIO = 0.04, 3
CANCELLING = "nearly cancel"


def diagnose(structure: Structure, point: Climb, theta: Array, undetermined: int) -> list[Note]:
    name, notes = structure.model.name, list[Note]()
    if not point.converged:
        notes.append((f"{name} did not converge: {_failure(structure, point)}", ConvergenceWarning))
    elif point.shortfall > 0.01:
        message = (
            f"{name} is at the best finite maximum found, but its log-likelihood goes {point.shortfall:.2f} higher "
            "where parameters grow without bound. The data hardly determine this model: use a simpler one."
        )
        notes.append((message, ConvergenceWarning))
    mixing = sum(1 + len(structure.siblings(position)) for position in structure.free)
    if (spare := undetermined + max(len(structure.redundant) - len(structure.pins) - mixing, 0)) > 0:
        message = (
            f"The data and the constraints of {name} leave {spare} combination(s) of parameters undetermined. The "
            "rates in cells with weight are unaffected, but parameters and projections are partly arbitrary. Leave "
            "out ages and years with very few cells, or add constraints."
        )
        notes.append((message, DataWarning))
    period, cohort = _trend(structure, theta, "year"), _trend(structure, theta, "cohort")
    if period * cohort < 0 and min(abs(period), abs(cohort)) > max(_STEEP, _RATIO * abs(period + cohort)):
        message = (
            f"The period and cohort trends of {name} {CANCELLING} ({period:+.1%} and {cohort:+.1%} a year). The "
            f"fitted rates are sound, but a projection from them is not. {_without_trend(structure)}"
        )
        notes.append((message, ProjectionWarning))
    return notes


def _without_trend(structure: Structure) -> str:
    if structure.xc is not None:
        return "Give an xc nearer to the fitted ages, or use M6."
    return f"Use stm.model({structure.model.name!r}, cohort_trend=False), which has no linear cohort trend."


def _failure(structure: Structure, point: Climb) -> str:
    model = structure.model
    simpler = "Fit ages and years with more deaths, raise clip, or use a simpler model."
    if point.ending is Ending.INFINITE_XC:
        return "no finite maximum was found, for the likelihood rises as xc goes to infinity. Use M6, or give xc."
    rows, columns = np.nonzero(structure.used)
    if point.ending is Ending.ZERO_RATES or np.abs(point.eta).max() > 30:
        cell = int(np.abs(point.eta).argmax())
        place = f"age {structure.grid.ages[rows[cell]]} in {structure.grid.years[columns[cell]]}"
        return f"no finite maximum was found, for the rate runs to its bound in sparse cells such as {place}. {simpler}"
    remedy = (
        _without_trend(structure) if structure.free and model.cohort is not None and model.cohort_trend else simpler
    )
    if point.ending is Ending.RIDGE:
        return f"no finite maximum was found, for its terms grow without bound and cancel each other. {remedy}"
    return f"no finite maximum was found in {point.iterations} steps, and the gradient test failed. {remedy}"


def _trend(structure: Structure, theta: Array, axis: str) -> float:
    """The yearly change in the predictor that the terms along one axis give, averaged over the ages."""
    total = 0.0
    for term in structure.terms if structure.model.cohort is not None else []:
        if term.axis == axis:
            centred = structure.labels[axis] - structure.labels[axis].mean()
            slope = centred @ theta[structure.block[term.index]] / max(centred @ centred, 1.0)
            total += float(slope * theta[structure.block[term.age_function]].mean())
    return total
