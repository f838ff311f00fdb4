"""Minimise the Poisson deviance plus a penalty, by Newton's method."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.checks import Array, Mask
from ..errors import ModelError
from ._banded import Cholesky
from ._tensor import Lambdas, Tensor

_ITERATIONS = 100
_TOLERANCE = 1e-7  # of a step in any coefficient, which is on the scale of log m
_SAFE_RISE = 1.0  # a Newton step that raises no log rate by more than this is sure to lower the objective
_EXTRA_DEATHS = 0.25  # at the start only, so that a cell with none has a logarithm


class NoMinimumError(ModelError):
    """Newton's method did not converge at this smoothing."""


@dataclass(frozen=True, eq=False)
class Cells:
    """Deaths and central exposures, age by year, each times its weight. Both are 0 in a cell that is left out."""

    deaths: Array
    exposures: Array

    @classmethod
    def of(cls, deaths: Array, exposures: Array, weights: Array) -> "Cells":
        used = weights > 0
        return cls(np.where(used, deaths, 0) * weights, np.where(used, exposures, 0) * weights)

    def extended(self, years: int) -> "Cells":
        """With so many more years, all without weight."""
        padding = (0, 0), (0, years)
        return Cells(np.pad(self.deaths, padding), np.pad(self.exposures, padding))

    @cached_property
    def used(self) -> Mask:
        return self.exposures > 0

    @cached_property
    def nobs(self) -> int:
        return int(self.used.sum())

    @cached_property
    def log_exposures(self) -> Array:
        return np.log(self.exposures, out=np.full(self.exposures.shape, -np.inf), where=self.used)

    @cached_property
    def log_crude(self) -> Array:
        """0 where there are no deaths, which always multiply it."""
        died = self.deaths > 0
        return np.log(np.where(died, self.deaths, 1) / np.where(died, self.exposures, 1))

    def expected(self, log_rates: Array) -> Array:
        logs = log_rates + self.log_exposures
        return np.exp(logs, out=logs)


@dataclass(frozen=True, eq=False)
class Smooth:
    """The penalised fit at given smoothing."""

    tensor: Tensor
    cells: Cells
    lambdas: Lambdas
    coefficients: Array
    log_rates: Array
    expected: Array  # deaths
    factor: Cholesky  # of the information plus the penalty

    @cached_property
    def deviances(self) -> Array:
        deaths = self.cells.deaths
        return 2 * (deaths * (self.cells.log_crude - self.log_rates - 1) + self.expected)

    @cached_property
    def deviance(self) -> float:
        deaths = self.cells.deaths
        return 2 * float(np.vdot(deaths, self.cells.log_crude - self.log_rates) + (self.expected - deaths).sum())

    @cached_property
    def edf(self) -> float:
        return self.tensor.effective_dimension(self.factor, self.expected)

    @cached_property
    def standard_errors(self) -> Array:
        return np.sqrt(self.tensor.variances(self.factor))

    @property
    def bic(self) -> float:
        return self.deviance + math.log(self.cells.nobs) * self.edf

    @property
    def reml(self) -> float:
        """Minus twice the log of the marginal likelihood, by Laplace's approximation and up to a constant."""
        penalty = float(np.vdot(self.coefficients, self.tensor.penalty_slope(self.coefficients, self.lambdas)))
        volume = self.factor.log_determinant() - self.tensor.log_pseudo_determinant(self.lambdas)
        return self.deviance + penalty + volume

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Coefficients from their normal posterior, along a last axis."""
        return self.coefficients[:, :, None] + self.tensor.errors(self.factor, count, rng)


def solve(tensor: Tensor, cells: Cells, lambdas: Lambdas, start: Array | Smooth | None = None) -> Smooth:
    """From some coefficients, from a fit to the same cells, or else from least squares on the crude log rates."""
    penalty = tensor.penalty(lambdas)
    try:
        if isinstance(start, Smooth):
            coefficients, log_rates, expected = start.coefficients, start.log_rates.copy(), start.expected
        else:
            coefficients = _least_squares(tensor, cells, penalty) if start is None else start
            log_rates = tensor.surface(coefficients)
            expected = cells.expected(log_rates)
        for _ in range(_ITERATIONS):
            score = tensor.transposed(cells.deaths - expected) - tensor.penalty_slope(coefficients, lambdas)
            factor = tensor.factor(expected, penalty)
            step = tensor.solve(factor, score)
            change = tensor.surface(step)
            largest = np.abs(step).max()
            if largest > _SAFE_RISE:
                length = _step_length(cells, log_rates, change, float(np.vdot(score, step)))
                step *= length
                change *= length
            coefficients = coefficients + step
            log_rates += change
            expected = cells.expected(log_rates)
            if largest < _TOLERANCE:
                return Smooth(tensor, cells, lambdas, coefficients, log_rates, expected, factor)
    except np.linalg.LinAlgError:
        pass  # expected deaths have underflowed, or the penalty swamps them: the error below covers both
    raise NoMinimumError(
        "The smooth rates do not converge, because the deaths are too few for this smoothing. "
        "Give a moderate smoothing or a lower order, or leave out the ages without deaths."
    )


def _least_squares(tensor: Tensor, cells: Cells, penalty: Array) -> Array:
    weights = np.where(cells.used, cells.deaths + _EXTRA_DEATHS, 0)
    log_rates = np.log(cells.deaths + _EXTRA_DEATHS) - np.where(cells.used, cells.log_exposures, 0)
    return tensor.solve(tensor.factor(weights, penalty), tensor.transposed(weights * log_rates))


def _step_length(cells: Cells, log_rates: Array, change: Array, decrement: float) -> float:
    """Halve a Newton step until it lowers the objective, which is its quadratic model plus the remainder of exp."""
    expected = cells.expected(log_rates)
    rise = change[cells.used].max()
    length = 1.0
    while length * rise > _SAFE_RISE:
        moved = length * change
        with np.errstate(over="ignore"):
            remainder = (cells.expected(log_rates + moved) - expected * (1 + moved + moved**2 / 2)).sum()
        if remainder < decrement * length * (1 - length / 2):
            break
        length /= 2
    return length
