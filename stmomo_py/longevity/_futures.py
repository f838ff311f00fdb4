"""What a capital rests on: the central projection, whole simulated futures, and the view a year from now."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..core import limits
from ..core.checks import Array, whole_seed
from ..core.diagnostics import Diagnostic, announce
from ..finance import Interest
from ..forecasters.internal import (
    Fitted,
    Workers,
    YearLater,
    central,
    components,
    joint_of,
    last_year,
    simulated_together,
    years_later,
)
from ..life.internal import on_paths, paired
from ..projection import Forecast, Simulation
from ..projection.internal import Options, closed_like, parts_of
from ._book import Book, LifeAt, Loadings, Mortality, lives_on
from ._couples import Couples

_KNOWN_DRIFT = Diagnostic(
    "known_drift",
    "These dynamics take the trend as known, so the run-off leaves out the risk that it is wrong, which is often the "
    "largest. To include it, use RandomWalk(lookback, drift_uncertainty=True).",
)
_VALUES_A_YEAR = 50  # that a one-year scenario holds, roughly


def grouped(books: list[tuple[Fitted, Book]]) -> list[list[tuple[Fitted, Book]]]:
    """The populations of one joint model go together."""
    groups: dict[object, list[tuple[Fitted, Book]]] = {}
    for fitted, book in books:
        joint = joint_of(fitted)
        groups.setdefault(fitted if joint is None else joint[0], []).append((fitted, book))
    return list(groups.values())


@dataclass(frozen=True, eq=False)
class Futures:
    """Those of one book, all closed. The valuation is at the start of `year`."""

    book: Book
    year: int
    forecasts: list[tuple[Forecast, float]]  # of each component, with its weight
    run_off: Simulation
    later: YearLater

    def central(self, loading: Loadings, paths: int | None = None, seed: int = 0) -> Mortality:
        """Given `paths`, each has its own draw of a fitted loading."""
        lives = [(lives_on(forecast, self.year), weight) for forecast, weight in self.forecasts]
        return Mortality(self.book.loaded(loading, paths, seed), lives)

    def year_later(self, loading: Loadings) -> Mortality:
        """With a path for each scenario."""

        def lives(component: int, forecast: Forecast) -> LifeAt:
            return lambda age, _: self.later.life(component, age, forecast, self.year)

        revised = [(lives(at, forecast), weight) for at, (forecast, weight) in enumerate(self.forecasts)]
        return Mortality(self.book.loaded(loading), revised)


@dataclass(frozen=True, eq=False)
class Settings:
    year: int
    fit_ages: list[int] | None
    paths: int
    refits: int
    max_age: int
    options: Options
    workers: Workers

    def futures(self, group: list[tuple[Fitted, Book]], seed: tuple[int, int]) -> list[Futures]:
        """Of one fitted forecaster, or of the populations of one joint model."""
        fits = [fitted for fitted, _ in group]
        youngest = min(int(book.table["age"].min()) for _, book in group)
        horizon = max(self.max_age + 1 - youngest, 1) + self.year - last_year(fits[0]) - 1
        limits.check_horizon(horizon)
        limits.check_values(self.refits * horizon * _VALUES_A_YEAR, f"{self.refits:,} refits", "Use fewer.")
        forecasts = [
            [(self._forecast(each, horizon), weight) for each, weight in components(fitted)] for fitted in fits
        ]

        rng = np.random.default_rng(seed)
        run_offs = list(map(self._closed, simulated_together(fits, horizon, self.paths, whole_seed(rng), self.options)))
        next_years = simulated_together(fits, 1, self.refits, whole_seed(rng), self.options)
        laters = years_later(
            fits, list(map(closed_like, next_years, run_offs)), horizon, self.options, seed, self.workers
        )
        return [
            Futures(book, self.year, weighted, run_off, later)
            for (_, book), weighted, run_off, later in zip(group, forecasts, run_offs, laters, strict=True)
        ]

    def _forecast(self, fitted: Fitted, horizon: int) -> Forecast:
        forecast = central(fitted, horizon, self.options)
        announce(forecast.diagnostics)
        return forecast.closed(self.max_age, fit_ages=self.fit_ages)

    def _closed(self, run_off: Simulation) -> Simulation:
        if any(
            part.settings.get("drift_uncertainty") is False and "k1" in part.indices() for part in parts_of(run_off)
        ):
            announce([_KNOWN_DRIFT])
        return run_off.closed(self.max_age, fit_ages=self.fit_ages)


def values_a_year_later(
    groups: Sequence[Sequence[Mortality]],
    couples: Couples,
    interest: Interest,
    correlation: float,
    rng: np.random.Generator,
) -> tuple[Array, list[int]]:
    """The portfolio's value by scenario, and how many scenarios each group has.

    The scenarios of different groups are paired by how long people live in them.
    """
    totals = [np.sum([each.by_path(interest) for each in group], axis=0) for group in groups]
    counts = [len(values) for values, _ in totals]
    kept = [rng.permutation(count)[: min(counts)] for count in counts]
    ranked = paired([lived[own] for (_, lived), own in zip(totals, kept, strict=True)], correlation, rng)
    orders = [own[order] for own, order in zip(kept, ranked, strict=True)]
    in_order = [
        replace(each, change=partial(on_paths, order=order))
        for group, order in zip(groups, orders, strict=True)
        for each in group
    ]
    single = np.sum([values[order] for (values, _), order in zip(totals, orders, strict=True)], axis=0)
    return single + couples.by_path(in_order, interest), counts
