"""Rates from a fit's age functions and indices that the user gives."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, floats, instance, integers
from ..core.display import spans
from ..core.grid import Grid
from ..core.labels import year_axis
from ..errors import ModelError
from ..life import Rates
from ..life.internal import rates_from
from ._estimate import Estimate


def predict(estimate: Estimate, kt: object, gc: object, offset: object) -> Rates:
    grid, indices = _period_indices(estimate, kt)
    coefficients = replace(estimate.coefficients, kt=indices, gc=_cohort_effects(estimate, grid, gc))
    link = estimate.problem.link
    return rates_from(grid, link.rate(coefficients.surface(grid, estimate.offset_for(grid, offset))), link.scale)


def _period_indices(estimate: Estimate, kt: object) -> tuple[Grid, Array]:
    remedy = "Give a row for each year and a column for each period index, as in fit.kt."
    table = kt.to_frame() if isinstance(kt, pd.Series) else instance(kt, pd.DataFrame, "kt", remedy)
    terms = list(range(1, len(estimate.model.period) + 1))
    if table.shape[1] != len(terms):
        raise ModelError(f"kt has {table.shape[1]} column(s), but {estimate.model.name} has {len(terms)}. {remedy}")
    for labels in terms, [f"k{term}" for term in terms]:
        if set(table.columns) == set(labels):
            table = table[labels]
    years, order = year_axis(table.index, "kt")
    limits.check_grid(estimate.grid.shape[0], len(years))
    return estimate.grid.with_years(years[0], years[-1]), floats(table, "kt")[order]


def _cohort_effects(estimate: Estimate, grid: Grid, gc: object) -> Array | None:
    name = estimate.model.name
    if estimate.coefficients.gc is None:
        if gc is not None:
            raise ModelError(f"{name} has no cohort effect. Leave out gc.")
        return None
    effects = dict(zip(estimate.grid.cohorts.tolist(), estimate.coefficients.gc, strict=True))
    if gc is not None:
        given = instance(gc, pd.Series, "gc", "Give it by year of birth, as in fit.gc.").dropna()
        if given.index.has_duplicates:
            raise ModelError("gc names a year of birth more than once. Keep one of each.")
        effects |= zip(integers(given.index, "the cohorts of gc"), floats(given, "gc"), strict=True)
    values = np.array([effects.get(cohort, np.nan) for cohort in grid.cohorts])
    if np.isnan(values).any():
        raise ModelError(
            f"The years {spans(grid.years)} need the cohorts {spans(grid.cohorts[np.isnan(values)])}, for which {name} "
            "has no estimate. Give them in gc; stm.forecast(fit).gc has projected ones."
        )
    return values
