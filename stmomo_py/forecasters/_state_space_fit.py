"""The default forecaster, fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Integers, integer
from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.display import Summary, spans
from ..core.grid import Grid
from ..data.internal import Counts, counts_of, data_from
from ..life import Rates
from ..life.internal import rates_from
from ..likelihoods import KANNISTO
from ..projection import Forecast
from ..projection.internal import GivenPaths, Options, Paths
from ..state_space import (
    AFTERMATH,
    CONVERGENCE_YEARS,
    SOURCES,
    Constants,
    Future,
    Posterior,
    System,
    expected_states,
    predictor_data,
    random_future,
    system_of,
    toward_long_run,
    updated,
)
from ._forecaster import Fitted, NextYear, Revision, Workers

_SUSPECT_FALL = -0.1  # of the logits; a mild winter does less
_DECADE = 10
_DECADES = 3  # of the past and of the future, in the table of improvement


@dataclass(frozen=True, eq=False)
class StateSpaceSettings:
    name: str
    constants: Constants
    long_run_rate: tuple[Array, Array] | None  # the user's: some ages, and the rate at each
    shock_years: tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class StatePaths(Paths):
    draws: Future

    @property
    def count(self) -> int:
        return len(self.draws.members)

    def eta(self, rows: slice, column: int) -> Array:
        return self.draws.logits(rows, column)

    def take(self, paths: Integers) -> Self:
        return replace(self, draws=self.draws.take(paths))


class StateSpaceFit(Fitted):
    """A fitted `StateSpace`, from ``fit("auto", data)``. `forecast` and `simulate` take it.

    It has no BIC for `compare` to rank: use `backtest` to set it beside the models.

    Attributes
    ----------
    data : MortalityData
        Cut to the fitted ages and years.
    diagnostics : tuple of Diagnostic
        What the fit warned of. Each has a ``code`` and a ``message``.
    """

    _settings: StateSpaceSettings
    _weights: Array
    _posterior: Posterior

    def __init__(self, settings: StateSpaceSettings, counts: Counts, weights: Array, posterior: Posterior) -> None:
        self._settings = settings
        self._weights = weights
        self._posterior = posterior
        self.data = data_from(counts)
        self.diagnostics = self._diagnose()

    def _diagnose(self) -> Diagnostics:
        last = self._last_year
        shock = self._posterior.logits[-1] - self._posterior.levels[-1]
        if last not in self.shock_years or last in self._settings.shock_years or shock.mean() > _SUSPECT_FALL:
            return ()
        message = (
            f"Mortality in {last} is about {-np.expm1(shock.mean()):.0%} below its trend, which is taken for a passing "
            f"shock. If that year's deaths are incomplete, leave it out."
        )
        return (Diagnostic("sudden_fall", message),)

    @property
    def _past(self) -> Grid:
        """Up to the last year with weight."""
        return counts_of(self.data).grid.cut(years=slice(len(self._posterior.logits)))

    @property
    def _last_year(self) -> int:
        return int(self._past.years[-1])

    @cached_property
    def _system(self) -> System:
        return system_of(self._settings.constants, self._past).scaled(self._posterior.scales)

    @property
    def _fitted(self) -> Array:
        return KANNISTO.force(self._posterior.logits.T)

    @property
    def _given_rate(self) -> Array | None:
        given = self._settings.long_run_rate
        return None if given is None else np.interp(self._past.midpoints, *given)

    @property
    def calibration(self) -> str:
        """The name of the constants that it was fitted with. It keeps them, and so does a saved file."""
        return self._settings.constants.name

    @property
    def weights(self) -> pd.DataFrame:
        """The weight of each cell, age by year; 0 where it was left out."""
        return counts_of(self.data).grid.frame(self._weights)

    @property
    def rates(self) -> Rates:
        """The fitted rates, with their shocks. Cells without weight are filled."""
        return rates_from(self._past, self._fitted, "m")

    @property
    def shock_years(self) -> tuple[int, ...]:
        """The years treated as crises that pass: those named in advance, and those found in the data."""
        return tuple(
            int(self._past.years[at]) for at, crisis in sorted(self._posterior.crises.items()) if crisis != AFTERMATH
        )

    @property
    def long_run_rate(self) -> pd.Series:
        """By age, the yearly fall in m that improvement tends to: the user's, or the calibrated one today."""
        if (rate := self._given_rate) is None:
            level = self._posterior.levels[-1]
            rate = 1 - KANNISTO.force(level + self._system.drift[self._system.layout.level]) / KANNISTO.force(level)
        return pd.Series(rate, index=self.data.ages, name="long_run_rate")

    def improvement(self, horizon: int = 30) -> pd.DataFrame:
        """Return the yearly rates of improvement, in the fitted years and some projected ones.

        They are those of the lasting level, without passing shocks and the effects of single cohorts.

        Parameters
        ----------
        horizon : int, default 30
            How many projected years to include, from 1 to 500.

        Returns
        -------
        pandas.DataFrame
            :math:`1 - m_{x,t} / m_{x,t-1}`, age by year, from the second fitted year. Positive where mortality falls.

        Raises
        ------
        StMoMoError
            If `horizon` is out of its range.
        """
        limits.check_horizon(horizon := integer(horizon, "horizon", least=1))
        m = KANNISTO.force(np.vstack([self._posterior.levels, self._central(horizon)[1]]).T)
        grid = self._past.with_years(self._past.years[0] + 1, self._last_year + horizon)
        return grid.frame(1 - m[:, 1:] / m[:, :-1])

    def to_frame(self) -> pd.DataFrame:
        """Return the mean yearly `improvement` by decade, and the long-run rate.

        Returns
        -------
        pandas.DataFrame
            A row for each age. A column for each of up to three past decades and three future ones, and ``long_run``.
        """
        yearly = (-self.improvement(_DECADES * _DECADE)).transform(np.log1p)
        decades = {}
        for decade in range(-_DECADES, _DECADES):
            first = self._last_year + 1 + decade * _DECADE
            if len((years := yearly.loc[:, first : first + _DECADE - 1]).columns):
                decades[spans(years.columns)] = -np.expm1(years.mean(axis=1))
        return pd.DataFrame(decades).assign(long_run=self.long_run_rate)

    def summary(self) -> Summary:
        """Return a description of the data, the calibration, the long-run rate and the shocks.

        Returns
        -------
        str
            Text that prints as it reads, and shows as a table in a notebook.
        """
        facts: dict[str, object] = {"Population": self.data.label} if self.data.label else {}
        facts |= {key.capitalize(): value for key, value in self._past.facts().items()}
        messages = [diagnostic.message for diagnostic in self.diagnostics]
        return Summary.of(f"Fit of {self._settings.name}", facts | state_space_facts(self), messages)

    def _projected(self, states: Array, last_level: Array, elapsed: int = 0) -> tuple[Array, Array]:
        """From expected states by year, the logits and the levels, with any long-run rate of the user's."""
        logits = np.array([self._system.observe(year) for year in states])
        levels = states[:, self._system.layout.level]
        if (rate := self._given_rate) is None:
            return logits, levels
        change = toward_long_run(last_level, levels, rate, elapsed)
        return logits + change, levels + change

    def _central(self, horizon: int) -> tuple[Array, Array]:
        return self._projected(expected_states(self._system, self._posterior.mean, horizon), self._posterior.levels[-1])

    def _forecast(self, horizon: int, options: Options) -> Forecast:
        m = np.hstack([self._fitted, KANNISTO.force(self._central(horizon)[0].T)])
        grid = self._past.with_years(self._past.years[0], self._last_year + horizon)
        return Forecast(self, self._settings.name, rates_from(grid, m, "m"), horizon, self.diagnostics)

    def _simulate(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> tuple[list[Paths], Diagnostics]:
        size = paths * horizon * self._system.basis.shape[1]
        limits.check_values(size, f"A simulation of {paths:,} paths", "Use fewer paths or a shorter horizon.")
        found = self._posterior
        draws = random_future(self._system, found.mean, found.covariance, self._central(horizon)[0], paths, rng)
        return [state_paths(self, draws)], ()

    def _revise(self, year: NextYear, horizon: int, options: Options, workers: Workers) -> Revision:
        """One step of the filter. The scales stay as they are."""
        deaths, exposures = self._next_counts(year)
        return self._revision(revised_states(self._system, self._posterior, deaths, exposures), horizon)

    def _next_counts(self, year: NextYear) -> tuple[Array, Array]:
        """Deaths, scenario by age, and the exposures."""
        latest = counts_of(self.data).cut(years=slice(np.flatnonzero(self._weights.any(axis=0))[-1] + 1))
        exposures = np.nan_to_num(latest.next_exposures(KANNISTO.force(self._system.observe(self._posterior.mean))))
        return np.array([year.deaths(scenario, exposures) for scenario in range(year.scenarios)]), exposures

    def _revision(self, states: Array, horizon: int) -> Revision:
        """From next year's state by scenario."""
        system = self._system
        logits = self._projected(
            expected_states(system, states, horizon + 1)[1:], states[system.layout.level], elapsed=1
        )[0]
        future = self._past.with_years(self._last_year + 2, self._last_year + 1 + horizon)
        typical = KANNISTO.force(system.observe(self._posterior.mean))
        m = KANNISTO.force(logits.transpose(1, 0, 2))
        paths = GivenPaths(name=self._settings.name, future=future, past=typical[:, None], m=m)
        return Revision(paths, np.ones(states.shape[1], dtype=bool))

    def _facts(self) -> Mapping[str, object]:
        return {"model": self._settings.name} | self._past.facts() | {"calibration": self.calibration}

    def _preview(self) -> pd.DataFrame:
        return self.to_frame()


def revised_states(system: System, found: Posterior, deaths: Array, exposures: Array) -> Array:
    observed = predictor_data(deaths, exposures, system.observe(found.mean))
    return updated(system, found.mean, found.covariance, observed.values, observed.precisions)


def state_paths(fitted: StateSpaceFit, draws: Future) -> StatePaths:
    future = fitted._past.with_years(fitted._last_year + 1, fitted._last_year + len(draws.centre))
    name = fitted._settings.name
    return StatePaths(
        name=name, future=future, past=fitted._fitted, link=KANNISTO, data=fitted.data, origin=fitted, draws=draws
    )


def posterior_of(fitted: StateSpaceFit) -> Posterior:
    return fitted._posterior


def state_space_facts(fitted: StateSpaceFit) -> dict[str, object]:
    """What it assumed and what it found, in words."""
    rate = fitted.long_run_rate
    shown = rate.iloc[sorted({0, len(rate) // 2, len(rate) - 1})]
    source = "calibrated" if fitted._given_rate is None else f"the analyst's own, reached in {CONVERGENCE_YEARS} years"
    sizes = zip(SOURCES, np.sqrt(fitted._posterior.scales), strict=True)
    return {
        "Model": "state space, Poisson deaths" + (", no cohort effects in age groups" if fitted._past.grouped else ""),
        "Calibration": fitted.calibration,
        "Long-run rate": f"{', '.join(f'{value:.2%} at {age}' for age, value in shown.items())} ({source})",
        "Passing shocks": spans(fitted.shock_years, len(fitted.shock_years) + 1) or "none",
        "Own scales": ", ".join(f"{name} {size:.2f}" for name, size in sizes),
    }
