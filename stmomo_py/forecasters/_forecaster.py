"""What a forecaster and its result must offer. Backtests, capital and the command line know nothing more of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..core import parallel
from ..core.checks import Array, Mask
from ..core.diagnostics import Diagnostics
from ..core.display import Result
from ..data import MortalityData
from ..models import Model
from ..projection import Forecast
from ..projection.internal import Options, Paths
from ._training import Training

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_BATCH = 50


@dataclass(frozen=True)
class Workers:
    n_jobs: int | None = 1
    progress: bool | None = False

    def run(self, work: Callable[[Task], Outcome], tasks: Iterable[Task], label: str) -> list[Outcome]:
        return parallel.run(work, list(tasks), label, n_jobs=self.n_jobs, progress=self.progress, batch=_BATCH)


@dataclass(frozen=True, eq=False)
class NextYear:
    """Scenarios of the year after the data. Each has its own random stream, so all forecasters see the same deaths."""

    m: Array  # age x scenario
    seed: tuple[int, ...]

    @property
    def scenarios(self) -> int:
        return self.m.shape[1]

    def deaths(self, scenario: int, exposures: Array) -> Array:
        """By age; NaN where the rate or the exposure is unknown."""
        deaths = self.m[:, scenario] * exposures
        known = ~np.isnan(deaths)
        deaths[known] = np.random.default_rng([*self.seed, scenario]).poisson(deaths[known])
        return deaths


@dataclass(frozen=True, eq=False)
class Revision:
    """The central projection after each scenario in which the forecaster could be refitted."""

    paths: Paths  # one for each scenario that succeeded, with next year as the last of its past
    succeeded: Mask  # by scenario


class Fitted(Result):
    """A forecaster that has seen data. None of these methods warns: their results carry the diagnostics."""

    data: MortalityData
    diagnostics: Diagnostics
    _part_of: tuple[Any, str]  # set only on a population of a joint model: that JointFit, and the name there

    @property
    def _last_year(self) -> int:
        """The year from which it projects."""
        raise NotImplementedError

    def _forecast(self, horizon: int, options: Options) -> Forecast:
        raise NotImplementedError

    def _simulate(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> tuple[list[Paths], Diagnostics]:
        """The paths, and what is to be said of their projection."""
        raise NotImplementedError

    def _revise(self, year: NextYear, horizon: int, options: Options, workers: Workers) -> Revision:
        """Take in one more year. Only `_components` are asked to."""
        raise NotImplementedError

    @property
    def _open_options(self) -> set[str]:
        """The `Options` that it leaves to a call."""
        return set()

    @property
    def _components(self) -> list[tuple["Fitted", float]]:
        """The results that it is a mixture of, each with its share."""
        return [(self, 1.0)]

    def _resampled(self, training: Training) -> "Fitted":
        """With any bootstrap that it or the training asks for. This comes last, so that no work is spent in vain."""
        return self


class Forecaster(Result):
    """A way to forecast, before it has seen data."""

    name: str

    @property
    def _models(self) -> list[Model]:
        """Those that it fits by maximum likelihood."""
        return []

    @property
    def _smooths_ages(self) -> bool:
        """Whether it ties each age to its neighbours, and so cannot take an open group."""
        return False

    def _fit(self, training: Training) -> Fitted:
        raise NotImplementedError


def with_peers(training: Training, forecasters: Iterable[Forecaster]) -> Training:
    """The training under which all these forecasters' models get the same cells."""
    forecasters = list(forecasters)
    models = [model for forecaster in forecasters for model in forecaster._models]
    return training.among(models, smooths_ages=any(forecaster._smooths_ages for forecaster in forecasters))


def train(forecaster: Forecaster, training: Training) -> Fitted:
    return forecaster._fit(training)._resampled(training)


def last_year(fitted: Fitted) -> int:
    return fitted._last_year


def components(fitted: Fitted) -> list[tuple[Fitted, float]]:
    return fitted._components
