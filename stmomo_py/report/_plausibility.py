"""Warnings that take the whole analysis to give: its years, its observed rates and its other models."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._checks import warn
from ..errors import ModelError, ProjectionWarning, TableError
from ..fitting import Fit
from ..projection import Forecast, Simulation
from ..projection._dynamics import Dynamics, last_estimated, plan

_ADVICE = "The best fit to the past need not forecast best: backtest the models, or use an ensemble."


def check_years(fit: Fit) -> None:
    first, last = fit._grid.years[fit._problem.used.any(axis=0)][0], last_estimated(fit)
    if last - first >= 75:
        message = f"The fit goes back to {first}, when mortality behaved differently. Consider later years."
        warn(message, ProjectionWarning)
    if 2020 <= last <= 2022:
        message = f"The projection starts from {last}, a pandemic year. Consider excluding the years from 2020."
        warn(message, ProjectionWarning)


def check_against_period(model: object, figures: pd.DataFrame, last: int) -> None:
    worse = figures["mean"] < figures["period_table"]
    if lower := [name.replace("_", " ") for name in ("life_expectancy", "survival") if worse.get(name)]:
        warn(
            f"{model} projects lower {' and '.join(lower)} than the rates of {last} give. {_ADVICE}", ProjectionWarning
        )


def check_against_others(simulation: Simulation, fits: Iterable[Fit], age: int, year: int) -> None:
    """Compare survival to the end of the fitted ages, which no closing affects."""
    grid, own = simulation._parts[0].future, [fit.loglik for fit in simulation._fits]
    single, others = grid.ages[np.isfinite(grid.widths)], []
    if (term := int(min(single[-1] + 1 - age, grid.years[-1] + 1 - year))) <= 0:
        return
    for fit in (each for each in fits if each._projectable and each.loglik not in own):
        try:
            central = Forecast(Dynamics(plan(fit, grid.shape[1]), fit._values))
            others.append(central.life(age, year).survival(term))
        except (ModelError, TableError):
            continue  # a model that cannot be projected by default has no opinion to compare
    if len(others) >= 3:
        low, high = simulation.life(age, year).survival(term).quantile([0.025, 0.975])
        if not low - 0.005 <= (middle := np.median(others)) <= high + 0.005:
            warn(
                f"{simulation._facts()['model']} disagrees with the other models. It puts survival to age "
                f"{age + term} at {low:.0%} to {high:.0%}; the median of their default projections is {middle:.0%}. "
                + _ADVICE,
                ProjectionWarning,
            )
