"""The headline figures of an analysis: life expectancy, survival and a premium."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listening, warn
from ..errors import ProjectionWarning, TableError
from ..fitting import Fit
from ..life import Life, Rates
from ..life._life import _TabularLife
from ..pricing import Contract, UnitLinked
from ..projection import Simulation
from ._plausibility import check_against_others, check_against_period, check_years

MAX_AGE = 120


@dataclass(frozen=True)
class Question:
    """Whose figures are wanted, and of which contract. `basis` is its interest or its market."""

    age: int
    year: int
    term: float
    contract: Contract | UnitLinked | None
    basis: Any


@dataclass(frozen=True, eq=False)
class Answer:
    """Each figure on the last year's observed rates, on the table of medians and over the paths."""

    question: Question
    observed_year: int
    table: pd.DataFrame | None  # None for age groups
    median_q: pd.Series | None  # along the life
    warnings: list[str]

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


def usual_age(fit: Fit) -> int:
    return int(np.clip(55, fit._grid.ages[0], fit._grid.ages[-1]))


def answer(simulation: Simulation, question: Question, fits: Iterable[Fit]) -> Answer:
    # A copy has closed no year yet, so it gives again any warning that closing gave the user before.
    simulation = Simulation(simulation._parts, simulation._fits, simulation.seed, simulation._closure)
    last, table, median = simulation._first_projected - 1, None, None
    with listening() as heard:
        if simulation._future.grouped:
            warn("No life is followed and nothing is priced, because the data are in age groups.", ProjectionWarning)
        else:
            table, median = _figures(simulation, question, last)
            if question.year > last:
                check_against_period(simulation._facts()["model"], table, last)
            check_against_others(simulation, fits, question.age, question.year)
        check_years(simulation._fits[0])
    return Answer(question, last, table, median, heard)


def _figures(simulation: Simulation, question: Question, last: int) -> tuple[pd.DataFrame, pd.Series]:
    age, contract = question.age, question.contract
    figures: dict[str, Callable[[Life], Any]] = {
        "life_expectancy": lambda life: life.expectation(),
        "survival": lambda life: life.survival(question.term),
    }
    if contract is not None:
        figures["premium"] = lambda life: contract.value(life, question.basis)

    observed = simulation._data.rates
    latest = Rates._of(observed._grid.with_years(last, last), observed._m[:, observed._grid.years == last], "m")
    paths = _closed(simulation, "projected").life(age, question.year)
    median = _TabularLife(np.median(paths._q, axis=1, keepdims=True), age, "udd", paths._shortfall)
    closed, rows, gaps = _closed(latest, "observed"), {}, []
    for name, figure in figures.items():
        try:
            values = figure(paths)
        except TableError as error:
            if name != "life_expectancy":
                raise
            gaps.append(f"No life expectancy is given. {error}")
            continue
        try:
            on_period = figure(closed.life(age, last, kind="period"))
        except TableError as error:
            on_period = np.nan
            gaps.append(f"The observed rates of {last} give no {name.replace('_', ' ')}. {error}")
        rows[name] = [on_period, figure(median), values.mean(), *values.quantile([0.025, 0.975])]
    # Not before now, so that an error in a later figure comes alone.
    for gap in gaps:
        warn(gap, ProjectionWarning)
    columns = ["period_table", "median_table", "mean", "lower_95", "upper_95"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("figure")
    return table, pd.Series(median._q[:, 0], pd.RangeIndex(age, age + len(median._q), name="age"), name="q")


def _closed(basis: Any, kind: str) -> Any:
    """The closed basis; or, if it cannot be closed, the basis as far as it goes."""
    if getattr(basis, "_closure", None) is None:
        try:
            return basis.closed(MAX_AGE)
        except TableError as error:
            warn(f"The {kind} rates are not closed. {error}", ProjectionWarning)
    return basis
