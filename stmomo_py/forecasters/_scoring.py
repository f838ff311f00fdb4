"""Score a fitted forecaster on the years after its data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers
from ..projection.internal import Options, modelled, overdispersed
from ._forecaster import Fitted
from ._project import simulated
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


def score(fitted: Fitted, later: Training, paths: int, seed: int, options: Options) -> Scores:
    """Against the distribution of the observed rate: random deaths on each path, at the cell's central exposure."""
    counts = later.counts
    grid = counts.grid
    start = fitted._last_year
    simulation = simulated(fitted, later.years[-1] - start, paths, seed, options)
    rng = np.random.default_rng([seed, 1])
    counted = later.unclipped_weights > 0
    exposures = counts.exposure("central")

    single_ages = 0 if grid.grouped else int(np.isfinite(grid.widths).sum())
    first_rows = np.flatnonzero(grid.ages[:single_ages] % _COHORT_STEP == 0)
    hazards = _Hazards(len(first_rows), paths)
    cells, cohorts = [], []
    for column, year in enumerate(later.years):
        m = np.clip(modelled(simulation, year - start - 1), _LEAST_RATE, _MOST_RATE)
        rows = np.flatnonzero(counted[:, column] & ~np.isnan(m).any(axis=1))
        m = m[rows]
        deaths = counts.deaths[rows, column]
        exposure = exposures[rows, column]
        drawn = rng.poisson(overdispersed(simulation, m, rng) * exposure[:, None])

        alive = first_rows + column < single_ages
        seen = alive & np.isin(first_rows + column, rows)
        at = np.searchsorted(rows, first_rows[seen] + column)
        hazards.add(np.flatnonzero(seen), m[at], drawn[at], deaths[at], exposure[at])
        if (column + 1) % _COHORT_STEP == 0 or year == later.years[-1]:
            scored = np.flatnonzero(alive & (hazards.exposure > 0))
            cohorts.append(_labels(year, grid.ages[first_rows[scored]]) | hazards.figures(scored))
        cells.append(_labels(year, grid.ages[rows]) | _figures(m, drawn, deaths, exposure))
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
    places = m.shape[1] + 1
    return {
        "observed": observed,
        "forecast": np.log(m).mean(axis=1),
        "crps": crps(predicted, observed),
        "rank_low": (ordered < deaths[:, None]).sum(axis=1) / places,
        "rank_high": ((ordered <= deaths[:, None]).sum(axis=1) + 1) / places,
    }


def _table(parts: list[Columns]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def crps(ordered: Array, observed: Array) -> Array:
    """``E|X - y| - E|X - X'| / 2`` from sorted draws, a row for each observation. It is unbiased in their number."""
    n = ordered.shape[1]
    return np.abs(ordered - observed[:, None]).mean(axis=1) - ordered @ (2 * np.arange(n) - n + 1) / (n * (n - 1))
