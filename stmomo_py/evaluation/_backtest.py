"""Forecast from the past, and compare with what happened."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import pandas as pd

from ..core import parallel
from ..core.checks import Seed, choice, integer, integers, probability, whole_seed
from ..core.diagnostics import Diagnostic, Diagnostics, announce
from ..core.display import Result, spans
from ..core.types import JumpOff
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

Split = Literal["horizon", "age", "origin", "population"]


class Backtest(Result):
    """Forecasts from past origins beside what happened, from `backtest`.

    `summary` ranks the models, and `to_frame` has every forecast.

    Attributes
    ----------
    origins : tuple of int
        The last year that each forecast saw.
    horizon : int
        The most years ahead that are scored.
    seed : int
        The seed that repeats it.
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
        """The weights within each ensemble, as columns ``model``, ``origin``, ``member`` and ``weight``.

        It is empty without an ensemble, and in a backtest of several populations.
        """
        return self._weights.copy()

    def to_frame(self, level: float = 0.9, *, cohorts: bool = False, gaps: bool = False) -> pd.DataFrame:
        """Return every forecast beside what was observed.

        Parameters
        ----------
        level : float, default 0.9
            The probability of the central interval whose coverage is scored, strictly between 0 and 1.
        cohorts : bool, default False
            Score the logs of the death rates summed along a cohort, which is what a price rests on, in place of single
            cells. A cohort starts at every fifth age in the year after the origin, and is scored every fifth year and
            in the last, while it is within the fitted ages.
        gaps : bool, default False
            In a backtest of several populations, score the differences in log m between each and the first.

        Returns
        -------
        pandas.DataFrame
            A row for each ``model``, ``origin``, ``year`` (and its ``horizon``) and ``age``, and any ``population``. A
            cohort's ``age`` is the one at which it starts. The other columns are:

            - ``observed`` and ``forecast``: log m, the second as its mean over the paths.
            - ``error``: the forecast less the observed.
            - ``crps``: the continuous ranked probability score, as `backtest` defines it.
            - ``covered``: 1 inside the interval and 0 outside. A count of deaths on its edge counts in part.
            - ``unsound``: whether the fit warns against projection.

        Raises
        ------
        DataError
            If `gaps` is asked of one population or with `cohorts`, or no cohort can be followed, as in age groups.
        StMoMoError
            If another argument is out of its range.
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
        self, by: Split | Sequence[Split] = (), *, level: float = 0.9, cohorts: bool = False, gaps: bool = False
    ) -> pd.DataFrame:
        """Return the scores of each model, overall or split by horizon, age or origin.

        Parameters
        ----------
        by : {"horizon", "age", "origin", "population"} or a list of them, default ()
            What to split each model's scores by. "population" needs a backtest of several.
        level : float, default 0.9
            The probability of the central interval whose coverage is scored, strictly between 0 and 1.
        cohorts : bool, default False
            Score the logs of the death rates summed along a cohort, which is what a price rests on, in place of single
            cells. A cohort starts at every fifth age in the year after the origin, and is scored every fifth year and
            in the last, while it is within the fitted ages.
        gaps : bool, default False
            In a backtest of several populations, score the differences in log m between each and the first.

        Returns
        -------
        pandas.DataFrame
            A row for each model, the best CRPS first; or, sorted, for each model and value of `by`. The columns are:

            - ``rmse``, ``crps`` and ``bias``, in log rates. A positive bias is too many deaths forecast.
            - ``coverage``: the share of observations inside the interval, which should be near `level`.
            - ``unsound``: the share of forecasts from fits that warn against projection.
            - ``cells``: the number of forecasts scored.

        Raises
        ------
        DataError
            If `gaps` is asked of one population or with `cohorts`, or no cohort can be followed, as in age groups.
        StMoMoError
            If another argument is out of its range.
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
    jump_off: JumpOff = "fit",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Backtest:
    r"""Fit each model up to each origin, simulate, and score the forecasts against the years that followed.

    Parameters
    ----------
    models : str, Model, forecaster or function, or a list or dict of them
        Anything that `fit` takes; a dict gives them names of your own. A function is called as
        ``function(data, horizon, paths, rng)`` with the data up to the origin, in which excluded years and cohorts are
        missing. It returns m as an array: age by year by path.
    data : MortalityData or dict of str to MortalityData
        One population, or several by name. With several, the models are as in `fit_joint`, and the gaps between the
        populations are scored too.
    horizon : int, default 10
        Every year up to so many ahead is scored, as far as the data go.
    common : MortalityData or dict of str to MortalityData, optional
        With several populations, a larger reference population or one for each, as in `fit_joint`.
    origins : iterable of int, optional
        The last year of each fit. By default the latest ten with the whole horizon after them and, where the data
        allow, twenty years to fit.
    window : int, optional
        Fit this many years at each origin, at least 3. By default the window expands from the first year.
    ages : iterable of int, optional
        The consecutive ages to fit and score, such as ``range(55, 90)``. By default all.
    years : iterable of int, optional
        The consecutive calendar years to use, for fitting and scoring together. By default all.
    clip : int, default 0
        How many of the oldest and of the youngest cohorts a model leaves out of each fit. They are still scored.
    exclude_cohorts : iterable of int, default ()
        Years of birth that are neither fitted nor scored.
    exclude_years : iterable of int, default ()
        Calendar years that are neither fitted nor scored.
    paths : int, default 1000
        The paths of each simulation, at least 20.
    replicates : int, default 0
        If 2 or more, each model's fit is bootstrapped so many times, for parameter uncertainty.
    period : RandomWalk, ARIMA or list of ARIMA, optional
        The dynamics of the period indices, as in `forecast`. By default a random walk with drift. This and the next
        two apply to the models that leave them open.
    cohort : ARIMA or other dynamics, optional
        The dynamics of the cohort effect. By default an ARIMA of the model's ``cohort_order``.
    jump_off : {"fit", "actual"}, default "fit"
        Whether a projection starts from the fitted rates of its last year, or the observed ones.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable. Without one, a seed is drawn and kept in the result.
    n_jobs : int, optional
        The number of workers, as in joblib: by default one, and -1 for one a core. The result does not depend on it.
    progress : bool, optional
        Whether to show a progress bar. By default one shows in a terminal or a notebook only.

    Returns
    -------
    Backtest
        Every forecast beside what was observed. Its ``summary()`` ranks the models.

    Raises
    ------
    DataError
        If there are too few years for the horizon and the window; an origin leaves none to fit or to score; no cell
        can be scored; or `common` is given with one population.
    ModelError
        If a model is unknown, two have the same name, or a function returns rates that cannot be used.
    StMoMoError
        If an argument is out of its range, or a model cannot be fitted or projected at an origin, which it names.

    Warns
    -----
    ProjectionWarning
        If a model's fit is not sound at some origins. Those forecasts are scored all the same.
    DataWarning
        If an open age group is left out.

    See Also
    --------
    Backtest.summary : The scores by model, horizon, age or origin.
    stmomo_py.plots.backtest_scores, stmomo_py.plots.backtest_calibration : Draw them.
    compare : Rank models in sample.

    Notes
    -----
    For an observed log death rate :math:`y`, and independent draws :math:`X` and :math:`X'` of its forecast, the
    continuous ranked probability score is

    .. math:: \operatorname{CRPS} = \operatorname{E}|X - y| - \tfrac12 \operatorname{E}|X - X'|.

    Lower is better, and it rewards both a good centre and an honest spread. The draws, and so the intervals and the
    CRPS, include the noise of the observed deaths: Poisson, or negative binomial for such a model. No deaths count as
    half a death. All the models are scored on the same cells.

    References
    ----------
    Dowd et al. (2010), for backtests of mortality models.

    Gneiting and Raftery (2007), for the CRPS.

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
