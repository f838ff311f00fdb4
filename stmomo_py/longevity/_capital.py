"""Three views of the capital for mortality and longevity risk."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np

from ..core import limits
from ..core.checks import Seed, instance, integer, integers, number, probability, whole_seed
from ..core.diagnostics import Diagnostic, announce, distinct, once
from ..errors import ModelError
from ..finance.internal import InterestLike, compound
from ..forecasters.internal import Source, Workers, as_fitted, check_options, last_year
from ..life.internal import need_no_correlation
from ..projection import RandomWalk
from ..projection.internal import IndexDynamics, Options, Period
from ._book import Loadings
from ._futures import Settings, grouped, values_a_year_later
from ._measures import Capital
from ._portfolio import Portfolio
from ._standard_formula import shocked

_FEW_BEYOND = 4.99  # scenarios beyond the quantile; five, less rounding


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
    jump_off: Literal["fit", "actual"] = "fit",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Capital:
    r"""Return a portfolio's capital for mortality and longevity risk, in three ways.

    Run-off is the quantile of the present value over whole simulated futures. One-year value at risk simulates next
    year's deaths, refits, and revalues. The standard formula of Solvency II lowers every q by 20% for the policies that
    lose by that, raises it by 15% for the others, and adds 0.0015 to next year's.

    Parameters
    ----------
    portfolio : Portfolio
        The policies in force.
    fits : dict by sex, JointFit, or one fit
        Results of `fit` or `bootstrap`: one for each sex, that of any spouse included. One alone serves policies of one
        sex. The fitted ages must go down to the youngest life's.
    interest : float or finance.Interest
        An effective yearly rate, as 0.03 for 3%, or a term structure from the date of the valuation.
    year : int, optional
        The valuation is at its start, when the lives have their stated ages. By default the first projected year.
    loading : number, curve by age or fitted loading; or a dict of them by sex, optional
        What each q is multiplied by, as in `LifeTable.scaled`. A fitted one's uncertainty is in the run-off, and is
        shown alone as ``loading``.
    level : float, default 0.995
        Of the run-off and the one-year quantile.
    paths : int, default 10000
        The simulated futures of the run-off.
    refits : int, default 1000
        The scenarios of the one-year view.
    correlation : float, default 1
        From 0 to 1: how closely the paths of sexes that were fitted apart are paired, through a Gaussian copula. At 1
        they live long together. A joint fit has estimated it, and takes none.
    max_age : int, default 120
        Every projection is closed at this age.
    fit_ages : iterable of int, optional
        The ages from which it is extended to there. By default as in `Forecast.closed`.
    period : index dynamics, optional
        Of the period indices, as in `forecast`. By default a random walk whose drift is uncertain, since trend risk is
        what the capital is for.
    cohort : index dynamics, optional
        Of the cohort effect, as in `forecast`.
    jump_off : {"fit", "actual"}, default "fit"
        Whether a projection starts from the last year's fitted rates, or from its observed ones.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.
    n_jobs : int, optional
        The processes that share the refits, as in `bootstrap`.
    progress : bool, optional
        Whether to show a bar for the refits, as in `bootstrap`.

    Returns
    -------
    Capital
        Its ``summary`` has each method's capital, above the ``best_estimate``.

    Raises
    ------
    ModelError
        If the fits end in different years, `year` is a fitted one, most refits fail, or the portfolio is worth nothing.
    DataError
        If a sex has no fit, or there are several sexes and one fit.
    TableError
        If a life is younger than the fitted ages, or older than `max_age`.
    LimitError
        If there are too many paths or refits to hold.
    StMoMoError
        If an argument is invalid, or a joint fit is given a `correlation`.

    Warns
    -----
    StMoMoWarning
        If fewer than five scenarios lie beyond the quantile, some refits fail, `period` takes the trend as known, ages
        are rounded, or a projection is doubtful. Each is also in the result's ``diagnostics``.

    See Also
    --------
    Portfolio.liability : The present value on bases of your own.

    Notes
    -----
    With the charges :math:`L`, :math:`M` and :math:`C` for the longevity, mortality and catastrophe shocks, the
    standard formula is

    .. math:: \sqrt{L^2 + M^2 + C^2 - \tfrac12 L M + \tfrac12 M C} .

    References
    ----------
    Richards, Currie and Ritchie (2014), for the one-year view. Commission Delegated Regulation (EU) 2015/35.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> portfolio = stm.longevity.Portfolio(pd.DataFrame({"age": [70], "contract": "annuity", "amount": 1}))
    >>> table = stm.longevity.capital(portfolio, fit, interest=0.03, seed=1).summary()
    >>> bool(table.loc["one_year", "share"] < table.loc["run_off", "share"])
    True
    """
    sources, couples = instance(portfolio, Portfolio, "portfolio", "Make one with Portfolio(policies).")._divided(fits)
    books = [(as_fitted(source), book) for source, book in sources]
    level = probability(level, "level")
    seed = whole_seed(seed)
    number(correlation, "correlation", least=0, most=1)
    if len(years := {last_year(fitted) for fitted, _ in books}) > 1:
        raise ModelError(f"The fits end in {min(years)} and {max(years)}. Fit every sex up to the same year.")
    groups = grouped(books)
    if len(groups) == 1 < len(books):
        need_no_correlation(correlation)
    first = years.pop() + 1
    if (year := first if year is None else integer(year, "year")) < first:
        raise ModelError(
            f"year={year} is a fitted year, whose deaths are no risk. Value in {first} or later, or fit fewer."
        )
    rate = compound(interest)
    settings = Settings(
        year=year,
        fit_ages=None if fit_ages is None else integers(fit_ages, "fit_ages"),
        paths=integer(paths, "paths", least=2),
        refits=integer(refits, "refits", least=2),
        max_age=integer(max_age, "max_age", least=1, most=limits.AGES - 1),
        options=Options(period, cohort, jump_off, usual_period=RandomWalk(drift_uncertainty=True)),
        workers=Workers(n_jobs, progress),
    )
    check_options((fitted for fitted, _ in books), settings.options)

    known = distinct(getattr(fits, "diagnostics", ()), *(fitted.diagnostics for fitted, _ in books))
    with once(known) as diagnostics:
        if (tail := min(settings.paths, settings.refits) * (1 - level)) < _FEW_BEYOND:
            message = f"Only {tail:.2g} scenario(s) lie beyond the {level:g} quantile, so it is rough."
            announce([Diagnostic("few_scenarios", f"{message} Raise paths and refits.")])
        by_group = [settings.futures(group, (seed, at)) for at, group in enumerate(groups)]
        futures = [each for group in by_group for each in group]
        best_estimate, shocks = shocked([each.central(loading) for each in futures], couples, rate)
        if best_estimate <= 0:
            raise ModelError("The portfolio is worth nothing, so it needs no capital. Check the amounts.")

        later = [[each.year_later(loading) for each in group] for group in by_group]
        rng = np.random.default_rng([seed, len(books)])
        one_year, scenarios = values_a_year_later(later, couples, rate, correlation, rng)
        if failed := sum(settings.refits - count for count in scenarios):
            message = f"{failed} one-year refits found no finite maximum and are left out. Consider a simpler model."
            announce([Diagnostic("failed_refits", message)])

        drawn = [each.central(loading, settings.paths, seed) for each in futures]
        by_loading = sum((each.by_path(rate)[0] for each in drawn), couples.by_path(drawn, rate))
        simulations = {sex: each.run_off for each in futures for sex in each.book.sexes}
        run_off = portfolio.liability(simulations, rate, year=year, loading=loading, correlation=correlation, seed=seed)
    return Capital(year, best_estimate, shocks, run_off, one_year, by_loading, level, failed, seed, tuple(diagnostics))
