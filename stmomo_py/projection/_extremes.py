"""Reasons not to use a model's projection."""

from dataclasses import replace

import numpy as np

from ..core.checks import Array
from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.grid import Grid
from ._index_models import IndexModels

# Only rates above this level count. Those of young ages drift both ways in any noisy fit, and matter little to a price.
_LEVEL = 0.01
_RISE = 2  # a factor, at any time
_FALL = 0.05  # a yearly rate, kept up on average over a long horizon
_LONG = 20


def diagnose_projection(models: IndexModels) -> Diagnostics:
    estimate = models.plan.estimate
    name = estimate.model.name
    if not estimate.converged:
        message = f"{name} did not converge, so its projection is unreliable. See its summary()."
        return (Diagnostic("not_converged", message),)
    if (change := _extreme_change(models)) is None:
        return ()
    remedy = "another model" if models.cohort is None else "another model or another cohort ARIMA"
    advice = f"Unless you expect that, do not price on it: try {remedy}, or other years."
    return (Diagnostic("extreme_projection", f"{name} projects mortality at {change}. {advice}"),)


def _extreme_change(models: IndexModels) -> str | None:
    """Where the indices' expected paths move mortality beyond belief, if they do. An offset is held still."""
    plan = models.plan
    problem = plan.estimate.problem
    first = plan.past.years[-1]
    horizon = plan.future.shape[1]
    grid = plan.future.with_years(first, first + horizon)
    kt = np.vstack([models.kt[-1], models.period_paths(1, None)[:, :, 0]])
    gc = None if models.cohort is None else models.cohort_paths(grid.cohorts - plan.past.cohorts[0], 1, None)[:, 0]
    offset = None if problem.offset is None else problem.offset[:, [plan.past.shape[1] - 1]]
    with np.errstate(all="ignore"):
        m = problem.link.force(replace(models.coefficients, kt=kt, gc=gc).surface(grid, offset))
    return extreme_change(m, grid)


def extreme_change(m: Array, grid: Grid) -> str | None:
    """Where rates that start in the last fitted year move beyond belief, if they do."""
    first = grid.years[0]
    horizon = grid.shape[1] - 1
    with np.errstate(all="ignore"):
        rise = np.where(m > _LEVEL, m / m[:, :1], 0)
        fall = np.where(m[:, 0] > _LEVEL, 1 - (m[:, -1] / m[:, 0]) ** (1 / horizon), 0)
    row, column = np.unravel_index(rise.argmax(), rise.shape)
    if rise[row, column] > _RISE:
        return f"age {grid.ages[row]} in {grid.years[column]} to be {rise[row, column]:,.1f} times that of {first}"
    if horizon >= _LONG and fall.max() > _FALL:
        return f"age {grid.ages[fall.argmax()]} to fall by {fall.max():.1%} a year for {horizon} years"
    return None
