"""The headline figures of an analysis: life expectancy, survival and a premium."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.grid import Grid
from ..data import MortalityData
from ..errors import TableError
from ..life import Life
from ..life.internal import closed_rates, extent, median_life, rates_from, values_of
from ..pricing import Contract, UnitLinked
from ..projection import Simulation
from ..projection.internal import closure_of, data_of, future_of

MAX_AGE = 120
_USUAL_AGE = 55


@dataclass(frozen=True)
class Question:
    """Whose figures are wanted, and of which contract. `basis` is its interest or its market."""

    age: int
    year: int
    term: float
    contract: Contract | UnitLinked | None
    basis: Any

    def figures(self) -> dict[str, Callable[[Life], Any]]:
        figures: dict[str, Callable[[Life], Any]] = {
            "life_expectancy": lambda life: life.expectation(),
            "survival": lambda life: life.survival(self.term),
        }
        if (contract := self.contract) is not None:
            figures["premium"] = lambda life: contract.value(life, self.basis)
        return figures


@dataclass(frozen=True, eq=False)
class Answer:
    """Each figure on the last year's observed rates, on the table of medians and over the paths."""

    question: Question
    observed_year: int
    table: pd.DataFrame | None  # None for age groups
    median_q: pd.Series | None  # along the life
    diagnostics: Diagnostics  # those that the user has been warned of
    gaps: Diagnostics  # why a figure is missing or rough

    def as_text(self) -> pd.DataFrame:
        assert self.table is not None
        styles = {
            "life_expectancy": "Life expectancy",
            "survival": f"{self.question.term:g}-year survival",
            "premium": "Net single premium",
        }
        rows = {}
        for name, row in self.table.iterrows():
            places = 2 if name == "life_expectancy" or row["mean"] >= 100 else 4
            rows[styles[name]] = ["-" if np.isnan(value) else f"{value:,.{places}f}" for value in row]
        headings = [f"{self.observed_year} table", "median table", "mean of paths", "2.5%", "97.5%"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=headings)


def usual_age(grid: Grid) -> int:
    return int(np.clip(_USUAL_AGE, grid.ages[0], grid.ages[-1]))


def answer(simulation: Simulation, question: Question) -> Answer:
    last = int(future_of(simulation).years[0]) - 1
    if future_of(simulation).grouped:
        gap = _missing("No life is followed and nothing is priced, because the data are in age groups.")
        return Answer(question, last, None, None, simulation.diagnostics, (gap,))

    gaps: list[Diagnostic] = []
    try:
        simulation = simulation if closure_of(simulation) else simulation.closed(MAX_AGE)
    except TableError as error:
        gaps.append(_missing(f"The projected rates are not closed. {error}"))
    paths = simulation.life(question.age, question.year)
    median, q = median_life(paths)
    data = data_of(simulation)
    period_life = None if data is None else _period_life(data, last, question.age, gaps)

    rows = {}
    for name, figure in question.figures().items():
        try:
            values = figure(paths)
        except TableError as error:
            if name != "life_expectancy":
                raise
            gaps.append(_missing(f"No life expectancy is given. {error}"))
            continue
        try:
            on_period = np.nan if period_life is None else figure(period_life())
        except TableError as error:
            on_period = np.nan
            gaps.append(_missing(f"The observed rates of {last} give no {name.replace('_', ' ')}. {error}"))
        rows[name] = [on_period, figure(median), values.mean(), *values.quantile([0.025, 0.975])]
    columns = ["period_table", "median_table", "mean", "lower_95", "upper_95"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("figure")
    median_q = pd.Series(q, pd.RangeIndex(question.age, question.age + len(q), name="age"), name="q")
    return Answer(question, last, table, median_q, simulation.diagnostics, tuple(gaps))


def _missing(message: str) -> Diagnostic:
    return Diagnostic("figure_missing", message)


def _period_life(data: MortalityData, year: int, age: int, gaps: list[Diagnostic]) -> Callable[[], Life]:
    """Makes a life on the observed rates of one year, closed if they can be."""
    grid = extent(data.rates)
    rates = rates_from(grid.with_years(year, year), values_of(data.rates, "m")[:, grid.years == year], "m")
    try:
        rates, found = closed_rates(rates, MAX_AGE)
        gaps += found
    except TableError as error:
        gaps.append(_missing(f"The observed rates are not closed. {error}"))
    return lambda: rates.life(age, year, kind="period")
