"""Newton's method, from one starting point to a maximum of the likelihood.

Given the estimated age functions, a model is a generalised linear model with one maximum. So only the age functions
take damped Newton steps, on the profile likelihood, and the indices are solved afresh after each (variable
projection). That follows the curved ridges of cohort models, along which a step in all parameters at once crawls.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..core.checks import Array
from ._curvature import LEAST_DAMPING, Curvature, LinearBlock
from ._likelihood import Likelihood
from ._structure import Structure

TOLERANCE = 1e-8
ITERATIONS = 300
_LIGHT_DAMPING = 1e-6
_TINY = 1e-300
_MOST_RETREATS = 40  # shorter steps to try before the iteration counts as stalled
_NEAR_MAXIMUM = 3  # a gain in log-likelihood below which the observed information is tried
_NO_GAIN = 1e-5
_STILL = 1e-3  # a change in the predictor that counts as none
_MOST_FLAT_STEPS = 5
# An earlier curvature is kept while each step cuts the decrement by the first factor, and until the last step would
# leave less than the second.
_FAST = 1e-2
_NEGLIGIBLE = 1e-13
# The gain of a step over the gain that it promised. Above the first the damping falls; below the second it rises.
_GOOD_STEP = 0.7
_POOR_STEP = 0.25
# Sizes of cancelling terms. Past the first, rounding swamps the gradient test; a run may pass through such sizes
# as it crosses to the far side of a ridge, but does not come back from the second.
_UNRESOLVED = 2500
_RUNAWAY = 20_000


class Ending(Enum):
    CONVERGED = "converged"
    RIDGE = "ridge"
    ZERO_RATES = "zero rates"
    INFINITE_XC = "infinite xc"
    STALLED = "stalled"
    UNFINISHED = "unfinished"
    REPEATED = "repeated"


@dataclass
class Iterate:
    """A point, with half its deviance and the Newton decrement ``g' H^-1 g`` that the gradient test uses."""

    beta: Array
    eta: Array
    loss: float
    score: Array
    information: Array
    decrement: float = np.inf
    iterations: int = 0
    ending: Ending = Ending.UNFINISHED
    shortfall: float = 0.0  # how much higher some run went that found no finite maximum

    @property
    def converged(self) -> bool:
        return self.ending is Ending.CONVERGED

    @property
    def unfinished(self) -> bool:
        return self.ending is Ending.UNFINISHED

    @property
    def repeated(self) -> bool:
        return self.ending is Ending.REPEATED


def project(structure: Structure, beta: Array, target: Array, precision: Array) -> Array:
    """Keep the age functions, and move the indices to the weighted least-squares fit of a target predictor."""
    gap = precision * (target - structure.predictor(beta))
    gradient, matrix = structure.normal_equations(beta, gap, precision, full=False)
    block = LinearBlock(structure, matrix)
    result = beta.copy()
    result[: structure.linear] += block.finish(block.half(gradient))
    return result


def evaluate(structure: Structure, likelihood: Likelihood, beta: Array) -> Iterate:
    eta = structure.predictor(beta)
    return Iterate(beta, eta, *likelihood.weighted(eta))


def curvature_at(structure: Structure, point: Iterate, observed: bool = False) -> Curvature:
    return Curvature(structure, point.beta, point.score, point.information, observed)


class _Newton:
    """The quadratic model of the likelihood at a point, with the indices eliminated."""

    def __init__(self, curvature: Curvature, point: Iterate, gradient: Array) -> None:
        self.structure = structure = curvature.structure
        self.curvature = curvature
        self.point = point
        self.half = curvature.block.half(gradient[: structure.linear])
        self.decrement = self.linear_decrement = float(self.half @ self.half)
        if structure.free:
            self.slope = gradient[structure.linear :] - self.half @ curvature.coupling
            step = curvature.step(self.slope, LEAST_DAMPING)
            self.decrement += np.inf if step is None else float(step @ self.slope)

    def move(self, damping: float, fraction: float) -> tuple[Array, float] | None:
        """The next parameters, and the gain in log-likelihood that the quadratic model promises."""
        structure, curvature, point = self.structure, self.curvature, self.point
        beta = point.beta.copy()
        gain = self.linear_decrement * fraction * (1 - fraction / 2)
        if not structure.free:
            beta[: structure.linear] += fraction * curvature.block.finish(self.half)
            return beta, gain
        if (step := curvature.step(self.slope, damping)) is None:
            return None
        beta[structure.linear : structure.size] += step
        gain += float(step @ (self.slope + damping * curvature.scale * step)) / 2
        if structure.model.cohort is None and fraction == 1 and damping <= _LIGHT_DAMPING:
            # Without a cohort term there is no ridge to follow, and the indices' own Newton step is as good.
            beta[: structure.linear] += curvature.block.finish(self.half - curvature.coupling @ step)
            return beta, gain
        target = point.eta + fraction * point.score / (point.information + _TINY)
        return project(structure, beta, target, point.information), gain


