"""The headline figures of an analysis: life expectancy, survival and a premium."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import TableError
from ..life import Life, Rates
from ..life._life import _TabularLife
from ..pricing import Contract, UnitLinked
from ..projection import Simulation

MAX_AGE = 120


def headline(
    simulation: Simulation, age: int, year: int, term: float, contract: Contract | UnitLinked | None, basis: Any
) -> tuple[pd.DataFrame, list[str]]:
    """Each figure on the last year's observed rates, on the table of medians and over the paths; and any notes."""
    figures: dict[str, Callable[[Life], Any]] = {
        "life_expectancy": lambda life: life.expectation(),
        "survival": lambda life: life.survival(term),
    }
    if contract is not None:
        figures["premium"] = lambda life: contract.value(life, basis)

    notes: list[str] = []
    last, observed = int(simulation._future.years[0]) - 1, simulation._data.rates
    latest = Rates._of(observed._grid.with_years(last, last), observed._m[:, observed._grid.years == last], "m")
    paths, period = _life(simulation, age, year, "cohort", notes), _life(latest, age, last, "period", notes)
    median = _TabularLife(np.median(paths._q, axis=1, keepdims=True), age, "udd", paths._shortfall)
    rows = {}
    for name, figure in figures.items():
        try:
            values = figure(paths)
        except TableError as error:
            if name != "life_expectancy":
                raise
            notes.append(f"No life expectancy is given. {error}")
            continue
        try:
            on_period = figure(period)
        except TableError as error:
            on_period = np.nan
            notes.append(f"The observed rates of {last} give no {name.replace('_', ' ')}. {error}")
        rows[name] = [on_period, figure(median), values.mean(), *values.quantile([0.025, 0.975])]
    columns = ["period_table", "median_table", "mean", "lower_95", "upper_95"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("figure"), notes


def _life(basis: Any, age: int, year: int, kind: str, notes: list[str]) -> Any:
    """The life on the closed basis; or, if it cannot be closed, as far as the basis goes."""
    if getattr(basis, "_closure", None) is None:
        try:
            return basis.closed(MAX_AGE).life(age, year, kind=kind)
        except TableError as error:
            life = basis.life(age, year, kind=kind)
            notes.append(f"The {'projected' if kind == 'cohort' else 'observed'} rates are not closed. {error}")
            return life
    return basis.life(age, year, kind=kind)
