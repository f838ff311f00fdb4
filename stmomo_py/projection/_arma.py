"""The exact likelihood of an ARIMA series with missing values, and its conditional distribution.

An index has a few dozen values, so their joint normal density is one small Cholesky factorisation. The constant and
the variance are solved in closed form, which leaves a search over the ARMA coefficients alone and makes the
result independent of the scale of the series.
"""

import math
import operator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack

from ..core.checks import Array, Integers
from ._ar_likelihood import ARLikelihood

_BOUND = 7.0  # on the inverse tanh of a partial autocorrelation
_LONG = 150  # values; a longer series is slow to factor


def from_partials(unbounded: Array) -> Array:
    """Stationary autoregressive coefficients from any real numbers (Durbin-Levinson)."""
    coefficients: list[float] = []
    for partial in map(math.tanh, unbounded):
        coefficients = [*(a - partial * b for a, b in zip(coefficients, coefficients[::-1], strict=True)), partial]
    return np.array(coefficients)


def autocovariances(ar: Array, ma: Array, count: int) -> Array:
    """At lags 0 to ``count - 1``, for noise of unit variance."""
    phi, theta = ar.tolist(), [1.0, *ma.tolist()]
    psi: list[float] = []
    for value in theta:
        psi.append(value + sum(a * b for a, b in zip(phi, psi[::-1], strict=False)))
    size = max(len(phi), len(ma)) + 1
    system = np.eye(size)
    for lag in range(size):
        for step, value in enumerate(phi, 1):
            system[lag, abs(lag - step)] -= value
    right = [sum(a * b for a, b in zip(theta[lag:], psi, strict=False)) for lag in range(size)]
    gamma: list[float] = lapack.dgesv(system, right)[2].tolist()
    while len(gamma) < count:
        gamma.append(sum(map(operator.mul, phi, reversed(gamma))))
    return np.array(gamma[:count])


def _contrasts(targets: Integers, known: Integers, d: int, length: int) -> tuple[Array, Array]:
    """Each target less its extrapolation from d known neighbours, which cancels the unknown starting level.

    Returns the contrasts as combinations of the series, and of its d-th differences.
    """
    rows, of_series = np.arange(len(targets)), np.zeros((len(targets), length))
    of_series[rows, targets] = 1
    first = np.maximum(np.searchsorted(known, targets) - d, 0)
    for j in range(d):
        weight = np.ones(len(targets))
        for other in (known[first + i] for i in range(d) if i != j):
            weight *= (targets - other) / (known[first + j] - other)
        of_series[rows, known[first + j]] -= weight
    of_differences = of_series
    for _ in range(d):
        of_differences = of_differences[:, ::-1].cumsum(axis=1)[:, ::-1]
    return of_series, np.ascontiguousarray(of_differences)


def _lags(positions: Integers) -> Integers:
    return np.abs(positions[:, None] - positions)


@dataclass(frozen=True, eq=False)
class Estimate:
    unbounded: Array
    ar: Array
    ma: Array
    constant: float
    loglik: float
    residuals: Array


