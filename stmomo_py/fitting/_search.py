"""Find the highest maximum, by Newton's method from as many starts as the problem shows that it needs.

A start is only a shape for each estimated age function, since the indices follow from those. Where a cohort term
competes with an estimated age function, the likelihood can have several maxima. The search then tries shapes that
share the trend between the terms in different ways, and goes on for longer the more different maxima it meets.
Nothing depends on chance or on the clock, so a fit is the same on every run.
"""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from ..core.checks import Array
from ._likelihood import Likelihood
from ._solver import ITERATIONS, Iterate, maximise, project
from ._structure import Structure

_SAME = 2e-3  # log-likelihoods this close are one maximum
_SETTLED = 0.02  # a Newton decrement below which the maximum ahead can be predicted
_FIRST_STEPS = 80  # after these, a run goes on only if it leads
_ONE_MAXIMUM = 0.6  # if the leading factors explain this share, a period model has no rival maxima
_LEAST_STARTS = 4
_LEAST_STARTS_FOR_TWO_SHAPES = 9
_STARTS_FOR_EACH_MAXIMUM = 14
_MOST_STARTS = 80
# Each step factors a matrix, so a problem with more parameters than the usual size gets fewer steps in all.
_STEP_BUDGET = 3000
_USUAL_SIZE = 300
_STARTS_WHATEVER_THE_BUDGET = 3

_TINY = 1e-300
_SWEEPS = 2  # of alternating least squares, for a leading factor
_TILT = 0.1  # keeps a first guess from being level, which a given age function may be too
_PRIOR_EVIDENCE = 1e-3  # as a share of the mean
_STEEP = 0.9  # the slope of a ramp that stays positive
_POLYNOMIAL_SIZES = (1.2, 1, 0.7, 0.5, 0.4)  # of the Legendre polynomials in a random shape
_ROUGHNESS = 0.1
# The ways to vary a maximum, in turn, and how much of a random shape the first and the last add.
_VARIATIONS = ("swap", "replace", "flip", "perturb")
_NUDGE = {"swap": 0.05, "perturb": 0.7}


def search(
    structure: Structure, likelihood: Likelihood, warm: Array | None = None, iterations: int = ITERATIONS
) -> Iterate:
    """Return the best finite maximum or, if there is none, the highest point reached."""
    empirical = likelihood.empirical()

    def attempt(shapes: Array, steps: int, known: list[Iterate]) -> Iterate:
        def repeats(point: Iterate) -> bool:
            predicted = point.loss - point.decrement / 2
            return point.decrement < _SETTLED and any(abs(predicted - each.loss) < _SAME / 2 for each in known)

        return maximise(
            structure, likelihood, project(structure, shapes, *empirical), iterations=steps, repeats=repeats
        )

    if not structure.free:
        return attempt(structure.blank, iterations, [])
    if warm is not None and (point := attempt(warm, iterations, [])).converged:
        return point
    principal, explained = _principal_shapes(structure, *empirical)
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
    for tried, shapes in enumerate(_starts(structure, principal, maxima), 1):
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


def _principal_shapes(structure: Structure, target: Array, precision: Array) -> tuple[Array, float]:
    """Age functions from the leading factors of what the given terms leave, and the share that they explain."""
    beta = structure.blank.copy()
    age = structure.cell["age"]
    if structure.model.static and all(term.free or term.axis != "year" for term in structure.terms):
        left = target - (np.bincount(age, precision * target) / np.bincount(age, precision))[age]
    else:
        beta[structure.linear : structure.size] = 0
        left = target - structure.predictor(project(structure, beta, target, precision))
    total = precision @ left**2
    ramp = np.linspace(-1, 1, len(structure.labels["age"]))
    for order, position in enumerate(structure.free):
        term = structure.terms[position]
        along = structure.cell[term.axis]
        shape = ramp**order + _TILT * ramp
        for _ in range(_SWEEPS):
            loading = precision * shape[age]
            index = (np.bincount(along, loading * left) / (np.bincount(along, loading * shape[age]) + _TINY))[along]
            evidence = np.bincount(age, precision * index**2)
            # An age with little evidence stays near its last value instead of chasing noise.
            prior = _PRIOR_EVIDENCE * evidence.mean() + _TINY
            shape = (np.bincount(age, precision * index * left) + prior * shape) / (evidence + prior)
        left = left - shape[age] * index
        beta[structure.block[term.age_function]] = _unit(shape)
    return beta, float(1 - precision @ left**2 / (total + _TINY))


def _unit(shape: Array) -> Array:
    return np.asarray(shape / np.sqrt(np.mean(shape**2)) * (1 if shape.sum() >= 0 else -1))


def _starts(structure: Structure, principal: Array, maxima: list[Iterate]) -> Iterator[Array]:
    """Set shapes first. Then, without end, arbitrary ones and variations on the best `maxima` found so far."""
    blocks = [structure.block[structure.terms[position].age_function] for position in structure.free]
    first, last = blocks[0], blocks[-1]
    lead = principal[first]
    ramp = np.linspace(-1, 1, len(structure.labels["age"]))
    level = np.ones(len(ramp))
    up = 1 + _STEEP * ramp
    down = 1 - _STEEP * ramp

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
        beta = principal.copy()
        beta[last], beta[first] = other, one
        yield beta

    rng = np.random.default_rng(0)
    for variation in cycle(_VARIATIONS):
        yield _varied(maxima, blocks, variation, ramp, rng) if maxima else _arbitrary(principal, blocks, ramp, rng)
        yield _arbitrary(principal, blocks, ramp, rng)


def _random_shape(ramp: Array, rng: np.random.Generator) -> Array:
    smooth = np.polynomial.legendre.legval(ramp, rng.normal(size=len(_POLYNOMIAL_SIZES)) * _POLYNOMIAL_SIZES)
    return _unit(smooth + _ROUGHNESS * rng.normal(size=len(ramp)))


def _arbitrary(principal: Array, blocks: list[slice], ramp: Array, rng: np.random.Generator) -> Array:
    beta = principal.copy()
    for block in blocks:
        beta[block] = _random_shape(ramp, rng)
    return beta


def _varied(maxima: list[Iterate], blocks: list[slice], variation: str, ramp: Array, rng: np.random.Generator) -> Array:
    """One of the two best maxima, with one of its age functions changed."""
    beta = maxima[int(rng.integers(len(maxima[:2])))].beta.copy()
    if variation == "swap":
        beta[blocks[0]], beta[blocks[-1]] = beta[blocks[-1]].copy(), beta[blocks[0]].copy()
    block = blocks[int(rng.integers(len(blocks)))]
    shape = _random_shape(ramp, rng)
    if variation == "replace":
        beta[block] = shape
    elif variation == "flip":
        # Rival maxima often differ in whether an age function changes sign towards one end of the ages.
        beta[block] *= np.where(ramp < rng.uniform(-_STEEP, _STEEP), -1, 1)
    else:
        beta[block] = _unit(beta[block]) + _NUDGE[variation] * shape
    return beta
