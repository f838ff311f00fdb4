"""Score a fitted forecaster on the years after its data."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers
from ..core.grid import Grid
from ..projection import Simulation
from ..projection.internal import Options, future_of, modelled, overdispersed
from ._forecaster import Fitted
from ._joint import JointFit
from ._project import simulated, simulated_jointly
from ._training import Training

# A runaway projection is scored as very wrong, not as infinitely so.
_LEAST_RATE = 1e-10
_MOST_RATE = 1e3
_HALF_A_DEATH = 0.5  # stands for none, whose logarithm does not exist
_COHORT_STEP = 5  # cohorts are followed from every fifth age, and scored every fifth year and in the last

Columns = dict[str, Array | Integers]


@dataclass(frozen=True, eq=False)
class Scores:
    """Log rates by year and age, and log cumulative hazards by the last year and the first age of a cohort.

    `rank_low` and `rank_high` bound the observation's place among the draws, and differ where they tie.
    """

    cells: pd.DataFrame
    cohorts: pd.DataFrame
    gaps: pd.DataFrame | None = None  # the differences in log rates between populations

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        gaps = [each.gaps for each in parts if each.gaps is not None]
        return cls(
            pd.concat([each.cells for each in parts], ignore_index=True),
            pd.concat([each.cohorts for each in parts], ignore_index=True),
            pd.concat(gaps, ignore_index=True) if gaps else None,
        )

    def mapped(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "Scores":
        return Scores(change(self.cells), change(self.cohorts), None if self.gaps is None else change(self.gaps))


@dataclass(frozen=True, eq=False)
class _Year:
    """The cells of one year that have data and a forecast. `m` and `drawn` are cell by path."""

    rows: Integers
    m: Array
    drawn: Integers
    deaths: Array
    exposure: Array

    def log_rates(self, rows: Integers) -> tuple[Array, Array, Array]:
        """In some of its rows: observed, drawn, and the mean of the paths."""
        at = np.searchsorted(self.rows, rows)
        exposure = self.exposure[at]
        observed = np.log(np.maximum(self.deaths[at], _HALF_A_DEATH) / exposure)
        return (
            observed,
            np.log(np.maximum(self.drawn[at], _HALF_A_DEATH) / exposure[:, None]),
            np.log(self.m[at]).mean(axis=1),
        )


def score(fitted: Fitted, later: Training, paths: int, seed: int, options: Options) -> Scores:
    """Against the distribution of the observed rate: random deaths on each path, at the cell's central exposure."""
    simulation = simulated(fitted, later.years[-1] - fitted._last_year, paths, seed, options)
    return _scores(later, _years(simulation, later, np.random.default_rng([seed, 1])), paths)


def score_jointly(joint: JointFit, later: Mapping[str, Training], paths: int, seed: int, options: Options) -> Scores:
    """As `score`, with a column for the population. The gaps are of each from the first. All have the same years."""
    first, *others = later
    grid = later[first].counts.grid
    horizon = int(grid.years[-1]) - min(member._last_year for member in joint._fitted.values())
    simulations = simulated_jointly(joint, horizon, paths, seed, options)
    rng = np.random.default_rng([seed, 1])
    years = {name: list(_years(simulations[name], each, rng)) for name, each in later.items()}
    scores = {name: _scores(each, years[name], paths) for name, each in later.items()}
    gaps = {f"{name} - {first}": _gaps(grid, years[name], years[first]) for name in others}

    def stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        return pd.concat([table.assign(population=name) for name, table in tables.items()], ignore_index=True)

    cells = stacked({name: each.cells for name, each in scores.items()})
    return Scores(
        cells, stacked({name: each.cohorts for name, each in scores.items()}), stacked(gaps) if gaps else None
    )


def _gaps(grid: Grid, ours: list[_Year], theirs: list[_Year]) -> pd.DataFrame:
    parts = []
    for year, first, second in zip(grid.years.tolist(), ours, theirs, strict=True):
        rows = np.intersect1d(first.rows, second.rows)
        observed, drawn, forecast = (a - b for a, b in zip(first.log_rates(rows), second.log_rates(rows), strict=True))
        drawn.sort(axis=1)
        figures = {"observed": observed, "forecast": forecast, "crps": crps(drawn, observed)}
        parts.append(_labels(year, grid.ages[rows]) | figures | _ranks(drawn, observed))
    return _table(parts)


