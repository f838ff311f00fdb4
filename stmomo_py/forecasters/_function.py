"""A user's function as a forecaster."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..core import limits
from ..core.checks import Array
from ..core.diagnostics import Diagnostics
from ..data import MortalityData
from ..data.internal import Counts, counts_of, data_from
from ..errors import DataError, ModelError
from ..life.internal import rates_from
from ..projection import Forecast
from ..projection.internal import GivenPaths, Options, Paths, checked_rates
from ._forecaster import Fitted, Forecaster, NextYear, Revision, Workers
from ._training import Training

Function = Callable[[MortalityData, int, int, np.random.Generator], ArrayLike]

# A function gives only paths, so its central forecast is the median of so many, drawn with a fixed seed.
_CENTRAL_PATHS = 1000
_REVISED_PATHS = 200  # fewer, because every scenario of the one-year view needs them again


class FunctionForecaster(Forecaster):
    function: Function

    def __init__(self, function: Function) -> None:
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)

    def _fit(self, training: Training) -> "FunctionFit":
        """The function sees excluded years and cohorts as missing. Clipping hides nothing from it."""
        if training.given_weights is not None or training.offset is not None:
            raise ModelError(f"The function {self.name} cannot be given weights or an offset. Apply them inside it.")
        counts = training.counts
        grid = counts.grid
        excluded = np.isin(grid.years - grid.ages[:, None], training.exclude_cohorts)
        excluded |= np.isin(grid.years, training.exclude_years)
        deaths = np.where(excluded, np.nan, counts.deaths)
        known = np.flatnonzero(~np.isnan(deaths).all(axis=0))
        if not len(known):
            raise DataError("No cell has deaths. Check the ages, years and exclusions.")
        return FunctionFit(self, data_from(replace(counts, deaths=deaths).cut(years=slice(known[-1] + 1))))

    def _facts(self) -> Mapping[str, object]:
        return {"function": self.name}


class FunctionFit(Fitted):
    """A function with the data that it is called on."""

    _forecaster: FunctionForecaster

    def __init__(self, forecaster: FunctionForecaster, data: MortalityData) -> None:
        self._forecaster = forecaster
        self.data = data
        self.diagnostics = ()

    @property
    def _last_year(self) -> int:
        return int(self.data.years[-1])

    def _paths(self, counts: Counts, horizon: int, paths: int, rng: np.random.Generator) -> GivenPaths:
        name = self._forecaster.name
        last = int(counts.grid.years[-1])
        future = counts.grid.with_years(last + 1, last + horizon)
        limits.check_values(future.shape[0] * horizon * paths, f"{paths:,} paths of {name}", "Use fewer paths.")
        data = data_from(counts)
        m = checked_rates(self._forecaster.function(data, horizon, paths, rng), future, f"The result of {name}", paths)
        return GivenPaths(name=name, future=future, past=np.empty((len(m), 0)), data=data, m=m)

    def _forecast(self, horizon: int, options: Options) -> Forecast:
        paths = self._paths(counts_of(self.data), horizon, _CENTRAL_PATHS, np.random.default_rng(0))
        return Forecast(self, paths.name, rates_from(paths.future, np.median(paths.m, axis=2), "m"), horizon, ())

    def _simulate(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> tuple[list[Paths], Diagnostics]:
        return [self._paths(counts_of(self.data), horizon, paths, rng)], ()

    def _revised(self, year: NextYear, exposures: Array, horizon: int, scenario: int) -> Array:
        counts = counts_of(self.data).with_next_year(year.deaths(scenario, exposures), exposures)
        return np.median(self._paths(counts, horizon, _REVISED_PATHS, np.random.default_rng(0)).m, axis=2)

    def _revise(self, year: NextYear, horizon: int, options: Options, workers: Workers) -> Revision:
        counts = counts_of(self.data)
        typical = np.median(year.m, axis=1)
        work = partial(self._revised, year, counts.next_exposures(typical), horizon)
        m = np.stack(workers.run(work, range(year.scenarios), "One-year refits"), axis=2)
        future = counts.grid.with_years(self._last_year + 2, self._last_year + 1 + horizon)
        paths = GivenPaths(name=self._forecaster.name, future=future, past=typical[:, None], m=m)
        return Revision(paths, np.ones(year.scenarios, dtype=bool))

    def _facts(self) -> Mapping[str, object]:
        return dict(self._forecaster._facts()) | counts_of(self.data).grid.facts()
