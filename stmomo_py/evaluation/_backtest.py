"""Forecast from the past, and compare with what happened."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..core import parallel
from ..core.checks import Seed, choice, integer, integers, probability, whole_seed
from ..core.diagnostics import Diagnostic, Diagnostics, announce
from ..core.display import Result, spans
from ..data import MortalityData
from ..data.internal import shared_years
from ..errors import DataError
from ..forecasters import LiLee
from ..forecasters.internal import (
    Candidate,
    Candidates,
    Populations,
    Scores,
    Training,
    as_joint_forecaster,
    checked_replicates,
    joint_training,
    named,
    named_forecasters,
    with_peers,
)
from ..projection.internal import IndexDynamics, Options, Period
from ._trials import Design, Weights, joint_trial, trial

# The default origins: how many, and the years that the first should have before it, and must.
_ORIGINS = 10
_USUAL_YEARS = 20
_LEAST_YEARS = 10


class Backtest(Result):
    """Forecasts from past origins beside what happened, from `backtest`.

    Attributes
    ----------
    origins : tuple of int
        The last year that each forecast saw.
    horizon, seed : int
    """

    origins: tuple[int, ...]
    horizon: int
    seed: int
    _scores: Scores
    _weights: pd.DataFrame

    def __init__(self, scores: Scores, weights: pd.DataFrame, origins: list[int], horizon: int, seed: int) -> None:
        self._scores = scores
        self._weights = weights
        self.origins = tuple(origins)
        self.horizon = horizon
        self.seed = seed

    @property
    def diagnostics(self) -> Diagnostics:
        """One for each model whose fit was not sound at some origin. Each has a ``code`` and a ``message``."""
        cells = self._scores.cells
        messages = (
            f"{name} did not converge, or its trends nearly cancel or diverge, at the origins {spans(origins)}. Those "
            "forecasts are scored all the same, and may dominate its figures: see summary('origin')."
            for name, origins in cells[cells["unsound"]].groupby("model", sort=False)["origin"]
        )
        return tuple(Diagnostic("unsound_forecasts", message) for message in messages)

    @property
    def weights(self) -> pd.DataFrame:
        """The weight of each member of each ensemble at each origin."""
        return self._weights.copy()

    def to_frame(self, level: float = 0.9, *, cohorts: bool = False, gaps: bool = False) -> pd.DataFrame:
        """Return a row for each model, origin, year and age.

        ``observed`` and ``forecast`` are log m, and ``error`` is the forecast less the observed. ``covered`` is 1
        inside the central interval of that `level` and 0 outside; a count of deaths on its edge counts in part.

        With `cohorts`, the figures are logs of the death rates summed along a cohort, which is what a price rests on.
        A cohort starts at every fifth ``age`` in the year after the origin, and is scored every fifth year and in the
        last, while it is within the fitted ages. With `gaps`, in a backtest of several populations, they are the
        differences in log m between each ``population`` and the first.
        """
        tail = (1 - probability(level, "level")) / 2
        if gaps and (cohorts or self._scores.gaps is None):
            raise DataError("Gaps are scored cell by cell, in a backtest of two or more populations. Leave gaps out.")
        table = self._scores.cohorts if cohorts else self._scores.cells
        table = (self._scores.gaps if gaps and self._scores.gaps is not None else table).copy()
        if table.empty:
            raise DataError("No cohort can be followed: that needs single ages, and more of them than years ahead.")
        low = table.pop("rank_low")
        high = table.pop("rank_high")
        table["error"] = table["forecast"] - table["observed"]
        table["covered"] = (high.clip(tail, 1 - tail) - low.clip(tail, 1 - tail)) / (high - low)
        return table

    def summary(
        self, by: str | Sequence[str] = (), *, level: float = 0.9, cohorts: bool = False, gaps: bool = False
    ) -> pd.DataFrame:
        """Return a row for each model, the best CRPS first; or for each model and "horizon", "age" or "origin".

        ``rmse``, ``bias`` and ``crps`` are in log rates; a positive bias is too many deaths forecast. ``coverage`` is
        that of the `level` interval. ``unsound`` is the share of forecasts from fits that warn against projection.
        `cohorts` and `gaps` are as in `to_frame`. Several populations can also be split by "population".
        """
        known = [key for key in ("horizon", "age", "origin", "population") if key in self._scores.cells]
        keys = [choice(key, "by", known) for key in ([by] if isinstance(by, str) else by)]
        cells = self.to_frame(level, cohorts=cohorts, gaps=gaps).rename(
            columns={"error": "bias", "covered": "coverage"}
        )
        groups = cells.assign(rmse=cells["bias"] ** 2).groupby(["model", *keys], sort=False)
        table = groups[["rmse", "crps", "coverage", "bias", "unsound"]].mean().assign(cells=groups.size())
        table["rmse"] **= 0.5
        return table.sort_index() if keys else table.sort_values("crps", kind="stable")

    def _facts(self) -> Mapping[str, object]:
        models = " ".join(self._scores.cells["model"].unique())
        return {"models": models, "origins": spans(self.origins), "horizon": self.horizon, "seed": self.seed}

    def _preview(self) -> pd.DataFrame:
        return self.summary()


def backtest(
    models: Candidates | LiLee | Iterable[Candidate | LiLee] | Mapping[str, Candidate | LiLee],
    data: MortalityData | Populations,
    horizon: int = 10,
    *,
    common: Populations | MortalityData | None = None,
    origins: Iterable[int] | None = None,
    window: int | None = None,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
    clip: int = 0,
    exclude_cohorts: Iterable[int] = (),
    exclude_years: Iterable[int] = (),
    paths: int = 1000,
    replicates: int = 0,
    period: Period = None,
    cohort: IndexDynamics | None = None,
    jump_off: str = "fit",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Backtest:
    """Fit each model up to each origin, simulate, and score the forecasts against the years that followed.

    The intervals and the CRPS include the noise of the observed deaths: Poisson, or negative binomial for such a model.

    Parameters
    ----------
    models : list or dict of names, Models, other forecasters and functions
        A function is called as ``function(data, horizon, paths, rng)`` with the data up to the origin, in which
        excluded years and cohorts are missing. It returns m as an array: age by year by path.
    data : MortalityData, or a dict of several populations
        With a dict, the models and `common` are as in `fit_joint`, and the gaps between the populations are scored too.
    horizon : int
        Every year up to so many ahead is scored, as far as the data go.
    origins : list of int, optional
        The last year of each fit. By default the latest ten with the whole horizon after them and, where the data
        allow, twenty years to fit.
    window : int, optional
        Fit this many years at each origin. By default the window expands from the first year.
    ages, years, clip, exclude_cohorts, exclude_years
        As in `fit`. Excluded years and cohorts are not scored either.
    paths : int
    replicates : int
        If given, each fit is bootstrapped so many times, for parameter uncertainty.
    period, cohort, jump_off
        As in `forecast`, for the models that leave them open.
    seed, n_jobs, progress
        As in `bootstrap`.

    Examples
    --------
    >>> result = stm.backtest(["M1", "M7"], stm.load_denmark(sex="male"), ages=range(55, 90), clip=3, seed=1)
    >>> result
    <Backtest: models M1 M7, origins 1993-2002, horizon 10, seed 1>
    >>> list(result.summary().columns)
    ['rmse', 'crps', 'coverage', 'bias', 'unsound', 'cells']
    """
    horizon = integer(horizon, "horizon", least=1)
    window = None if window is None else integer(window, "window", least=3)
    replicates = checked_replicates(replicates)
    design = Design(
        window, horizon, integer(paths, "paths", least=20), whole_seed(seed), Options(period, cohort, jump_off)
    )
    work: Callable[[int], tuple[Scores, Weights]]
    if isinstance(data, Mapping):
        joint = joint_training(data, common, ages, years, clip, exclude_cohorts, exclude_years)
        first, last = shared_years([each.counts for each in joint.populations.values()])
        available = list(range(first, last + 1))
        resampled = {name: replace(each, replicates=replicates) for name, each in joint.populations.items()}
        work = partial(joint_trial, named(models, as_joint_forecaster), replace(joint, populations=resampled), design)
    elif common is None:
        forecasters = named_forecasters(models)
        whole = with_peers(Training.of(data, ages, years, clip, exclude_cohorts, exclude_years), forecasters.values())
        available = whole.years
        announce(whole.diagnostics)
        work = partial(trial, forecasters, replace(whole, replicates=replicates), design)
    else:
        raise DataError('common goes with several populations. Give the data as a dict, such as {"own": data}.')
    chosen = _origins(available, origins, horizon, window)
    parts, weights = zip(*parallel.run(work, chosen, "Backtest", n_jobs=n_jobs, progress=progress), strict=True)
    if (scores := Scores.joined(parts)).cells.empty:
        raise DataError("No cell after the origins has data to score. Choose other origins, or exclude fewer years.")
    shares = pd.DataFrame([row for rows in weights for row in rows], columns=["model", "origin", "member", "weight"])
    result = Backtest(scores, shares, chosen, horizon, design.seed)
    announce(result.diagnostics)
    return result


def _origins(years: list[int], origins: Any, horizon: int, length: int | None) -> list[int]:
    earliest = years[0] + (length or _LEAST_YEARS) - 1
    if origins is None:
        if (latest := years[-1] - horizon) < earliest:
            raise DataError(
                f"Too few years: {spans(years)} cannot hold {length or _LEAST_YEARS} to fit and then a horizon of "
                f"{horizon}. Shorten the horizon or the window."
            )
        usual = earliest if length else min(years[0] + _USUAL_YEARS - 1, latest)
        return list(range(max(usual, latest - _ORIGINS + 1), latest + 1))
    chosen, earliest = sorted(set(integers(origins, "origins"))), years[0] + (length or 3) - 1
    if not chosen or chosen[0] < earliest or chosen[-1] >= years[-1]:
        raise DataError(
            f"origins must be years from {earliest} to {years[-1] - 1}, to leave some to fit and some to score, "
            f"but are {spans(chosen) or 'empty'}."
        )
    return chosen
