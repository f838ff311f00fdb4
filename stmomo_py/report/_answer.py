"""The headline figures of an analysis: life expectancy, survival and a premium."""

from collections.abc import Callable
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
from ..projection._dynamics import last_estimated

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


def caution(fit: Fit) -> None:
    """Warn of a choice of years that is seldom meant."""
    first, last = fit._grid.years[fit._problem.used.any(axis=0)][0], last_estimated(fit)
    if last - first >= 75:
        warn(
            f"The fit goes back to {first}, when mortality behaved differently. Consider later years.",
            ProjectionWarning,
        )
    if 2020 <= last <= 2022:
        message = f"The projection starts from {last}, a pandemic year. Consider excluding the years from 2020."
        warn(message, ProjectionWarning)


def answer(simulation: Simulation, question: Question) -> Answer:
    last, table = simulation._first_projected - 1, None
    with listening() as heard:
        if simulation._future.grouped:
            warn("No life is followed and nothing is priced, because the data are in age groups.", ProjectionWarning)
        else:
            table = _figures(simulation, question, last)
            if table.loc["survival", "mean"] < table.loc["survival", "period_table"] and question.year > last:
                warn(
                    f"{simulation._facts()['model']} projects lower survival than the rates of {last} give. The best "
                    "fit to the past need not forecast best: compare other models, and backtest them.",
                    ProjectionWarning,
                )
        caution(simulation._fits[0])
    return Answer(question, last, table, heard)


def _figures(simulation: Simulation, question: Question, last: int) -> pd.DataFrame:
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
    for gap in gaps:
        warn(gap, ProjectionWarning)
    columns = ["period_table", "median_table", "mean", "lower_95", "upper_95"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("figure")


def _closed(basis: Any, kind: str) -> Any:
    """The closed basis; or, if it cannot be closed, the basis as far as it goes."""
    if getattr(basis, "_closure", None) is None:
        try:
            return basis.closed(MAX_AGE)
        except TableError as error:
            warn(f"The {kind} rates are not closed. {error}", ProjectionWarning)
    return basis
