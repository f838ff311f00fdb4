"""Three views of the capital for mortality and longevity risk."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Seed, instance, integer, integers, number, probability, whole_seed
from ..core.diagnostics import Diagnostic, Diagnostics, announce, distinct, once
from ..core.display import Result
from ..errors import ModelError
from ..finance import Interest
from ..finance.internal import InterestLike, compound
from ..forecasters.internal import (
    Fitted,
    Source,
    Workers,
    YearLater,
    as_fitted,
    central,
    check_options,
    components,
    joint_of,
    last_year,
    simulated_together,
    years_later,
)
from ..life import Life
from ..life.internal import life_on, need_no_correlation, paired, with_extra_deaths
from ..projection import Forecast, RandomWalk, Simulation
from ..projection.internal import IndexDynamics, Options, Period, closed_like, parts_of
from ._book import Book, LifeAt, Loadings
from ._liability import Liability, years_lived
from ._portfolio import Portfolio

# Solvency II's standard formula: permanent changes to every q, an addition to next year's, and the correlations between
# the three charges. These are articles 136-138 and 143 of Delegated Regulation 2015/35.
_LONGEVITY = 0.8
_MORTALITY = 1.15
_CATASTROPHE = 0.0015
_CORRELATIONS = np.array([[1, -0.25, 0], [-0.25, 1, 0.25], [0, 0.25, 1]])
_KNOWN_DRIFT = Diagnostic(
    "known_drift",
    "These dynamics take the trend as known, so the run-off leaves out the risk that it is wrong, which is often the "
    "largest. To include it, use RandomWalk(lookback, drift_uncertainty=True).",
)
_FEW_BEYOND = 4.99  # scenarios beyond the quantile; five, less rounding
_VALUES_A_YEAR = 50  # that a one-year scenario holds, roughly


class Capital(Result):
    """Capital by several methods, from `capital`.

    Attributes
    ----------
    best_estimate : float
        The present value on the central projection. Each capital is the excess over it.
    year : int
        The valuation is at its start.
    run_off : Liability
    level : float
    failed : int
        The one-year refits that found no maximum, and are left out.
    seed : int
    diagnostics : tuple
        Those of the fits, their projections and the scenarios. Each has a ``code`` and a ``message``.
    """

    best_estimate: float
    year: int
    run_off: Liability
    level: float
    failed: int
    seed: int
    diagnostics: Diagnostics
    _one_year: Array
    _by_loading: Array
    _shocks: Array

    def __init__(
        self,
        year: int,
        best: float,
        shocks: Array,
        run_off: Liability,
        one_year: Array,
        by_loading: Array,
        level: float,
        failed: int,
        seed: int,
        diagnostics: Diagnostics,
    ) -> None:
        self.year = year
        self.best_estimate = best
        self.run_off = run_off
        self.level = level
        self.failed = failed
        self.seed = seed
        self.diagnostics = diagnostics
        self._one_year = one_year
        self._by_loading = by_loading
        self._shocks = shocks

    @property
    def one_year(self) -> pd.Series:
        """The present value, as it would be seen after each simulated year."""
        return pd.Series(self._one_year, name="value", copy=True).rename_axis("scenario")

    def summary(self) -> pd.DataFrame:
        """Return each method's capital, and its share of the best estimate.

        ``run_off``, ``one_year`` and ``standard_formula`` cover the risk in the rates. The other rows add individual
        risk to the first, and give the three shocks that the last combines. The shocks are 99.5% at any `level`. The
        standard formula's charges for lapses, expenses, disability and revision are left out, as are all market risks.
        With a fitted loading, ``loading`` is the run-off capital for its uncertainty alone.
        """
        longevity, mortality, catastrophe = self._shocks
        amounts = {
            "run_off": np.quantile(self.run_off._expected, self.level) - self.best_estimate,
            "one_year": np.quantile(self._one_year, self.level) - self.best_estimate,
            "standard_formula": math.sqrt(self._shocks @ _CORRELATIONS @ self._shocks),
            "run_off_with_individual": self.run_off.quantile(self.level) - self.best_estimate,
            "longevity_shock": longevity,
            "mortality_shock": mortality,
            "catastrophe_shock": catastrophe,
        }
        if len(self._by_loading) > 1:
            amounts["loading"] = np.quantile(self._by_loading, self.level) - self.best_estimate
        table = pd.Series(amounts).rename_axis("method").to_frame("capital")
        return table.assign(share=table["capital"] / self.best_estimate)

    def to_frame(self) -> pd.DataFrame:
        """Return the `summary`."""
        return self.summary()

    def _facts(self) -> Mapping[str, object]:
        shares = {name.replace("_", " "): f"{share:.2%}" for name, share in self.summary()["share"].iloc[:3].items()}
        return {
            "at the start of": self.year,
            "best estimate": f"{self.best_estimate:,.2f}",
            "level": f"{self.level:g}",
        } | shares

    def _preview(self) -> pd.DataFrame:
        return self.summary()


def capital(
    portfolio: Portfolio,
    fits: Source | Mapping[str, Source],
    interest: InterestLike,
    *,
    year: int | None = None,
    loading: Loadings = None,
    level: float = 0.995,
    paths: int = 10_000,
    refits: int = 1000,
    correlation: float = 1.0,
    max_age: int = 120,
    fit_ages: Iterable[int] | None = None,
    period: Period = None,
    cohort: IndexDynamics | None = None,
    jump_off: str = "fit",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Capital:
    """Return a portfolio's capital for mortality and longevity risk, in three ways.

    Run-off is the quantile of the present value over whole simulated futures. One-year value at risk simulates next
    year's deaths, refits, and revalues (Richards, Currie and Ritchie, 2014). The standard formula of Solvency II
    lowers every q by 20% for the policies that lose by that, raises it by 15% for the others, and adds 0.0015 to next
    year's.

    Parameters
    ----------
    portfolio : Portfolio
    fits : dict by sex of results of `fit` or `bootstrap`; a `JointFit` by sex; or one, for policies of one sex
    interest : float or finance.Interest
    year : int, optional
        The valuation is at its start, when the lives have their stated ages. By default the first projected year.
    loading : optional
        As in `Portfolio.liability`. A fitted one's uncertainty is in the run-off, and is shown alone as ``loading``.
    level : float
    paths, refits : int
        For the run-off, and for the one-year view.
    correlation : float
        Between the sexes, as in `Portfolio.liability`.
    max_age, fit_ages
        Every projection is `closed` with these.
    period, cohort, jump_off
        As in `forecast`, but by default the drift is uncertain, since trend risk is what the capital is for.
    seed, n_jobs, progress
        As in `bootstrap`.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> portfolio = stm.longevity.Portfolio(pd.DataFrame({"age": [70], "contract": "annuity", "amount": 1}))
    >>> table = stm.longevity.capital(portfolio, fit, interest=0.03, seed=1).summary()
    >>> bool(table.loc["one_year", "share"] < table.loc["run_off", "share"])
    True
    """
    remedy = "Make one with Portfolio(policies)."
    books = [
        (as_fitted(source), book) for source, book in instance(portfolio, Portfolio, "portfolio", remedy)._books(fits)
    ]
    level = probability(level, "level")
    seed = whole_seed(seed)
    number(correlation, "correlation", least=0, most=1)
    if len(years := {last_year(fitted) for fitted, _ in books}) > 1:
        raise ModelError(f"The fits end in {min(years)} and {max(years)}. Fit every sex up to the same year.")
    groups = _grouped(books)
    if len(groups) == 1 < len(books):
        need_no_correlation(correlation)
    first = years.pop() + 1
    if (year := first if year is None else integer(year, "year")) < first:
        raise ModelError(
            f"year={year} is a fitted year, whose deaths are no risk. Value in {first} or later, or fit fewer."
        )
    basis = _Basis(
        year=year,
        loading=loading,
        fit_ages=None if fit_ages is None else integers(fit_ages, "fit_ages"),
        interest=compound(interest),
        paths=integer(paths, "paths", least=2),
        refits=integer(refits, "refits", least=2),
        max_age=integer(max_age, "max_age", least=1, most=limits.AGES - 1),
        options=Options(period, cohort, jump_off, usual_period=RandomWalk(drift_uncertainty=True)),
        workers=Workers(n_jobs, progress),
    )
    check_options((fitted for fitted, _ in books), basis.options)

    known = distinct(getattr(fits, "diagnostics", ()), *(fitted.diagnostics for fitted, _ in books))
    with once(known) as diagnostics:
        if (tail := min(basis.paths, basis.refits) * (1 - level)) < _FEW_BEYOND:
            message = f"Only {tail:.2g} scenario(s) lie beyond the {level:g} quantile, so it is rough."
            announce([Diagnostic("few_scenarios", f"{message} Raise paths and refits.")])
        valued = [basis.value(group, (seed, at)) for at, group in enumerate(groups)]
        best_estimate, *shocks = np.sum([each.shocked for each in valued], axis=0)
        if best_estimate <= 0:
            raise ModelError("The portfolio is worth nothing, so it needs no capital. Check the amounts.")
        if failed := sum(basis.refits - each.year_later.shape[1] for each in valued):
            message = f"{failed} one-year refits found no finite maximum and are left out. Consider a simpler model."
            announce([Diagnostic("failed_refits", message)])
        one_year = _added([each.year_later for each in valued], correlation, np.random.default_rng([seed, len(books)]))
        simulations = {sex: simulation for each in valued for sex, simulation in each.simulations.items()}
        run_off = portfolio.liability(
            simulations, basis.interest, year=year, loading=loading, correlation=correlation, seed=seed
        )
    by_loading = sum((each.by_loading for each in valued), np.zeros(1))
    return Capital(
        year,
        float(best_estimate),
        np.array(shocks),
        run_off,
        one_year,
        by_loading,
        level,
        failed,
        seed,
        tuple(diagnostics),
    )


def _grouped(books: list[tuple[Fitted, Book]]) -> list[list[tuple[Fitted, Book]]]:
    """The populations of one joint model go together."""
    groups: dict[object, list[tuple[Fitted, Book]]] = {}
    for fitted, book in books:
        joint = joint_of(fitted)
        groups.setdefault(fitted if joint is None else joint[0], []).append((fitted, book))
    return list(groups.values())


@dataclass(frozen=True, eq=False)
class _Valued:
    """The policies of one fitted forecaster, or of one joint model."""

    simulations: dict[str, Simulation]  # by sex
    shocked: Array  # the best estimate, and what each shock adds
    year_later: Array  # the value, and the years lived, by scenario
    by_loading: Array  # the value on the central projection, for each draw of a fitted loading or else once


@dataclass(frozen=True, eq=False)
class _Basis:
    year: int
    loading: Loadings
    fit_ages: list[int] | None
    interest: Interest
    paths: int
    refits: int
    max_age: int
    options: Options
    workers: Workers

    def value(self, group: list[tuple[Fitted, Book]], seed: tuple[int, int]) -> _Valued:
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
        simulations: dict[str, Simulation] = {}
        shocked, revalued, by_loading = [], [], []
        for (_, book), weighted, run_off, later in zip(group, forecasts, run_offs, laters, strict=True):
            simulations |= dict.fromkeys(book.table["sex"].unique(), run_off)
            for at, (forecast, weight) in enumerate(weighted):
                shocked.append(weight * _shocked(book.loaded(self.loading), forecast, self.year, self.interest))
                revalued.append(weight * self._year_later(book.loaded(self.loading), later, at, forecast))
                by_loading.append(weight * self._on_forecast(book.loaded(self.loading, self.paths, seed[0]), forecast))
        return _Valued(simulations, np.sum(shocked, axis=0), np.sum(revalued, axis=0), sum(by_loading, np.zeros(1)))

    def _on_forecast(self, book: Book, forecast: Forecast) -> Array:
        return _by_path(book, lambda age, _: life_on(forecast, age, self.year), self.interest)[0]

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

    def _year_later(self, book: Book, later: YearLater, component: int, forecast: Forecast) -> Array:
        return _by_path(book, lambda age, _: later.life(component, age, forecast, self.year), self.interest)


def _added(year_later: list[Array], correlation: float, rng: np.random.Generator) -> Array:
    """The books' values summed, with their scenarios paired by how long people live in them."""
    kept = min(each.shape[1] for each in year_later)
    shuffled = [each[:, rng.permutation(each.shape[1])[:kept]] for each in year_later]
    orders = paired([lived for _, lived in shuffled], correlation, rng)
    return np.sum([values[order] for (values, _), order in zip(shuffled, orders, strict=True)], axis=0)


def _shocked(book: Book, forecast: Forecast, year: int, interest: Interest) -> Array:
    """The best estimate, and what each shock adds to the policies that it makes dearer."""

    def by_group(change: Callable[[Life], Life]) -> Array:
        cohorts = book.cohorts(lambda age, _: life_on(forecast, age, year), interest, change)
        return np.concatenate(
            [c.total(book.counts * book.amounts) * c.outcomes.expect(c.values)[:, 0] for c in cohorts]
        )

    best = by_group(lambda life: life)
    shocked = [
        by_group(lambda life: life.scaled(_LONGEVITY)),
        by_group(lambda life: life.scaled(_MORTALITY)),
        by_group(lambda life: with_extra_deaths(life, _CATASTROPHE)),
    ]
    return np.array([best.sum(), *(np.maximum(values - best, 0).sum() for values in shocked)])


def _by_path(book: Book, life_at: LifeAt, interest: Interest) -> Array:
    """The expected present value, and the years lived."""
    parts = [
        c.outcomes.expect(np.array([c.total(book.counts * book.amounts) @ c.values, years_lived(book, c)]))
        for c in book.cohorts(life_at, interest)
    ]
    return np.sum(parts, axis=0)
