"""What the basis will be a year from now: simulate that year's deaths, refit, and project again."""

import math

import numpy as np

from ..core import parallel
from ..core.checks import Integers
from ..errors import ModelError
from ..life import Life
from ..life.internal import TabularLife, trace
from ..projection import Forecast, Simulation
from ..projection.internal import Options, closed_like, future_of, modelled, overdispersed
from ._forecaster import Fitted, NextYear, Revision, Workers

_OVERDISPERSION_STREAM = 2**32  # beyond the number of any scenario


class YearLater:
    """Lives that pass next year on each scenario's own rates, and later years on each component's revised forecast."""

    def __init__(self, truth: Simulation, revisions: list[Revision]) -> None:
        """`truth` is a closed simulation of next year. There is a revision for each component."""
        kept = np.all([revision.succeeded for revision in revisions], axis=0)
        if kept.sum() * 2 < truth.paths:
            raise ModelError("Most of the one-year refits find no finite maximum. Raise clip, or use a simpler model.")
        self.truth = truth
        self.kept: Integers = np.flatnonzero(kept)
        revised = [revision.paths.take(np.flatnonzero(kept[revision.succeeded])) for revision in revisions]
        self.revised = [closed_like(Simulation([paths], None), truth) for paths in revised]

    def life(self, component: int, age: float, central: Forecast, year: int) -> Life:
        """The life from the start of `year`. `central` is the component's closed forecast.

        If that is after the first projected year, a year's news changes its rates in the same proportion.
        """
        first = int(future_of(self.truth).years[0])
        q, shortfall = trace(self.revised[component], age, first)
        q[:1] = trace(self.truth, age, first)[0][:1, self.kept]
        if (share := age % 1) and len(q) > 1:  # the next year of age begins within next year too
            seen, fitted = (
                trace(each, math.floor(age) + 1, first)[0][:1] for each in (self.truth, self.revised[component])
            )
            q[1:2] += share * (seen[:, self.kept] - fitted)
        if year > first:
            now, then = (trace(central, age, each)[0][: len(q)] for each in (first, year))
            q = np.minimum(q * then / now, 1)
        return TabularLife(q, age, "udd", shortfall, many=True)


def years_later(
    group: list[Fitted],
    truths: list[Simulation],
    horizon: int,
    options: Options,
    seed: tuple[int, ...],
    workers: Workers,
) -> list[YearLater]:
    """Of one fitted forecaster, or of several populations of one joint model, each of which learns from them all."""

    def next_year(truth: Simulation, seed: tuple[int, ...]) -> NextYear:
        rng = np.random.default_rng([*seed, _OVERDISPERSION_STREAM])
        return NextYear(overdispersed(truth, modelled(truth, 0), rng), seed)

    with parallel.one_thread():
        if len(group) == 1:
            year = next_year(truths[0], seed)
            return [
                YearLater(
                    truths[0], [each._revise(year, horizon, options, workers) for each, _ in group[0]._components]
                )
            ]
        names = [fitted._part_of[1] for fitted in group]
        years = {
            name: next_year(truth, (*seed, at)) for at, (name, truth) in enumerate(zip(names, truths, strict=True))
        }
        revisions = group[0]._part_of[0]._revise_all(years, horizon)
    return [YearLater(truth, [revisions[name]]) for name, truth in zip(names, truths, strict=True)]
