"""The default forecaster for several populations."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array
from ..data.internal import Counts
from ..projection.internal import Options
from ..state_space import SOURCES, JointPosterior, System, joint_posterior, random_future, system_of
from ._forecaster import NextYear, Revision, Workers
from ._joint import JointFit, JointTraining, Simulated
from ._state_space import cells_of
from ._state_space_fit import StateSpaceFit, StateSpaceSettings, revised_states, state_paths


class JointStateSpaceFit(JointFit):
    """Any references follow the populations in the state, and are not reported."""

    _posterior: JointPosterior
    _single: System
    _parts: dict[str, StateSpaceFit]

    def __init__(
        self, settings: StateSpaceSettings, populations: Mapping[str, tuple[Counts, Array]], found: JointPosterior
    ) -> None:
        """`populations` holds each one's counts and weights."""
        self._posterior = found
        self._single = system_of(settings.constants, next(iter(populations.values()))[0].grid)
        self._parts = {
            name: StateSpaceFit(settings, counts, weights, found.of(at, self._single))
            for at, (name, (counts, weights)) in enumerate(populations.items())
        }
        super().__init__(settings.name, self._parts)
        self._claim_members()

    def _title(self) -> str:
        return "JointFit"

    @cached_property
    def _system(self) -> System:
        return self._posterior.system(self._single)

    def _rows(self, name: str) -> slice:
        at = list(self).index(name)
        return slice(at * len(self._single.basis), (at + 1) * len(self._single.basis))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"correlation": self._posterior.shares}, pd.Index(SOURCES, name="innovation"))

    def _simulate_all(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> Simulated:
        system = self._system
        found = self._posterior.stacked
        size = paths * horizon * system.basis.shape[1]
        limits.check_values(size, f"A simulation of {paths:,} paths", "Use fewer paths or a shorter horizon.")
        centre = np.zeros((horizon, len(system.basis)))
        for name, part in self._parts.items():
            centre[:, self._rows(name)] = part._central(horizon)[0]
        draws = random_future(system, found.mean, found.covariance, centre, paths, rng)
        return {name: ([state_paths(part, draws.at_ages(self._rows(name)))], ()) for name, part in self._parts.items()}

    def _revise_all(self, years: Mapping[str, NextYear], horizon: int) -> dict[str, Revision]:
        exposures = np.zeros(len(self._system.basis))
        deaths = np.zeros((next(iter(years.values())).scenarios, len(exposures)))
        for name, year in years.items():
            deaths[:, self._rows(name)], exposures[self._rows(name)] = self._parts[name]._next_counts(year)
        states = revised_states(self._system, self._posterior.stacked, deaths, exposures)
        own = {name: self._posterior.states_of(list(self).index(name), self._single) for name in years}
        return {name: self._parts[name]._revision(states[own[name]], horizon) for name in years}


def fit_state_space(settings: StateSpaceSettings, training: JointTraining) -> JointStateSpaceFit:
    """On all the years that any population has. One that ends sooner is carried on by the others."""
    named = training.populations
    first = min(each.years[0] for each in named.values())
    last = max(int(cells_of(each.counts, each.unclipped_weights).grid.years[-1]) for each in named.values())
    references = {id(each): each for each in training.references.values()}.values()
    widened = [each.cut(first, last) for each in (*named.values(), *references)]
    tables = [(each.counts, each.unclipped_weights) for each in widened]
    cells = [cells_of(counts, weights, whole=True) for counts, weights in tables]
    found = joint_posterior(system_of(settings.constants, cells[0].grid), cells, settings.shock_years)
    return JointStateSpaceFit(settings, dict(zip(named, tables[: len(named)], strict=True)), found)


def joint_posterior_of(fitted: JointStateSpaceFit) -> JointPosterior:
    return fitted._posterior