class Series:
    """The known values of an index, at whole-number positions."""

    def __init__(self, positions: Integers, values: Array, d: int) -> None:
        self.positions, self.values, self.d = positions, values, d
        known = positions - positions[0]
        self.length = int(known[-1]) + 1
        self.loadings: Array | None = None
        if d and len(known) < self.length:
            of_series, self.loadings = _contrasts(known[d:], known, d, self.length)
            self.columns = np.column_stack([of_series[:, known] @ values, self.loadings.sum(axis=1)])
        else:
            self.columns = np.column_stack([np.diff(values, d), np.ones(len(values) - d)])
        self.lags = _lags(known[d:] if self.loadings is None else np.arange(self.length))

    def evaluate(self, unbounded: Array, p: int, constant: bool) -> Estimate:
        ar, ma = from_partials(unbounded[:p]), -from_partials(unbounded[p:])
        covariance = autocovariances(ar, ma, self.length)[self.lags]
        if self.loadings is not None:
            covariance = self.loadings @ covariance @ self.loadings.T
        factor, failed = lapack.dpotrf(covariance.T, lower=1, overwrite_a=1, clean=0)
        if failed:
            return Estimate(unbounded, ar, ma, 0.0, -1e10, self.columns[:, 0])
        series, ones = lapack.dtrtrs(factor, self.columns, lower=1)[0].T
        mean = float(ones @ series / (ones @ ones)) if constant else 0.0
        residuals, n = series - mean * ones, len(series)
        variance = max(float(residuals @ residuals) / n, 1e-300)
        loglik = -n / 2 * (math.log(2 * math.pi * variance) + 1) - float(np.log(factor.diagonal()).sum())
        return Estimate(unbounded, ar, ma, mean, loglik, residuals)

    def maximise(self, p: int, q: int, constant: bool, start: Array | None = None) -> Estimate:
        if p + q == 0:
            return self.evaluate(np.empty(0), p, constant)
        known = self.positions - self.positions[0]
        is_autoregression = q == 0 and self.length >= 2 * p + self.d
        short_cut = ARLikelihood(known, self.values, p, self.d, constant) if is_autoregression else None
        if short_cut is not None and start is not None:
            near = short_cut.maximum_near(start)
            if near is not None and np.abs(near).max() < _BOUND:
                return self.evaluate(near, p, constant)
        from scipy.optimize import minimize

        def loss(unbounded: Array) -> float:
            if short_cut is not None and self.length > _LONG:
                with suppress(np.linalg.LinAlgError):  # the series is fitted exactly
                    return -float(short_cut(unbounded[None])[0]) / len(self.columns)
            return -self.evaluate(unbounded, p, constant).loglik / len(self.columns)

        starts = self._starts(p, q, constant) if start is None else [start]
        bounds, options = [(-_BOUND, _BOUND)] * (p + q), {"ftol": 1e-11, "gtol": 1e-6, "eps": 1e-6}
        found = [minimize(loss, each, method="L-BFGS-B", bounds=bounds, options=options) for each in starts]
        return self.evaluate(min(found, key=lambda result: result.fun).x, p, constant)

    def _starts(self, p: int, q: int, constant: bool) -> list[Array]:
        """Burg's estimates; with a moving average, which brings several maxima, also from near each edge."""
        forward = backward = self.evaluate(np.empty(0), 0, constant).residuals
        start = np.zeros(p + q)
        for lag in range(p):
            forward, backward = forward[1:], backward[:-1]
            partial = 2 * forward @ backward / (forward @ forward + backward @ backward + 1e-300)
            forward, backward = forward - partial * backward, backward - partial * forward
            start[lag] = math.atanh(np.clip(partial, -0.999, 0.999))
        starts: list[Array] = [start]
        for edge in (1.5, -1.5) if q else ():
            starts.append(np.zeros(p + q))
            starts[-1][[0, p]] = edge
        if p and q:
            starts += list(np.random.default_rng(0).normal(size=(2 * (p + q) - 2, p + q)))
        return starts

    def expected(self, estimate: Estimate, targets: Integers) -> Array:
        """The mean that `predict` gives. An autoregression needs only its last values to look ahead."""
        memory = max(len(estimate.ar) + self.d, 1)
        steps = targets - self.positions[-1]
        if len(estimate.ma) or steps.min() < 1 or self.positions[-1] - self.positions[-memory] >= memory:
            return self.predict(estimate, targets)[0]
        last = self.values[-memory:]
        phi = estimate.ar.tolist()
        deviations = (np.diff(last, self.d) - estimate.constant).tolist()
        horizon = int(steps.max())
        for _ in range(horizon):
            deviations.append(sum(map(operator.mul, phi, reversed(deviations))))
        path = np.array(deviations[-horizon:]) + estimate.constant
        for order in reversed(range(self.d)):
            path = np.diff(last, order)[-1] + path.cumsum()
        return path[steps - 1]

    def predict(self, estimate: Estimate, targets: Integers) -> tuple[Array, Array]:
        """The mean of the series at unknown positions, and its covariance for noise of unit variance."""
        origin = min(int(self.positions[0]), int(targets.min()))
        known, wanted = self.positions - origin, targets - origin
        length, n = max(int(known[-1]), int(wanted.max())) + 1, len(self.columns)
        of_series, loadings = _contrasts(np.concatenate([known[self.d :], wanted]), known, self.d, length)
        joint = loadings @ autocovariances(estimate.ar, estimate.ma, length)[_lags(np.arange(length))] @ loadings.T
        expected = estimate.constant * loadings.sum(axis=1)
        gain = cho_solve(cho_factor(joint[:n, :n]), joint[:n, n:]).T
        mean = expected[n:] + gain @ (self.columns[:, 0] - expected[:n]) - of_series[n:, known] @ self.values
        return mean, joint[n:, n:] - gain @ joint[:n, n:]
