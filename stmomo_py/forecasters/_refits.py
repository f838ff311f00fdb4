"""A model refitted after each scenario of next year, and projected again."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import ModelError
from ..fitting.internal import Estimate, Refit, solve
from ..projection import ARIMA, RandomWalk
from ..projection.internal import IndexModels, IndexPaths, Options, draw, joined, plan, redraw
from ._forecaster import NextYear, Revision, Workers


def _one_more(dynamics: Any) -> Any:
    """A look-back that keeps its first year. Dropping that would move every scenario alike, which is no risk."""
    if isinstance(dynamics, list | tuple):
        return tuple(map(_one_more, dynamics))
    if isinstance(dynamics, RandomWalk | ARIMA) and dynamics.lookback is not None:
        longer = copy(dynamics)
        object.__setattr__(longer, "lookback", dynamics.lookback + 1)
        return longer
    return dynamics


class _Scenario:
    """The central projection after one scenario, by its number; None if the refit finds no maximum."""

    def __init__(self, before: Estimate, year: NextYear, horizon: int, options: Options) -> None:
        typical = solve(before.problem.with_next_year(before.last_year, np.median(year.m, axis=1)), (), before)
        if not typical.converged or typical.last_year != before.last_year + 1:
            raise ModelError(f"{before.model.name} cannot be refitted with one more year. Use a simpler model.")
        longer = replace(options, period=_one_more(options.period), cohort=_one_more(options.cohort))
        self.year = year
        self.refit = Refit(typical)
        self.typical = IndexModels(plan(typical, horizon, longer), typical.values)
        self.bare = replace(draw(self.typical, [self.typical], 1, None), past=np.empty((0, 0)), data=None)

    def __call__(self, scenario: int) -> IndexPaths | None:
        estimate = self.typical.plan.estimate
        counts = estimate.problem.counts
        deaths = counts.deaths.copy()
        exposures = np.where(np.isnan(deaths[:, -1]), np.nan, counts.exposures[:, -1])
        deaths[:, -1] = self.year.deaths(scenario, exposures)
        problem = replace(estimate.problem, counts=replace(counts, deaths=deaths))
        if (values := self.refit(problem.likelihood)) is None:
            return None
        revised = replace(self.typical.plan, estimate=replace(estimate, problem=problem, values=values))
        return redraw(self.bare, IndexModels(revised, values, like=self.typical))


def refitted(estimate: Estimate, year: NextYear, horizon: int, options: Options, workers: Workers) -> Revision:
    work = _Scenario(estimate, year, horizon, options)
    outcomes = workers.run(work, range(year.scenarios), "One-year refits")
    paths = [path for path in outcomes if path is not None]
    if not paths:
        raise ModelError("None of the one-year refits finds a finite maximum. Raise clip, or use a simpler model.")
    succeeded = np.array([path is not None for path in outcomes])
    return Revision(replace(joined(paths), past=work.typical.fitted()), succeeded)
