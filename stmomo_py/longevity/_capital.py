"""Three views of the capital for mortality and longevity risk."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._checks import Array, Seed, instance, integer, number, probability, warn, whole_seed
from .._display import Result
from ..errors import ConvergenceWarning, ModelError, ProjectionWarning
from ..finance import Interest
from ..finance._interest import InterestLike, compound
from ..life import Life
from ..life._bases import life_on, paired
from ..projection import ARIMA, Forecast, RandomWalk, forecast, simulate
from ..projection._dynamics import Period, last_estimated
from ..projection._mixture import Source, allot, weighted_fits
from ..projection._simulation import simulated
from ._book import Book
from ._liability import Liability, years_lived
from ._one_year import YearLater
from ._portfolio import Portfolio

# Solvency II's standard formula: permanent changes to every q, and the correlation between the two charges.
_LONGEVITY, _MORTALITY, _BETWEEN_SHOCKS = 0.8, 1.15, -0.25


class Capital(Result):
    """Capital by several methods, from `capital`.

    Attributes
    ----------
    best_estimate : float
        The present value on the central projection. Each capital is the excess over it.
    run_off : Liability
    level : float
    failed : int
        The one-year refits that found no maximum, and are left out.
    seed : int
    """

    best_estimate: float
    run_off: Liability
    level: float
    failed: int
    seed: int
    _one_year: Array
    _shocks: Array

    def __init__(
        self, best: float, shocks: Array, run_off: Liability, one_year: Array, level: float, failed: int, seed: int
    ) -> None:
        self._set(best_estimate=best, run_off=run_off, level=level, failed=failed, seed=seed)
        self._set(_one_year=one_year, _shocks=shocks)

    @property
    def one_year(self) -> pd.Series:
        """The present value, as it would be seen after each simulated year."""
        return pd.Series(self._one_year, name="value", copy=True).rename_axis("scenario")

    def summary(self) -> pd.DataFrame:
        """Return each method's capital, and its share of the best estimate.

        ``run_off``, ``one_year`` and ``standard_formula`` cover the risk in the rates. The other rows add individual
        risk to the first, and give the two shocks that the last combines. The shocks are 99.5% at any `level`.
        """
        longevity, mortality = self._shocks
        amounts = {
            "run_off": np.quantile(self.run_off._expected, self.level) - self.best_estimate,
            "one_year": np.quantile(self._one_year, self.level) - self.best_estimate,
            "standard_formula": math.sqrt(longevity**2 + mortality**2 + 2 * _BETWEEN_SHOCKS * longevity * mortality),
            "run_off_with_individual": self.run_off.quantile(self.level) - self.best_estimate,
            "longevity_shock": longevity,
            "mortality_shock": mortality,
        }
        table = pd.Series(amounts).rename_axis("method").to_frame("capital")
        return table.assign(share=table["capital"] / self.best_estimate)

    def to_frame(self) -> pd.DataFrame:
        """Return the `summary`."""
        return self.summary()

    def _facts(self) -> Mapping[str, object]:
        shares = {name.replace("_", " "): f"{share:.2%}" for name, share in self.summary()["share"].iloc[:3].items()}
        return {"best estimate": f"{self.best_estimate:,.2f}", "level": f"{self.level:g}"} | shares

    def _preview(self) -> pd.DataFrame:
        return self.summary()


def capital(
    portfolio: Portfolio,
    fits: Source | Mapping[str, Source],
    interest: InterestLike,
    *,
    level: float = 0.995,
    paths: int = 10_000,
    refits: int = 1000,
    correlation: float = 1.0,
    max_age: int = 120,
    period: Period = None,
    cohort: ARIMA | None = None,
    jump_off: str = "fit",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Capital:
    """Return a portfolio's capital at the start of the first projected year, in three ways.

    Run-off is the quantile of the present value over whole simulated futures. One-year value at risk simulates next
    year's deaths, refits, and revalues (Richards, Currie and Ritchie, 2014). The standard formula of Solvency II
    lowers every q by 20% for the policies that lose by that, and raises it by 15% for the others.

    Parameters
    ----------
    portfolio : Portfolio
    fits : dict by sex of Fit, Bootstrap or EnsembleFit; or one, for policies of one sex
    interest : float or finance.Interest
    level : float
    paths, refits : int
        For the run-off, and for the one-year view.
    correlation : float
        Between the sexes, as in `Portfolio.liability`.
    max_age : int
        Every projection is `closed` at this age.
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
    parts = instance(portfolio, Portfolio, "portfolio", "Make one with Portfolio(policies).")._books(fits)
    level, rate, seed = probability(level, "level"), compound(interest), whole_seed(seed)
    paths, refits = integer(paths, "paths", least=2), integer(refits, "refits", least=2)
    number(correlation, "correlation", least=0, most=1)
    members = [weighted_fits(source) for source, _ in parts]
    if len(years := {last_estimated(fit) for each in members for fit, _ in each}) > 1:
        raise ModelError(f"The fits end in {min(years)} and {max(years)}. Fit every sex up to the same year.")
    offsets = [fit._problem.offset for each in members for fit, _ in each]
    if any(offset is not None and np.ptp(offset, axis=1).any() for offset in offsets):
        raise ModelError("An offset that changes with time cannot be carried forward here. Fit without it.")
    if (tail := min(paths, refits) * (1 - level)) < 4.99:
        message = (
            f"Only {tail:.2g} scenario(s) lie beyond the {level:g} quantile, so it is rough. Raise paths and refits."
        )
        warn(message, ProjectionWarning)
    options: dict[str, Any] = {"period": period or RandomWalk(drift_uncertainty=True), "cohort": cohort}
    options["jump_off"], max_age = jump_off, integer(max_age, "max_age", least=1, most=_limits.AGES - 1)

    central, revalued = np.zeros(3), []
    simulations: dict[str, Any] = {}
    for at, ((source, book), weighted) in enumerate(zip(parts, members, strict=True)):
        horizon, rng = max(max_age + 1 - int(book.table["age"].min()), 1), np.random.default_rng([seed, at])
        _limits.check_values(refits * horizon * 50, f"{refits:,} refits", "Use fewer.")
        for fit, weight in weighted:
            central += weight * _shocked(book, forecast(fit, horizon, **options).closed(max_age), rate)
        closed = simulate(source, horizon, paths=paths, seed=rng, **options).closed(max_age)
        simulations |= dict.fromkeys(book.table["sex"].unique(), closed)
        truth = simulated(allot(source, refits), 1, whole_seed(rng), options).closed(max_age)
        later = YearLater([fit for fit, _ in weighted], truth, horizon, options, [seed, at], n_jobs, progress)
        values = [weight * _by_path(book, partial(later.life, m), rate) for m, (_, weight) in enumerate(weighted)]
        revalued.append(np.sum(values, axis=0))
    if central[0] <= 0:
        raise ModelError("The portfolio is worth nothing, so it needs no capital. Check the amounts.")

    rng, kept = np.random.default_rng([seed, len(parts)]), min(each.shape[1] for each in revalued)
    if failed := sum(refits - each.shape[1] for each in revalued):
        message = f"{failed} one-year refits found no finite maximum and are left out. Consider a simpler model."
        warn(message, ConvergenceWarning)
    revalued = [each[:, rng.permutation(each.shape[1])[:kept]] for each in revalued]
    pairs = zip(revalued, paired([each[1] for each in revalued], correlation, rng), strict=True)
    one_year = np.sum([each[0][order] for each, order in pairs], axis=0)
    run_off = portfolio.liability(simulations, rate, correlation=correlation, seed=seed)
    return Capital(float(central[0]), central[1:], run_off, one_year, level, failed, seed)


def _shocked(book: Book, central: Forecast, interest: Interest) -> Array:
    """The best estimate, and what each shock adds to the policies that it makes dearer."""

    def by_group(factor: float) -> Array:
        cohorts = book.cohorts(lambda age: life_on(central, age, None).scaled(factor), interest)
        return np.concatenate(
            [c.total(book.counts * book.amounts) * c.outcomes.expect(c.values)[:, 0] for c in cohorts]
        )

    best = by_group(1.0)
    return np.array([best.sum(), *(np.maximum(by_group(f) - best, 0).sum() for f in (_LONGEVITY, _MORTALITY))])


def _by_path(book: Book, life_at: Callable[[int], Life], interest: Interest) -> Array:
    """The expected present value, and the years lived."""
    parts = [
        c.outcomes.expect(np.array([c.total(book.counts * book.amounts) @ c.values, years_lived(book, c)]))
        for c in book.cohorts(life_at, interest)
    ]
    return np.sum(parts, axis=0)
