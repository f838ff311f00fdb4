"""The headline figures of an analysis: life expectancy, survival and a premium."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.grid import Grid
from ..errors import TableError
from ..forecasters import StateSpaceFit
from ..life import Life, Rates
from ..life.internal import closed_rates, extent, median_life, rates_from, values_of
from ..pricing import Contract, UnitLinked
from ..projection import Simulation
from ..projection.internal import closure_of, data_of, future_of, parts_of

MAX_AGE = 120
_USUAL_AGE = 55
_LARGE = 100  # a figure that needs only two decimals
_SMOOTHED_FROM = 90
_MANY_DEATHS = 100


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

    def title(self, figure: str) -> str:
        titles = {"life_expectancy": "Life expectancy", "premium": "Net single premium"}
        return titles.get(figure, f"{self.question.term:g}-year survival")

    def shown(self, figure: str, value: float) -> str:
        assert self.table is not None
        places = 2 if figure == "life_expectancy" or self.table["mean"][figure] >= _LARGE else 4
        return "-" if np.isnan(value) else f"{value:,.{places}f}"

    def as_text(self) -> pd.DataFrame:
        assert self.table is not None
        figures = zip(self.table.index, self.table.to_numpy(), strict=True)
        rows = {self.title(name): [self.shown(name, value) for value in row] for name, row in figures}
        headings = [f"{self.observed_year} table", "median table", "mean of paths", "2.5%", "97.5%"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=headings)


def default_fit_of(simulation: Simulation) -> StateSpaceFit | None:
    """The default forecaster, if the simulation is of that alone."""
    first, *others = parts_of(simulation)
    return first.origin if isinstance(first.origin, StateSpaceFit) and not others else None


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
    latest = _latest_rates(simulation, last)
    period_life = None if latest is None else _period_life(latest, last, question.age, gaps)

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


def _latest_rates(simulation: Simulation, year: int) -> Rates | None:
    """Those observed. Under the default forecaster, its own stand in at the oldest ages and where deaths are few."""
    if (data := data_of(simulation)) is None:
        return None
    grid = extent(data.rates)
    m = values_of(data.rates, "m")[:, grid.years == year]
    if (fitted := default_fit_of(simulation)) is not None:
        smoothed = (
            np.isnan(m) | ~(data.deaths[[year]].to_numpy() >= _MANY_DEATHS) | (grid.ages[:, None] >= _SMOOTHED_FROM)
        )
        m = np.where(smoothed, values_of(fitted.rates, "m")[:, -1:], m)
    return rates_from(grid.with_years(year, year), m, "m")


def _period_life(rates: Rates, year: int, age: int, gaps: list[Diagnostic]) -> Callable[[], Life]:
    """Makes a life on the rates of one year, closed if they can be."""
    try:
        rates, found = closed_rates(rates, MAX_AGE)
        gaps += found
    except TableError as error:
        gaps.append(_missing(f"The observed rates are not closed. {error}"))
    return lambda: rates.life(age, year, kind="period")
