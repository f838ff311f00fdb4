"""Warnings about a projection that should not be used."""

import numpy as np

from .._checks import warn
from ..errors import ConvergenceWarning, ProjectionWarning
from ..fitting._result import predictor
from ._dynamics import Dynamics

# A rise counts when it multiplies a rate by this much and ends above this level. Small rates at young ages drift
# both ways in any noisy fit, and matter little to a price.
_FACTOR, _LEVEL = 2, 0.01


def warn_if_unsound(dynamics: Dynamics) -> None:
    fit = dynamics.plan.fit
    if not fit.converged:
        message = f"{fit.model.name} did not converge, so its projection is unreliable. See its summary()."
        warn(message, ConvergenceWarning)
    elif rise := _steepest_rise(dynamics):
        remedy = "another model" if dynamics.cohort is None else "another model or another cohort ARIMA"
        warn(
            f"{fit.model.name} projects mortality at {rise}. Unless you expect that, do not price on it: "
            f"try {remedy}, or other years.",
            ProjectionWarning,
        )


def _steepest_rise(dynamics: Dynamics) -> str | None:
    """Where the indices' expected paths raise mortality the most, if they raise it much. An offset is held still."""
    plan, values = dynamics.plan, dict(dynamics.values)
    grid, offset = plan.future.with_years(plan.past.years[-1], plan.future.years[-1]), plan.fit._problem.offset
    for term, index in enumerate(np.vstack([dynamics.kt[-1], dynamics.period_paths(1, None)[:, :, 0]]).T, 1):
        values[f"k{term}"] = index
    if dynamics.cohort is not None:
        values["g"] = dynamics.cohort_paths(grid.cohorts - plan.past.cohorts[0], 1, None)[:, 0]
    eta = predictor(grid, values, None) + (0 if offset is None else offset[:, [plan.past.shape[1] - 1]])
    with np.errstate(all="ignore"):
        m = plan.fit.model._link.force(eta)
        ratio = np.where(m > _LEVEL, m / m[:, :1], 0)
    row, column = np.unravel_index(ratio.argmax(), ratio.shape)
    if not ratio[row, column] > _FACTOR:
        return None
    return f"age {grid.ages[row]} in {grid.years[column]} to be {ratio[row, column]:,.1f} times that of {grid.years[0]}"
