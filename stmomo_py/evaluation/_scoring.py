"""Fit to one window of the data, and score a simulation on the years after it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, integer, integers
from ..data import MortalityData
from ..data._weights import cell_weights
from ..fitting import Fit
from ..fitting._diagnosis import Note
from ..fitting._fit import solve
from ..fitting._problem import common_weights, pose
from ..models import Model
from ..projection._dynamics import last_estimated
from ..projection._mixture import Source, allot, fit_of
from ..projection._simulation import simulated

# A runaway projection is scored as very wrong, not as infinitely so.
_LEAST_RATE, _MOST_RATE = 1e-10, 1e3
_HALF_A_DEATH = 0.5  # stands for none, whose logarithm does not exist


@dataclass(frozen=True, eq=False)
class Window:
    """Some years of the data, with the rules for which cells count."""

    data: MortalityData
    clip: int
    exclude_cohorts: list[int]
    exclude_years: list[int]

    @classmethod
    def of(cls, data: MortalityData, clip: int, exclude_cohorts: Any, exclude_years: Any) -> "Window":
        cohorts, years = integers(exclude_cohorts, "exclude_cohorts"), integers(exclude_years, "exclude_years")
        cell_weights(data, None, clip, cohorts, years)
        return cls(data, integer(clip, "clip"), cohorts, years)

    @property
    def years(self) -> list[int]:
        return self.data._grid.years.tolist()

    def cut(self, first: int, last: int) -> "Window":
        """A window that holds nothing from outside these years."""
        data = self.data.select(years=range(first, last + 1))
        cohorts = [cohort for cohort in self.exclude_cohorts if cohort in data._grid.cohorts]
        years = [year for year in self.exclude_years if first <= year <= last]
        return replace(self, data=data, exclude_cohorts=cohorts, exclude_years=years)

    def fit(self, models: list[Model]) -> list[tuple[Fit, list[Note]]]:
        cells, notes = common_weights(models, self.data, None, self.clip, self.exclude_cohorts, self.exclude_years)
        return [solve(pose(model, self.data, cells, None), notes) for model in models]


def score(source: Source, later: Window, paths: int, seed: int, options: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each cell of `later` that has data and a forecast.

    The predictive distribution is that of the observed rate: Poisson deaths on each path, at the cell's central
    exposure. `rank_low` and `rank_high` bound the observation's place in it, and differ where counts tie.
    """
    data, members = later.data, allot(source, paths)
    start = last_estimated(fit_of(members[0][0]))
    simulation, rng = simulated(members, later.years[-1] - start, seed, options), np.random.default_rng([seed, 1])
    counted, tables = cell_weights(data, None, 0, later.exclude_cohorts, later.exclude_years) > 0, []
    for column, year in enumerate(later.years):
        m = np.clip(simulation._modelled(slice(None), year - start - 1, "m"), _LEAST_RATE, _MOST_RATE)
        rows = counted[:, column] & ~np.isnan(m).any(axis=1)
        deaths, exposure, m = data._deaths[rows, column], data._exposure("central")[rows, column], m[rows]
        drawn = np.sort(rng.poisson(m * exposure[:, None]), axis=1)
        observed = np.log(np.maximum(deaths, _HALF_A_DEATH) / exposure)
        predicted = np.log(np.maximum(drawn, _HALF_A_DEATH) / exposure[:, None])
        figures = {"year": year, "age": data._grid.ages[rows], "observed": observed, "forecast": np.log(m).mean(axis=1)}
        figures |= {
            "crps": crps(predicted, observed),
            "rank_low": (drawn < deaths[:, None]).sum(axis=1) / (paths + 1),
            "rank_high": ((drawn <= deaths[:, None]).sum(axis=1) + 1) / (paths + 1),
        }
        tables.append(pd.DataFrame(figures))
    return pd.concat(tables, ignore_index=True)


def crps(ordered: Array, observed: Array) -> Array:
    """``E|X - y| - E|X - X'| / 2`` from sorted draws, a row for each observation. It is unbiased in their number."""
    n = ordered.shape[1]
    return np.abs(ordered - observed[:, None]).mean(axis=1) - ordered @ (2 * np.arange(n) - n + 1) / (n * (n - 1))
