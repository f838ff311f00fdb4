"""What the basis will be a year from now: simulate that year's deaths, refit, and project again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _parallel
from .._checks import Array, Integers, Mask
from ..data import MortalityData
from ..errors import ModelError
from ..fitting import Fit
from ..fitting._bootstrap import Refit
from ..fitting._fit import solve
from ..fitting._problem import Problem
from ..life import Life
from ..life._life import _TabularLife
from ..projection import Simulation
from ..projection._dynamics import Dynamics, last_estimated, plan
from ..projection._paths import Paths, draw, joined


def extended(fit: Fit, m: Array) -> Problem:
    """The fit's problem with one more year, in which the deaths are those that `m` leads us to expect.

    The survivors of the last year grow a year older, and as many enter at the youngest age as did then. The clipped
    young cohorts move on by one. Any excluded years after the last estimated one are dropped.
    """
    problem, last = fit._problem, last_estimated(fit)
    data = fit.data.select(years=range(fit._grid.years[0], last + 1))
    grid, count = data._grid.with_years(data._grid.years[0], last + 1), data._grid.shape[1]
    exposure, weights = data._exposure("central"), problem.weights[:, :count]
    ahead = np.append(exposure[0, -1], (exposure[:, -1] * np.exp(-m))[:-1])
    if np.isinf(grid.widths[-1]):
        ahead[-1] = exposure[-1, -1]
    died, exposure = np.column_stack([data._deaths, m * ahead]), np.column_stack([exposure, ahead])

    used, cohort = weights > 0, grid.cohort_positions
    known = np.bincount(cohort[:, :-1][used], minlength=len(grid.cohorts)) > 0
    known[np.flatnonzero(known)[-1] + 1] = True
    latest = weights[np.arange(len(weights)), count - 1 - used[:, ::-1].argmax(axis=1)]
    weights = np.column_stack([weights, np.zeros(len(weights))])
    fresh = (cohort == np.flatnonzero(known)[-1]) & np.append(used.any(axis=0), True)
    fresh[:, -1] = known[cohort[:, -1]]
    weights = np.where(fresh & ~np.isnan(died) & (exposure > 0), latest[:, None], weights)
    offset = None if problem.offset is None else np.repeat(problem.offset[:, :1], count + 1, axis=1)
    return Problem(fit.model, MortalityData._of(grid, died, exposure, "central", data.label), weights, offset)


class _Scenario:
    """One model's central projection after one simulated year; None if the refit finds no maximum."""

    def __init__(self, fit: Fit, m: Array, horizon: int, options: Mapping[str, Any], seed: list[int]) -> None:
        self.fit = solve(extended(fit, np.median(m, axis=1)), [], fit)[0]
        if not self.fit.converged or last_estimated(self.fit) != last_estimated(fit) + 1:
            raise ModelError(f"{fit.model.name} cannot be refitted with one more year. Use a simpler model.")
        self.refit, self.m, self.seed = Refit(self.fit), m, seed
        self.central = Dynamics(plan(self.fit, horizon, **options), self.fit._values)

    def __call__(self, scenario: int) -> Paths | None:
        fit, data = self.fit, self.fit.data
        deaths, rng = data._deaths.copy(), np.random.default_rng([*self.seed, scenario])
        known = ~np.isnan(deaths[:, -1])
        deaths[known, -1] = rng.poisson((self.m[:, scenario] * data._exposures[:, -1])[known])
        problem = replace(fit._problem, data=MortalityData._of(data._grid, deaths, data._exposures, "central", ""))
        if (values := self.refit(problem.likelihood)) is None:
            return None
        refitted = Fit(problem, values, fit.npar, True, fit.xc, [])
        dynamics = Dynamics(replace(self.central.plan, fit=refitted), values, self.central)
        path = draw(dynamics, [dynamics], 1, None)
        return replace(path, past=path.past[:, :0])


class YearLater:
    """Lives that pass next year on each scenario's own rates, and later years on each model's revised projection."""

    def __init__(
        self,
        fits: list[Fit],
        truth: Simulation,
        horizon: int,
        options: Mapping[str, Any],
        seed: list[int],
        n_jobs: int | None,
        progress: bool | None,
    ) -> None:
        """`truth` is a closed simulation of next year. Every model sees the same deaths in a scenario."""
        self.truth, m = truth, truth._modelled(slice(None), 0, "m")
        with _parallel.one_thread():
            works = [_Scenario(fit, m, horizon, options, seed) for fit in fits]
            run = [
                _parallel.run(work, range(truth.paths), "One-year refits", n_jobs=n_jobs, progress=progress, batch=50)
                for work in works
            ]
        converged: Mask = np.all([[path is not None for path in paths] for paths in run], axis=0)
        self.kept: Integers = np.flatnonzero(converged)
        if len(self.kept) * 2 < truth.paths:
            raise ModelError("Most of the one-year refits find no finite maximum. Raise clip, or use a simpler model.")
        self.revised = []
        for work, paths in zip(works, run, strict=True):
            part = joined([path for path, keep in zip(paths, converged, strict=True) if keep and path is not None])
            self.revised.append(Simulation([replace(part, past=work.central.fitted())], [work.fit], 0, truth._closure))

    def life(self, model: int, age: int) -> Life:
        year = int(self.truth._future.years[0])
        q, shortfall = self.revised[model]._trace(age, year, "cohort")
        q[:1] = self.truth._trace(age, year, "cohort")[0][:1, self.kept]
        return _TabularLife(q, age, "udd", shortfall, many=True)