def _quadratic_model(
    structure: Structure, point: Iterate, earlier: Curvature | None, observed: bool
) -> tuple[_Newton, float]:
    """Also the share of the decrement that its step will leave, which is 0 unless the curvature is an earlier one."""
    if earlier is not None and earlier.serves(point.information):
        newton = _Newton(earlier, point, structure.gradient(point.beta, point.score))
        if (remainder := newton.decrement / max(point.decrement, _TINY)) <= _FAST:
            return newton, remainder
    curvature = curvature_at(structure, point, observed)
    return _Newton(curvature, point, curvature.gradient), 0.0


def maximise(
    structure: Structure,
    likelihood: Likelihood,
    beta: Array,
    *,
    damping: float = _LIGHT_DAMPING,
    iterations: int = ITERATIONS,
    repeats: Callable[[Iterate], bool] | None = None,
    curvature: Curvature | None = None,
) -> Iterate:
    """Return the point at which the iteration from `beta` ends, and why it ended.

    A factored curvature, at first any that is given, is used again for as long as it converges fast.
    """
    rounding = 1e-9 + 1e-14 * float(likelihood.observed.deaths.sum())
    with np.errstate(all="ignore"):
        point = evaluate(structure, likelihood, beta)
        flat = 0
        last_gain = np.inf
        for iteration in range(1, iterations + 1):
            observed = last_gain < _NEAR_MAXIMUM or structure.model.cohort is None
            newton, remainder = _quadratic_model(structure, point, curvature, observed)
            curvature = newton.curvature
            point.decrement = newton.decrement
            point.iterations = iteration
            if repeats is not None and repeats(point):
                point.ending = Ending.REPEATED
                return point
            level = newton.decrement < TOLERANCE and newton.decrement * remainder < _NEGLIGIBLE
            damping = LEAST_DAMPING if level else damping
            fraction = 1.0
            for attempt in range(_MOST_RETREATS):
                if (move := newton.move(damping, fraction)) is not None:
                    stepped, promised = move
                    trial = evaluate(structure, likelihood, stepped)
                    if trial.loss <= point.loss + rounding:
                        break
                damping *= 4 * 2 ** min(attempt, 3)
                fraction /= 2 if attempt >= 2 or not structure.free else 1
            else:
                point.ending = Ending.STALLED
                return point
            last_gain = point.loss - trial.loss
            achieved = last_gain / promised if promised > rounding else 1.0
            damping = max(
                damping * (0.1 if achieved > _GOOD_STEP else 2 if achieved < _POOR_STEP else 1), LEAST_DAMPING
            )
            trial.decrement = point.decrement
            trial.iterations = iteration
            moved = np.abs(trial.eta - point.eta).max()
            point = trial
            size = (
                largest_term(structure, point.beta)
                if len(structure.terms) > 1 + structure.model.static and structure.free
                else 0.0
            )
            flat = flat + 1 if level else 0
            if size > (_UNRESOLVED if last_gain < _NO_GAIN else _RUNAWAY):
                point.ending = Ending.RIDGE
                return point
            # A rate on its way to zero flattens the likelihood too, but its predictor keeps falling.
            if level and (moved < _STILL or flat > _MOST_FLAT_STEPS):
                point.ending = Ending.CONVERGED if moved < _STILL else Ending.ZERO_RATES
                return point
    return point


def maximise_linear(structure: Structure, likelihood: Likelihood, iterations: int = ITERATIONS) -> Iterate:
    """For a model with no estimated age function. It starts from the least-squares fit to the crude rates."""
    target, precision = likelihood.empirical()
    beta = structure.blank.copy()
    curvature = Curvature(structure, beta, precision * target, precision, observed=False)
    beta[: structure.linear] = curvature.block.finish(curvature.block.half(curvature.gradient))
    return maximise(structure, likelihood, beta, iterations=iterations, curvature=curvature)


def largest_term(structure: Structure, beta: Array) -> float:
    """The widest swing that any one term gives to the predictor."""
    return max(
        float(np.ptp(beta[structure.block[term.index]]) * np.abs(beta[structure.block[term.age_function]]).max())
        for term in structure.terms
    )
