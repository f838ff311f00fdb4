"""Forecast from the past, and compare with what happened."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import parallel
from ..core.checks import Seed, choice, integer, integers, probability, whole_seed
from ..core.diagnostics import Diagnostic, Diagnostics, announce, is_sound
from ..core.display import Result, spans
from ..data import MortalityData
from ..errors import DataError, StMoMoError
from ..forecasters import EnsembleFit
from ..forecasters.internal import (
    Candidates,
    Forecaster,
    Scores,
    Training,
    checked_replicates,
    named_forecasters,
    score,
    train,
    with_peers,
)
from ..projection.internal import IndexDynamics, Options, Period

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
            f"{name} did not converge, or its trends nearly cancel, at the origins {spans(origins)}. Those forecasts "
            "are scored all the same, and may dominate its figures: see summary('origin')."
            for name, origins in cells[cells["unsound"]].groupby("model", sort=False)["origin"]
        )
        return tuple(Diagnostic("unsound_forecasts", message) for message in messages)

    @property
    def weights(self) -> pd.DataFrame:
        """The weight of each member of each ensemble at each origin."""
        return self._weights.copy()

    def to_frame(self, level: float = 0.9, *, cohorts: bool = False) -> pd.DataFrame:
        """Return a row for each model, origin, year and age.

        ``observed`` and ``forecast`` are log m, and ``error`` is the forecast less the observed. ``covered`` is 1
        inside the central interval of that `level` and 0 outside; a count of deaths on its edge counts in part.

        With `cohorts`, the figures are logs of the death rates summed along a cohort, which is what a price rests on.
        A cohort starts at every fifth ``age`` in the year after the origin, and is scored every fifth year and in the
        last, while it is within the fitted ages.
        """
        tail = (1 - probability(level, "level")) / 2
        table = (self._scores.cohorts if cohorts else self._scores.cells).copy()
        if table.empty:
            raise DataError("No cohort can be followed: that needs single ages, and more of them than years ahead.")
        low = table.pop("rank_low")
        high = table.pop("rank_high")
        table["error"] = table["forecast"] - table["observed"]
        table["covered"] = (high.clip(tail, 1 - tail) - low.clip(tail, 1 - tail)) / (high - low)
        return table

    def summary(self, by: str | Sequence[str] = (), *, level: float = 0.9, cohorts: bool = False) -> pd.DataFrame:
        """Return a row for each model, the best CRPS first; or for each model and "horizon", "age" or "origin".

        ``rmse``, ``bias`` and ``crps`` are in log rates; a positive bias is too many deaths forecast. ``coverage`` is
        that of the `level` interval. ``unsound`` is the share of forecasts from fits that warn against projection.
        With `cohorts`, the scores are those of cohorts, as in `to_frame`.
        """
        keys = [choice(key, "by", ("horizon", "age", "origin")) for key in ([by] if isinstance(by, str) else by)]
        cells = self.to_frame(level, cohorts=cohorts).rename(columns={"error": "bias", "covered": "coverage"})
        groups = cells.assign(rmse=cells["bias"] ** 2).groupby(["model", *keys], sort=False)
        table = groups[["rmse", "crps", "coverage", "bias", "unsound"]].mean().assign(cells=groups.size())
        table["rmse"] **= 0.5
        return table.sort_index() if keys else table.sort_values("crps", kind="stable")

    def _facts(self) -> Mapping[str, object]:
        models = " ".join(self._scores.cells["model"].unique())
        return {"models": models, "origins": spans(self.origins), "horizon": self.horizon, "seed": self.seed}

    def _preview(self) -> pd.DataFrame:
        return self.summary()


@dataclass(frozen=True, eq=False)
class _Trial:
    """All the forecasters at one origin. The seed depends on the origin alone, so they share their random numbers."""

    forecasters: dict[str, Forecaster]
    whole: Training
    window: int | None
    horizon: int
    paths: int
    options: Options

    def __call__(self, origin: int) -> tuple[Scores, list[tuple[Any, ...]]]:
        years = self.whole.years
        seed = int(np.random.default_rng([self.whole.seed, origin]).integers(2**32))
        first = years[0] if self.window is None else origin - self.window + 1
        past = replace(self.whole.cut(first, origin), seed=seed)
        later = self.whole.cut(origin + 1, min(origin + self.horizon, years[-1]))
        cells, cohorts, weights = [], [], []
        for name, forecaster in self.forecasters.items():
            try:
                fitted = train(forecaster, past)
                scores = score(fitted, later, self.paths, seed, self.options)
            except StMoMoError as error:
                raise type(error)(f"In the backtest from {origin}: {error}") from None
            sound = is_sound(fitted.diagnostics)
            cells.append(_labelled(scores.cells, name, origin, sound))
            cohorts.append(_labelled(scores.cohorts, name, origin, sound))
            if isinstance(fitted, EnsembleFit):
                weights += [(name, origin, *pair) for pair in fitted.weights.items()]
        return Scores(_in_common(cells), _in_common(cohorts)), weights


def _labelled(table: pd.DataFrame, name: str, origin: int, sound: bool) -> pd.DataFrame:
    columns = {column: values.to_numpy() for column, values in table.items()}
    labels = {"model": name, "origin": origin, "horizon": columns["year"] - origin}
    return pd.DataFrame(labels | columns | {"unsound": not sound})


def _in_common(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """An age that one forecaster has no rate for is left out for all, so that their scores stay comparable."""
    rows = pd.concat(tables, ignore_index=True)
    return rows[rows.groupby(["year", "age"])["model"].transform("size") == len(tables)]


def backtest(
    models: Candidates,
    data: MortalityData,
    horizon: int = 10,
    *,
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
    data : MortalityData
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
    forecasters = named_forecasters(models)
    whole = with_peers(Training.of(data, ages, years, clip, exclude_cohorts, exclude_years), forecasters.values())
    whole = replace(whole, replicates=checked_replicates(replicates), seed=whole_seed(seed))
    horizon = integer(horizon, "horizon", least=1)
    window = None if window is None else integer(window, "window", least=3)
    chosen = _origins(whole.years, origins, horizon, window)
    options = Options(period, cohort, jump_off)
    trial = _Trial(forecasters, whole, window, horizon, integer(paths, "paths", least=20), options)
    scores, weights = zip(*parallel.run(trial, chosen, "Backtest", n_jobs=n_jobs, progress=progress), strict=True)
    cells = pd.concat([each.cells for each in scores], ignore_index=True)
    if cells.empty:
        raise DataError("No cell after the origins has data to score. Choose other origins, or exclude fewer years.")
    cohorts = pd.concat([each.cohorts for each in scores], ignore_index=True)
    shares = pd.DataFrame([row for rows in weights for row in rows], columns=["model", "origin", "member", "weight"])
    result = Backtest(Scores(cells, cohorts), shares, chosen, horizon, whole.seed)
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
