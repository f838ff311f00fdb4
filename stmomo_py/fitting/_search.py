"""Find the highest maximum, by climbing from as many starts as the problem shows that it needs.

A start is only a shape for each estimated age function, since the indices follow from those. Where a cohort term
competes with an estimated age function, the likelihood can have several maxima. The search then tries shapes that
share the trend between the terms in different ways, and goes on for longer the more different maxima it meets.
Nothing depends on chance or on the clock, so a fit is the same on every run.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from .._checks import Array
from ._likelihood import Likelihood
from ._solver import ITERATIONS, Climb, climb, project
from ._structure import Structure

_SAME = 2e-3  # log-likelihoods this close are one maximum
_SCOUTING = 80  # steps after which a climb goes on only if it leads
_STARTS_FOR_EACH_MAXIMUM = 14
_MOST_STARTS = 80


def search(
    structure: Structure, likelihood: Likelihood, warm: Array | None = None, iterations: int = ITERATIONS
) -> Climb:
    """Return the best finite maximum or, if there is none, the highest point reached."""
    empirical = likelihood.empirical()

    def attempt(shapes: Array, steps: int, known: list[Climb]) -> Climb:
        def repeats(point: Climb) -> bool:
            summit = point.loss - point.decrement / 2
            return point.decrement < 0.02 and any(abs(summit - each.loss) < _SAME / 2 for each in known)

        return climb(structure, likelihood, project(structure, shapes, *empirical), iterations=steps, repeats=repeats)

    if not structure.free:
        return attempt(structure.blank, iterations, [])
    if warm is not None and (point := attempt(warm, iterations, [])).converged:
        return point
    principal, explained = _principal_shapes(structure, *empirical)
    if structure.model.cohort is None and explained > 0.6 and (point := attempt(principal, iterations, [])).converged:
        return point

    maxima: list[Climb] = []
    failures: list[Climb] = []
    least = 9 if structure.model.cohort == "free" or len(structure.free) > 1 else 4
    # Each step factors a matrix, so large problems get fewer steps in all.
    budget = 3000 * min((300 / structure.size) ** 2, 1.0)
    for tried, shapes in enumerate(_starts(structure, principal, maxima), 1):
        point = attempt(shapes, min(iterations, _SCOUTING), maxima)
        if point.unfinished and iterations > _SCOUTING and all(point.loss < each.loss for each in maxima + failures):
            budget -= point.iterations
            point = climb(structure, likelihood, point.theta, iterations=iterations - _SCOUTING)
            point.iterations += _SCOUTING
        budget -= point.iterations
        if point.converged and all(abs(point.loss - each.loss) > _SAME for each in maxima):
            maxima.append(point)
            maxima.sort(key=lambda each: each.loss)
        elif not (point.converged or point.repeated):
            failures.append(point)
        rivals = len(maxima) + bool(failures) - bool(maxima)
        if tried >= min(least + _STARTS_FOR_EACH_MAXIMUM * rivals, _MOST_STARTS) or (budget < 0 and tried >= 3):
            break
    highest = min(failures + maxima, key=lambda each: each.loss)
    if not maxima:
        return highest
    maxima[0].shortfall = maxima[0].loss - highest.loss
    return maxima[0]


def _principal_shapes(structure: Structure, target: Array, precision: Array) -> tuple[Array, float]:
    """Age functions from the leading factors of what the given terms leave, and the share that they explain."""
    theta, age = structure.blank.copy(), structure.cell["age"]
    if structure.model.static and all(term.free or term.axis != "year" for term in structure.terms):
        left = target - (np.bincount(age, precision * target) / np.bincount(age, precision))[age]
    else:
        theta[structure.linear : structure.size] = 0
        left = target - structure.predictor(project(structure, theta, target, precision))
    total, ramp = precision @ left**2, np.linspace(-1, 1, len(structure.labels["age"]))
    for order, position in enumerate(structure.free):
        term = structure.terms[position]
        along, shape = structure.cell[term.axis], ramp**order + 0.1 * ramp
        for _ in range(2):
            loading = precision * shape[age]
            index = (np.bincount(along, loading * left) / (np.bincount(along, loading * shape[age]) + 1e-300))[along]
            evidence = np.bincount(age, precision * index**2)
            # An age with little evidence stays near its last value instead of chasing noise.
            prior = 1e-3 * evidence.mean() + 1e-300
            shape = (np.bincount(age, precision * index * left) + prior * shape) / (evidence + prior)
        left = left - shape[age] * index
        theta[structure.block[term.age_function]] = _unit(shape)
    return theta, float(1 - precision @ left**2 / (total + 1e-300))


def _unit(shape: Array) -> Array:
    return np.asarray(shape / np.sqrt(np.mean(shape**2)) * (1 if shape.sum() >= 0 else -1))


def _starts(structure: Structure, principal: Array, maxima: list[Climb]) -> Iterator[Array]:
    """Set shapes first. Then, without end, arbitrary ones and variations on the best `maxima` found so far."""
    blocks = [structure.block[structure.terms[position].age_function] for position in structure.free]
    first, last = blocks[0], blocks[-1]
    lead, ramp = principal[first], np.linspace(-1, 1, len(structure.labels["age"]))
    level, up, down = np.ones(len(ramp)), 1 + 0.9 * ramp, 1 - 0.9 * ramp

    if structure.model.cohort is None:
        yield principal
    # Adding a constant to the Lee-Carter shape is what moving its trend into a level cohort effect does to it.
    for one, other in (
        (lead + 2, level),
        (lead, ramp),
        (1 - ramp, up),
        (lead - 3, down),
        (lead, up),
        (1 + ramp, level),
        (1 - ramp, down),
        (ramp, lead),
        (level + 0.01 * ramp, lead),
    ):
        theta = principal.copy()
        theta[last], theta[first] = other, one
        yield theta

    rng = np.random.default_rng(0)
    for turn in count():
        vary = bool(maxima) and turn % 2 == 0
        theta = maxima[int(rng.integers(min(len(maxima), 2)))].theta.copy() if vary else principal.copy()
        if vary and turn % 8 == 0:
            theta[first], theta[last] = theta[last].copy(), theta[first].copy()
        for block in [blocks[int(rng.integers(len(blocks)))]] if vary else blocks:
            smooth = np.polynomial.legendre.legval(ramp, rng.normal(size=5) * [1.2, 1, 0.7, 0.5, 0.4])
            shape = _unit(smooth + 0.1 * rng.normal(size=len(ramp)))
            if not vary or turn % 8 == 2:
                theta[block] = shape
            elif turn % 8 == 4:
                # Rival maxima often differ in whether an age function changes sign towards one end of the ages.
                theta[block] *= np.where(ramp < rng.uniform(-0.9, 0.9), -1, 1)
            else:
                theta[block] = _unit(theta[block]) + (0.05 if turn % 8 == 0 else 0.7) * shape
        yield theta
