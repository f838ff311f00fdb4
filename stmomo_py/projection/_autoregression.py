"""Several indices at once: ``y(t) = constant + slope y(t-1) + error``, with correlated errors."""

from dataclasses import dataclass

import numpy as np

from ..core.checks import Array, Mask
from ..errors import ModelError
from ._gaussian import root

_ROUNDS = 5000
_SETTLED = 1e-11
_SPARE_STEPS = 3  # beyond one for each index, so that the covariance is not singular


@dataclass(frozen=True, eq=False)
class Autoregression:
    constant: Array
    slope: Array
    covariance: Array
    loglik: float
    steps: Array  # that each index was estimated from
    walks: Mask  # the indices whose slope is fixed at 1

    def continued(self, last: Array, horizon: int, constant: Array | None = None) -> Array:
        """Expected values, year by index by scenario. `last` and any revised `constant` are index by scenario."""
        constant = self.constant[:, None] if constant is None else constant
        years = [last]
        for _ in range(horizon):
            years.append(constant + self.slope[:, None] * years[-1])
        return np.array(years[1:])

    def sample(self, last: Array, horizon: int, paths: int, rng: np.random.Generator, uncertain_drift: bool) -> Array:
        """Year by index by path."""
        scale = root(self.covariance)
        constant = self.constant[:, None]
        if uncertain_drift:
            constant = constant + (self.walks / np.sqrt(self.steps))[:, None] * (
                scale @ rng.standard_normal((len(last), paths))
            )
        result = np.empty((horizon, len(last), paths))
        level = last[:, None]
        for year in result:
            level = np.add(constant + self.slope[:, None] * level, scale @ rng.standard_normal(year.shape), out=year)
        return result


def autoregression(indices: Array, walks: Mask, constant: bool, max_slope: float | None) -> Autoregression:
    """The maximum likelihood, given each index's first value. `indices` is year by index, and NaN where unknown.

    The `walks` have a drift. The others have a slope, and a constant if asked. It alternates generalised least squares
    with an EM step for the covariance: seemingly unrelated regression, where no index has a gap.
    """
    count = len(walks)
    seen = ~np.isnan(np.diff(indices, axis=0))
    if (complete := int(seen.all(axis=1).sum())) < count + _SPARE_STEPS:
        raise ModelError(
            f"Too few years: {count} indices need {count + _SPARE_STEPS} yearly steps in common, but have {complete}. "
            "Add years, or fit fewer populations."
        )
    before, after = np.nan_to_num(indices[:-1]), np.nan_to_num(indices[1:])
    response = after - walks * before
    identity = np.eye(count)
    has_constant = walks | constant
    constants = np.broadcast_to(identity[:, has_constant], (len(before), count, has_constant.sum()))
    design = np.concatenate([constants, before[:, :, None] * identity[:, ~walks]], axis=2)  # step x index x coefficient
    is_slope = np.arange(design.shape[2]) >= has_constant.sum()
    limit = np.where(is_slope, max_slope or np.inf, np.inf)
    patterns = [(pattern, (seen == pattern).all(axis=1)) for pattern in np.unique(seen, axis=0) if pattern.any()]

    covariance: Array = identity
    for _ in range(_ROUNDS):
        coefficients = _least_squares(design, response, patterns, covariance, limit)
        previous = covariance
        covariance, loglik = _covariance_step(response - design @ coefficients, patterns, previous)
        if np.abs(covariance - previous).max() < _SETTLED * np.abs(covariance).max():
            found, slope = np.zeros(count), np.ones(count)
            found[has_constant] = coefficients[~is_slope]
            slope[~walks] = coefficients[is_slope]
            return Autoregression(found, slope, covariance, loglik, seen.sum(axis=0).astype(float), walks)
    raise ModelError("The indices' joint dynamics do not converge. Add years, or fit fewer populations.")


def _whitener(covariance: Array, pattern: Mask) -> Array:
    try:
        return np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(pattern, pattern)]))
    except np.linalg.LinAlgError:
        raise ModelError("Some indices move exactly together. Check that no population is given twice.") from None


def _least_squares(
    design: Array, response: Array, patterns: list[tuple[Mask, Mask]], covariance: Array, limit: Array
) -> Array:
    rows, targets = [], []
    for pattern, steps in patterns:
        whitener = _whitener(covariance, pattern)
        rows.append((whitener @ design[steps][:, pattern]).reshape(-1, design.shape[2]))
        targets.append((response[steps][:, pattern] @ whitener.T).ravel())
    matrix, target = np.vstack(rows), np.concatenate(targets)
    coefficients = np.linalg.lstsq(matrix, target, rcond=None)[0]
    if (np.abs(coefficients) <= limit).all():
        return coefficients
    from scipy.optimize import lsq_linear

    return lsq_linear(matrix, target, (-limit, limit), method="bvls").x


def _covariance_step(errors: Array, patterns: list[tuple[Mask, Mask]], covariance: Array) -> tuple[Array, float]:
    """The errors' expected covariance, and their log-likelihood under the present one."""
    total = np.zeros(covariance.shape)
    loglik = 0.0
    for pattern, steps in patterns:
        whitener = _whitener(covariance, pattern)
        white = errors[steps][:, pattern] @ whitener.T
        loadings = whitener @ covariance[pattern]
        filled = white @ loadings
        total += filled.T @ filled + len(white) * (covariance - loadings.T @ loadings)
        loglik += (
            len(white) * np.log(whitener.diagonal()).sum() - ((white**2).sum() + white.size * np.log(2 * np.pi)) / 2
        )
    return total / sum(steps.sum() for _, steps in patterns), float(loglik)
