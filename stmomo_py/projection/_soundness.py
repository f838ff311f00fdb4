"""Reasons not to use a projection."""

import numpy as np

from ..errors import ConvergenceWarning, ProjectionWarning
from ..fitting._diagnosis import Note
from ..fitting._result import predictor
from ._dynamics import Dynamics

# Only rates above this level count. Those of young ages drift both ways in any noisy fit, and matter little to a price.
_LEVEL = 0.01
_RISE = 2  # a factor, at any time
_FALL, _LONG = 0.05, 20  # a yearly rate, kept up on average over a horizon of at least so many years


def doubts(dynamics: Dynamics) -> list[Note]:
    fit = dynamics.plan.fit
    if not fit.converged:
        message = f"{fit.model.name} did not converge, so its projection is unreliable. See its summary()."
        return [(message, ConvergenceWarning)]
    if (change := _extreme_change(dynamics)) is None:
        return []
    remedy = "another model" if dynamics.cohort is None else "another model or another cohort ARIMA"
    advice = f"Unless you expect that, do not price on it: try {remedy}, or other years."
    return [(f"{fit.model.name} projects mortality at {change}. {advice}", ProjectionWarning)]


def _extreme_change(dynamics: Dynamics) -> str | None:
    """Where the indices' expected paths move mortality beyond belief, if they do. An offset is held still."""
    plan, values = dynamics.plan, dict(dynamics.values)
    grid, offset = plan.future.with_years(plan.past.years[-1], plan.future.years[-1]), plan.fit._problem.offset
    for term, index in enumerate(np.vstack([dynamics.kt[-1], dynamics.period_paths(1, None)[:, :, 0]]).T, 1):
        values[f"k{term}"] = index
    if dynamics.cohort is not None:
        values["g"] = dynamics.cohort_paths(grid.cohorts - plan.past.cohorts[0], 1, None)[:, 0]
    eta = predictor(grid, values, None) + (0 if offset is None else offset[:, [plan.past.shape[1] - 1]])
    first, horizon = grid.years[0], plan.future.shape[1]
    with np.errstate(all="ignore"):
        m = plan.fit.model._link.force(eta)
        rise = np.where(m > _LEVEL, m / m[:, :1], 0)
        fall = np.where(m[:, 0] > _LEVEL, 1 - (m[:, -1] / m[:, 0]) ** (1 / horizon), 0)
    row, column = np.unravel_index(rise.argmax(), rise.shape)
    if rise[row, column] > _RISE:
        return f"age {grid.ages[row]} in {grid.years[column]} to be {rise[row, column]:,.1f} times that of {first}"
    if horizon >= _LONG and fall.max() > _FALL:
        return f"age {grid.ages[fall.argmax()]} to fall by {fall.max():.1%} a year for {horizon} years"
    return None
