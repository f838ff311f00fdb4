"""Find the highest maximum, by Newton's method from as many starts as the problem shows that it needs.

A start is only a shape for each estimated age function, since the indices follow from those. Where a cohort term
competes with an estimated age function, the likelihood can have several maxima. The search then tries shapes that
share the trend between the terms in different ways, and goes on for longer the more different maxima it meets.
Nothing depends on chance or on the clock, so a fit is the same on every run.
"""

from ..core.checks import Array
from ._likelihood import Likelihood
from ._solver import ITERATIONS, Iterate, maximise, maximise_linear, project
from ._starts import principal_shapes, rank_one_fit, starts
from ._structure import Structure

_SAME = 2e-3  # log-likelihoods this close are one maximum
_SETTLED = 0.02  # a Newton decrement below which the maximum ahead can be predicted
_FIRST_STEPS = 80  # after these, a run goes on only if it leads
_ONE_MAXIMUM = 0.6  # if the leading factors explain this share, a period model has no rival maxima
_CLOSE_FIT = 0.8  # and at this share, least squares is all but the maximum
_LEAST_STARTS = 4
_LEAST_STARTS_FOR_TWO_SHAPES = 9
_STARTS_FOR_EACH_MAXIMUM = 14
_MOST_STARTS = 80
# Each step factors a matrix, so a problem with more parameters than the usual size gets fewer steps in all.
_STEP_BUDGET = 3000
_USUAL_SIZE = 300
_STARTS_WHATEVER_THE_BUDGET = 3


def search(
    structure: Structure, likelihood: Likelihood, warm: Array | None = None, iterations: int = ITERATIONS
) -> Iterate:
    """Return the best finite maximum or, if there is none, the highest point reached."""
    if not structure.free:
        return maximise_linear(structure, likelihood, iterations)
    empirical = likelihood.empirical()

    def attempt(shapes: Array, steps: int, known: list[Iterate]) -> Iterate:
        def repeats(point: Iterate) -> bool:
            predicted = point.loss - point.decrement / 2
            return point.decrement < _SETTLED and any(abs(predicted - each.loss) < _SAME / 2 for each in known)

        return maximise(
            structure, likelihood, project(structure, shapes, *empirical), iterations=steps, repeats=repeats
        )

    if warm is not None and (point := attempt(warm, iterations, [])).converged:
        return point
    if structure.is_rank_one:
        beta, explained = rank_one_fit(structure, *empirical)
        if explained > _CLOSE_FIT and (point := maximise(structure, likelihood, beta, iterations=iterations)).converged:
            return point
    principal, explained = principal_shapes(structure, *empirical)
    if (
        structure.model.cohort is None
        and explained > _ONE_MAXIMUM
        and (point := attempt(principal, iterations, [])).converged
    ):
        return point

    maxima: list[Iterate] = []
    failures: list[Iterate] = []
    two_shapes = structure.model.cohort == "free" or len(structure.free) > 1
    least = _LEAST_STARTS_FOR_TWO_SHAPES if two_shapes else _LEAST_STARTS
    budget = _STEP_BUDGET * min((_USUAL_SIZE / structure.size) ** 2, 1.0)
    for tried, shapes in enumerate(starts(structure, principal, maxima), 1):
        point = attempt(shapes, min(iterations, _FIRST_STEPS), maxima)
        if point.unfinished and iterations > _FIRST_STEPS and all(point.loss < each.loss for each in maxima + failures):
            budget -= point.iterations
            point = maximise(structure, likelihood, point.beta, iterations=iterations - _FIRST_STEPS)
            point.iterations += _FIRST_STEPS
        budget -= point.iterations
        if point.converged and all(abs(point.loss - each.loss) > _SAME for each in maxima):
            maxima.append(point)
            maxima.sort(key=lambda each: each.loss)
        elif not (point.converged or point.repeated):
            failures.append(point)
        rivals = len(maxima) + bool(failures) - bool(maxima)
        if tried >= min(least + _STARTS_FOR_EACH_MAXIMUM * rivals, _MOST_STARTS) or (
            budget < 0 and tried >= _STARTS_WHATEVER_THE_BUDGET
        ):
            break
    highest = min(failures + maxima, key=lambda each: each.loss)
    if not maxima:
        return highest
    maxima[0].shortfall = maxima[0].loss - highest.loss
    return maxima[0]