def _years(simulation: Simulation, later: Training, rng: np.random.Generator) -> Iterator[_Year]:
    counted = later.unclipped_weights > 0
    exposures = later.counts.exposure("central")
    future = future_of(simulation)
    for column, year in enumerate(later.years):
        m = np.clip(modelled(simulation, year - int(future.years[0])), _LEAST_RATE, _MOST_RATE)
        rows = np.flatnonzero(counted[: len(m), column] & ~np.isnan(m).any(axis=1))
        exposure = exposures[rows, column]
        drawn = rng.poisson(overdispersed(simulation, m[rows], rng) * exposure[:, None])
        yield _Year(rows, m[rows], drawn, later.counts.deaths[rows, column], exposure)


def _scores(later: Training, years: Iterable[_Year], paths: int) -> Scores:
    grid = later.counts.grid
    single_ages = 0 if grid.grouped else int(np.isfinite(grid.widths).sum())
    first_rows = np.flatnonzero(grid.ages[:single_ages] % _COHORT_STEP == 0)
    hazards = _Hazards(len(first_rows), paths)
    cells, cohorts = [], []
    for column, (year, each) in enumerate(zip(later.years, years, strict=True)):
        alive = first_rows + column < single_ages
        seen = alive & np.isin(first_rows + column, each.rows)
        at = np.searchsorted(each.rows, first_rows[seen] + column)
        hazards.add(np.flatnonzero(seen), each.m[at], each.drawn[at], each.deaths[at], each.exposure[at])
        if (column + 1) % _COHORT_STEP == 0 or year == later.years[-1]:
            scored = np.flatnonzero(alive & (hazards.exposure > 0))
            cohorts.append(_labels(year, grid.ages[first_rows[scored]]) | hazards.figures(scored))
        cells.append(_labels(year, grid.ages[each.rows]) | _figures(each.m, each.drawn, each.deaths, each.exposure))
    return Scores(_table(cells), _table(cohorts))


class _Hazards:
    """Death rates summed along some cohorts: on each path, with the noise of the deaths, and as observed."""

    def __init__(self, cohorts: int, paths: int) -> None:
        self.expected = np.zeros((cohorts, paths))
        self.drawn = np.zeros((cohorts, paths))
        self.observed = np.zeros(cohorts)
        self.exposure = np.zeros(cohorts)  # the largest of any year, which sets what half a death is

    def add(self, cohorts: Integers, m: Array, drawn: Integers, deaths: Array, exposure: Array) -> None:
        self.expected[cohorts] += m
        self.drawn[cohorts] += drawn / exposure[:, None]
        self.observed[cohorts] += deaths / exposure
        self.exposure[cohorts] = np.maximum(self.exposure[cohorts], exposure)

    def figures(self, cohorts: Integers) -> Columns:
        exposure = self.exposure[cohorts]
        drawn = self.drawn[cohorts] * exposure[:, None]
        return _figures(self.expected[cohorts], drawn, self.observed[cohorts] * exposure, exposure)


def _labels(year: int, ages: Integers) -> Columns:
    return {"year": np.full(len(ages), year), "age": ages}


def _figures(m: Array, drawn: Array | Integers, deaths: Array, exposure: Array) -> Columns:
    ordered = np.sort(drawn, axis=1)
    observed = np.log(np.maximum(deaths, _HALF_A_DEATH) / exposure)
    predicted = np.log(np.maximum(ordered, _HALF_A_DEATH) / exposure[:, None])
    figures: Columns = {"observed": observed, "forecast": np.log(m).mean(axis=1), "crps": crps(predicted, observed)}
    return figures | _ranks(drawn, deaths)


def _ranks(drawn: Array | Integers, observed: Array) -> Columns:
    places = drawn.shape[1] + 1
    below = (drawn < observed[:, None]).sum(axis=1)
    return {"rank_low": below / places, "rank_high": ((drawn <= observed[:, None]).sum(axis=1) + 1) / places}


def _table(parts: list[Columns]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def crps(ordered: Array, observed: Array) -> Array:
    """``E|X - y| - E|X - X'| / 2`` from sorted draws, a row for each observation. It is unbiased in their number."""
    n = ordered.shape[1]
    return np.abs(ordered - observed[:, None]).mean(axis=1) - ordered @ (2 * np.arange(n) - n + 1) / (n * (n - 1))
