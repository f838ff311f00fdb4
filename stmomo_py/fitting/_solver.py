"""Newton's method, from one starting point to a maximum of the likelihood.

Given the estimated age functions, a model is a generalised linear model with one maximum. So only the age functions
take damped Newton steps, on the profile likelihood, and the indices are solved afresh after each (variable
projection). That follows the curved ridges of cohort models, along which a step in all parameters at once crawls.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.linalg import blas, lapack

from ..core.checks import Array
from ._likelihood import Likelihood
from ._structure import Structure

TOLERANCE = 1e-8
ITERATIONS = 300
_LEAST_DAMPING = 1e-11
_LIGHT_DAMPING = 1e-6
_RIDGES = (0.0, 1e-13, 1e-10, 1e-6, 1.0)  # added to a diagonal in turn, until its matrix has a Cholesky factor
_TINY = 1e-300
_MOST_RETREATS = 40  # shorter steps to try before the iteration counts as stalled
_NEAR_MAXIMUM = 3  # a gain in log-likelihood below which the observed information is tried
_NO_GAIN = 1e-5
_STILL = 1e-3  # a change in the predictor that counts as none
_MOST_FLAT_STEPS = 5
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


class LinearBlock:
    """The factored information of the indices, with the aliased ones held still and any restriction projected out."""

    def __init__(self, structure: Structure, upper: Array) -> None:
        diagonal = upper.diagonal().copy()
        diagonal[diagonal <= 0] = 1.0
        diagonal[structure.aliased] *= 2
        for ridge in _RIDGES:
            matrix = upper.copy()
            matrix.ravel()[:: len(matrix) + 1] = diagonal * (1 + ridge)
            self._factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
            if not failed:
                break
        self._restricted = None
        if structure.restriction is not None and structure.restriction.any():
            restricted = self.half(structure.restriction)
            self._restricted = restricted / np.linalg.norm(restricted)

    def half(self, right: Array) -> Array:
        """``L^-1 right``, so that ``half(u) @ half(v)`` is ``u' H^-1 v``."""
        result: Array = (
            blas.dtrsv(self._factor, right, lower=1)
            if right.ndim == 1
            else blas.dtrsm(1.0, self._factor, right.T, side=1, lower=1, trans_a=1).T
        )
        return (
            result
            if self._restricted is None
            else result - np.multiply.outer(self._restricted, self._restricted @ result)
        )

    def finish(self, half: Array) -> Array:
        result: Array = lapack.dtrtrs(self._factor, half, lower=1, trans=1)[0]
        return result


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


class _Newton:
    """The quadratic model of the likelihood at a point, with the indices eliminated."""

    def __init__(self, structure: Structure, point: Iterate, observed: bool) -> None:
        self.structure = structure
        self.point = point
        linear = structure.linear
        gradient, matrix = structure.normal_equations(point.beta, point.score, point.information, full=True)
        self.block = LinearBlock(structure, matrix[:linear, :linear])
        self.half = self.block.half(gradient[:linear])
        self.decrement = self.linear_decrement = float(self.half @ self.half)
        if not structure.free:
            return
        cross, corner = matrix[:linear, linear:], matrix[linear:, linear:]
        self.scale = np.maximum(corner.diagonal(), 1e-12 * corner.diagonal().max() + _TINY)
        for exact in (True, False) if observed else (False,):
            # The observed information converges faster, but is not positive definite far from a maximum.
            self.coupling = coupling = self.block.half(cross - structure.curvature(point.score) if exact else cross)
            self.profile = corner - coupling.T @ coupling
            self.slope = gradient[linear:] - self.half @ coupling
            self._fix_scales()
            if (step := self._solve(_LEAST_DAMPING)) is not None:
                self.decrement += float(step @ self.slope)
                return
        self.decrement = np.inf

    def _fix_scales(self) -> None:
        """Rescaling an age function changes nothing, so give that direction some curvature."""
        ages = len(self.structure.labels["age"])
        for start in range(0, len(self.slope), ages):
            block = slice(start, start + ages)
            function = self.point.beta[self.structure.linear :][block]
            pull = function * self.scale[block]
            self.profile[block, block] += np.outer(pull, pull / (pull @ function + _TINY))

    def _solve(self, damping: float) -> Array | None:
        matrix = self.profile.copy()
        matrix.ravel()[:: len(matrix) + 1] += damping * self.scale
        _, step, failed = lapack.dposv(matrix.T, self.slope, lower=1, overwrite_a=1)
        return None if failed else step

    def move(self, damping: float, fraction: float) -> tuple[Array, float] | None:
        """The next parameters, and the gain in log-likelihood that the quadratic model promises."""
        structure, point, beta = self.structure, self.point, self.point.beta.copy()
        gain = self.linear_decrement * fraction * (1 - fraction / 2)
        if not structure.free:
            beta[: structure.linear] += fraction * self.block.finish(self.half)
            return beta, gain
        if (step := self._solve(damping)) is None:
            return None
        beta[structure.linear : structure.size] += step
        gain += float(step @ (self.slope + damping * self.scale * step)) / 2
        if structure.model.cohort is None and fraction == 1 and damping <= _LIGHT_DAMPING:
            # Without a cohort term there is no ridge to follow, and the indices' own Newton step is as good.
            beta[: structure.linear] += self.block.finish(self.half - self.coupling @ step)
            return beta, gain
        target = point.eta + fraction * point.score / (point.information + _TINY)
        return project(structure, beta, target, point.information), gain


def maximise(
    structure: Structure,
    likelihood: Likelihood,
    beta: Array,
    *,
    damping: float = _LIGHT_DAMPING,
    iterations: int = ITERATIONS,
    repeats: Callable[[Iterate], bool] | None = None,
) -> Iterate:
    """Return the point at which the iteration from `beta` ends, and why it ended."""
    rounding = 1e-9 + 1e-14 * float(likelihood.observed.deaths.sum())
    with np.errstate(all="ignore"):
        point = evaluate(structure, likelihood, beta)
        flat = 0
        last_gain = np.inf
        for iteration in range(1, iterations + 1):
            newton = _Newton(structure, point, observed=last_gain < _NEAR_MAXIMUM or structure.model.cohort is None)
            point.decrement = newton.decrement
            point.iterations = iteration
            if repeats is not None and repeats(point):
                point.ending = Ending.REPEATED
                return point
            level = newton.decrement < TOLERANCE
            damping = _LEAST_DAMPING if level else damping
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
                damping * (0.1 if achieved > _GOOD_STEP else 2 if achieved < _POOR_STEP else 1), _LEAST_DAMPING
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


def largest_term(structure: Structure, beta: Array) -> float:
    """The widest swing that any one term gives to the predictor."""
    return max(
        float(np.ptp(beta[structure.block[term.index]]) * np.abs(beta[structure.block[term.age_function]]).max())
        for term in structure.terms
    )
