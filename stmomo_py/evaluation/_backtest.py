"""Forecast from the past, and compare with what happened."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .. import _parallel
from .._checks import Seed, choice, integer, integers, probability, warn, whole_seed
from .._display import Result, spans
from ..data import MortalityData
from ..errors import DataError, ModelError, ProjectionWarning, StMoMoError
from ..fitting._bootstrap import resample
from ..fitting._problem import select
from ..models import Model
from ..models._registry import model as resolve
from ..projection import ARIMA, EnsembleFit
from ..projection._dynamics import Period
from ..projection._mixture import Member, Source
from ._ensemble import Ensemble
from ._scoring import Window, score

Candidate = str | Model | Ensemble
_ORIGINS, _USUAL_YEARS, _LEAST_YEARS = 10, 20, 10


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
    _cells: pd.DataFrame
    _weights: pd.DataFrame

    def __init__(self, cells: pd.DataFrame, weights: pd.DataFrame, origins: list[int], horizon: int, seed: int) -> None:
        self._set(_cells=cells, _weights=weights, origins=tuple(origins), horizon=horizon, seed=seed)

    @property
    def weights(self) -> pd.DataFrame:
        """The weight of each member of each ensemble at each origin."""
        return self._weights.copy()

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """Return a row for each model, origin, year and age.

        ``observed`` and ``forecast`` are log m, and ``error`` is the forecast less the observed. ``covered`` is 1
        inside the central interval of that `level` and 0 outside; a count of deaths on its edge counts in part.
        """
        tail, table = (1 - probability(level, "level")) / 2, self._cells.copy()
        low, high = table.pop("rank_low"), table.pop("rank_high")
        table["error"] = table["forecast"] - table["observed"]
        table["covered"] = (high.clip(tail, 1 - tail) - low.clip(tail, 1 - tail)) / (high - low)
        return table

    def summary(self, by: str | Sequence[str] = (), *, level: float = 0.9) -> pd.DataFrame:
        """Return a row for each model, the best CRPS first; or for each model and "horizon", "age" or "origin".

        ``rmse``, ``bias`` and ``crps`` are in log rates; a positive bias is too many deaths forecast. ``coverage`` is
        that of the `level` interval. ``unsound`` is the share of forecasts from fits that warn against projection.
        """
        keys = [choice(key, "by", ("horizon", "age", "origin")) for key in ([by] if isinstance(by, str) else by)]
        cells = self.to_frame(level).rename(columns={"error": "bias", "covered": "coverage"})
        groups = cells.assign(rmse=cells["bias"] ** 2).groupby(["model", *keys], sort=False)
        table = groups[["rmse", "crps", "coverage", "bias", "unsound"]].mean().assign(cells=groups.size())
        table["rmse"] **= 0.5
        return table.sort_index() if keys else table.sort_values("crps", kind="stable")

    def _facts(self) -> Mapping[str, object]:
        models = " ".join(self._cells["model"].unique())
        return {"models": models, "origins": spans(self.origins), "horizon": self.horizon, "seed": self.seed}

    def _preview(self) -> pd.DataFrame:
        return self.summary()


@dataclass(frozen=True, eq=False)
class _Trial:
    """All the candidates at one origin. The seed depends on the origin alone, so they meet the same luck."""

    candidates: dict[str, Model | Ensemble]
    whole: Window
    length: int | None
    horizon: int
    paths: int
    replicates: int
    seed: int
    options: dict[str, Any]

    def __call__(self, origin: int) -> tuple[pd.DataFrame, list[tuple[Any, ...]]]:
        years = self.whole.years
        past = self.whole.cut(years[0] if self.length is None else origin - self.length + 1, origin)
        later = self.whole.cut(origin + 1, min(origin + self.horizon, years[-1]))
        seed = int(np.random.default_rng([self.seed, origin]).integers(2**32))
        tables, weights = [], []
        try:
            for name, source, sound in self._sources(past, seed):
                table = score(source, later, self.paths, seed, self.options)
                table.insert(0, "horizon", table["year"] - origin)
                table.insert(0, "origin", origin)
                table.insert(0, "model", name)
                tables.append(table.assign(unsound=not sound))
                if isinstance(source, EnsembleFit):
                    weights += [(name, origin, *pair) for pair in source.weights.items()]
        except StMoMoError as error:
            raise type(error)(f"In the backtest from {origin}: {error}") from None
        cells = pd.concat(tables, ignore_index=True)
        # An age that one model cannot forecast is left out for all, so that their scores stay comparable.
        return cells[cells.groupby(["year", "age"])["model"].transform("size") == len(tables)], weights

    def _sources(self, past: Window, seed: int) -> Iterable[tuple[str, Source, bool]]:
        needs = {n: list(c._models.values()) if isinstance(c, Ensemble) else [c] for n, c in self.candidates.items()}
        wanted = [model for models in needs.values() for model in models]
        distinct = [model for at, model in enumerate(wanted) if model not in wanted[:at]]
        fits = [fit for fit, _ in past.fit(distinct)]

        @cache
        def member(at: int) -> Member:
            if not (self.replicates and fits[at].converged):
                return fits[at]
            if (result := resample(fits[at], self.replicates, seed)) is None:
                raise ModelError(f"The bootstrap of {distinct[at].name} fails. Leave out that model, or replicates.")
            return result

        for name, candidate in self.candidates.items():
            places = [distinct.index(model) for model in needs[name]]
            if isinstance(candidate, Ensemble):
                shares = candidate._weigh([fits[at] for at in places], past)
                members = {key: member(at) if shares[key] else fits[at] for key, at in zip(shares, places, strict=True)}
                yield name, EnsembleFit(members, shares), True
            else:
                yield name, member(places[0]), fits[places[0]]._projectable


def backtest(
    models: Candidate | Iterable[Candidate] | Mapping[str, Candidate],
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
    cohort: ARIMA | None = None,
    jump_off: str = "fit",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Backtest:
    """Fit each model up to each origin, simulate, and score the forecasts against the years that followed.

    The intervals and the CRPS include the Poisson noise of the observed deaths.

    Parameters
    ----------
    models : list or dict of names, Models and Ensembles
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
        As in `forecast`.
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
    whole = Window.of(select(data, ages, years), clip, exclude_cohorts, exclude_years)
    horizon, seed = integer(horizon, "horizon", least=1), whole_seed(seed)
    length = None if window is None else integer(window, "window", least=3)
    chosen = _origins(whole.years, origins, horizon, length)
    if (replicates := integer(replicates, "replicates", least=0)) == 1:
        raise StMoMoError("replicates must be at least 2, or 0 for no bootstrap.")
    options = {"period": period, "cohort": cohort, "jump_off": jump_off}
    paths = integer(paths, "paths", least=20)
    trial = _Trial(_named(models), whole, length, horizon, paths, replicates, seed, options)
    tables, weights = zip(*_parallel.run(trial, chosen, "Backtest", n_jobs=n_jobs, progress=progress), strict=True)
    cells = pd.concat(tables, ignore_index=True)
    if cells.empty:
        raise DataError("No cell after the origins has data to score. Choose other origins, or exclude fewer years.")
    for name, unsound in cells[cells["unsound"]].groupby("model", sort=False)["origin"]:
        warn(
            f"{name} did not converge, or its trends nearly cancel, at the origins {spans(unsound)}. Those forecasts "
            "are scored all the same, and may dominate its figures: see summary('origin').",
            ProjectionWarning,
        )
    shares = pd.DataFrame([row for rows in weights for row in rows], columns=["model", "origin", "member", "weight"])
    return Backtest(cells, shares, chosen, horizon, seed)


def _named(models: Any) -> dict[str, Model | Ensemble]:
    def resolved(each: Any) -> Model | Ensemble:
        return each if isinstance(each, Ensemble) else resolve(each)

    if isinstance(models, Mapping):
        pairs = [(str(name), resolved(each)) for name, each in models.items()]
    else:
        given = models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
        pairs = [(each.name, each) for each in map(resolved, given)]
    if not pairs or len(dict(pairs)) < len(pairs):
        raise ModelError("Give at least one model, and no two with the same name. A dict can rename them.")
    return dict(pairs)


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
