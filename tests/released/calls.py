"""Calls of the first release whose numbers must never change.

``figures.json`` holds what they gave at commit f3a2cf8. To freeze a new call, run this file with a checkout of that
commit first on the path: ``PYTHONPATH=that/checkout python tests/released/calls.py``.
"""

import json
import tempfile
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import stmomo_py as stm
from stmomo_py.cli import main

FIGURES = Path(__file__).with_name("figures.json")
CELLS = {"ages": range(55, 90), "clip": 3}
KEPT = 12  # numbers of each table, beside a sum over all of it
POLICIES = pd.DataFrame(
    {
        "age": [70, 62, 80],
        "sex": ["male", "female", "female"],
        "contract": ["annuity", "term", "annuity"],
        "term": [None, 10, None],
        "amount": [1000, 5000, 700],
    }
)
MODELS = {name: stm.model(name) for name in ("M1", "M2", "H1", "M3", "M5", "M6", "M7", "M8", "Plat")} | {
    "M1 logit": stm.model("M1", link="logit"),
    "M7 cloglog": stm.model("M7", link="cloglog"),
    "M8 estimated": stm.model("M8", xc="estimate"),
    "H1 restricted": stm.model("H1", cohort_trend=False),
    "two factors": stm.Model(period=["free", "x - xbar"]),
    "no period": stm.Model(cohort=1),
}
# This fit's usual AR(2) has a double unit root. There the search for its coefficients stops wherever rounding leaves
# it, and the first release does not repeat its own figures on another BLAS.
STEADY_COHORTS = {"M8 estimated": stm.ARIMA((0, 1, 0))}
PROJECTIONS = {
    "default": {},
    "recent": {"period": stm.RandomWalk(20, drift_uncertainty=True), "jump_off": "actual"},
    "arima": {"period": stm.ARIMA((1, 1, 0)), "cohort": stm.ARIMA((1, 0, 0), lookback=40), "offset": 0.1},
}

data = cache(stm.load_denmark)


@cache
def fit(name, sex="male"):
    return stm.fit(MODELS[name], data(sex), **CELLS)


def digest(table):
    """A few of a table's numbers, its size, and a sum that every number and its place bear on."""
    numbers = pd.DataFrame(table).select_dtypes(["number", "bool"]).to_numpy(float).ravel()
    numbers = np.nan_to_num(numbers, nan=-1, posinf=-2)
    places = np.linspace(0, len(numbers) - 1, min(KEPT, len(numbers))).astype(int)
    return [len(numbers), float(np.abs(numbers) @ np.linspace(1, 2, len(numbers))), *numbers[places].tolist()]


def fitted(name):
    result = fit(name)
    yield [result.loglik, result.deviance, result.npar, result.bic, len(result.warnings)]
    yield from (result.rates.q, result.to_frame(), result.residuals("pearson"), stm.evaluation.residual_checks(result))
    yield stm.forecast(result, 20, cohort=STEADY_COHORTS.get(name)).spliced.q


def projected(name, options):
    central = stm.forecast(fit(name), 30, **PROJECTIONS[options])
    yield from (central.spliced.q, central.intervals(), central.closed(110).table(2020).q)
    paths = stm.simulate(fit(name), 45, paths=60, seed=3, **PROJECTIONS[options])
    yield from (paths.to_frame(), paths.mean().q, paths.path(7).q, paths.index("k1"))
    yield paths.closed(110).life_expectancy(70, 2010)


def bootstrapped(name, **options):
    replicates = stm.bootstrap(fit(name), 6, seed=2, **options)
    yield from (replicates.intervals(), fit(name).standard_errors().to_frame())
    yield stm.simulate(replicates, 10, paths=20, seed=1, jump_off="actual").to_frame()


def with_gaps():
    options = {"exclude_years": [1990, 2012], "exclude_cohorts": [1935], "offset": 0.2, "weights": 2}
    result = stm.fit("M3", data("female"), **CELLS, **options)
    yield from (stm.forecast(result, 10).spliced.m, stm.simulate(result, 10, paths=20, seed=1).to_frame())
    yield stm.evaluation.robustness(result, range(1985, 2013)).summary()


def ensemble(weights, replicates):
    members = stm.Ensemble(["M1", "H1", "M5", "M7"], weights)
    result = stm.fit_ensemble(members, data("male"), replicates=replicates, seed=4, **CELLS)
    yield from (result.weights, stm.simulate(result, 20, paths=50, seed=1).to_frame())


def backtested(**options):
    models = ["M1", "H1", "M7", stm.Ensemble(["M1", "H1", "M5"], "backtest")]
    result = stm.backtest(models, data("male"), 5, origins=[2000, 2009], paths=40, seed=1, **options)
    yield from (result.to_frame(), result.summary(), result.weights)


def in_sample():
    test = stm.evaluation.likelihood_ratio_test(fit("M6"), fit("M7"), scaled=True)
    yield from (test.to_frame(), stm.evaluation.compare_arima(fit("M7")).summary())
    yield stm.compare(stm.fit_all(data("female"), **CELLS))


def still_right(summary):
    """A table of capital, less two rows that were corrected: the catastrophe shock now counts in the standard formula,
    and a look-back no longer shifts the one-year view. Without one, that view is frozen apart from this table."""
    return summary.drop(index=["standard_formula", "catastrophe_shock", "one_year"], errors="ignore")


def capital(**options):
    members = {"M1": stm.bootstrap(fit("M1"), 4, seed=1), "M7": fit("M7")}
    fits = {"male": stm.EnsembleFit(members, {"M1": 2, "M7": 1}), "female": fit("M3", "female")}
    portfolio = stm.longevity.Portfolio(POLICIES)
    result = stm.longevity.capital(portfolio, fits, 0.03, level=0.8, paths=50, refits=25, seed=1, **options)
    yield from (still_right(result.summary()), result.one_year, result.run_off.to_frame(), result.run_off.cash_flows)


def laws():
    recent = data("male").select(ages=range(55, 90))
    for law, link in (stm.life.Makeham, "log"), (stm.life.Gompertz, "logit"), (stm.life.Gompertz, "cloglog"):
        result = law.fit(recent.deaths[2012], recent.exposures[2012], link=link)
        yield [result.loglik, result.deviance, result.law.force(70)]


# The default is now auto. These lines give what the frozen ones gave.
EARLIER_DEFAULTS = {
    "run --paths 50": "--model bic",
    "capital policies.csv --interest 0.03 --level 0.8 --paths 50 --refits 25": "--model M1",
}


def command(line):
    if hasattr(stm, "StateSpace"):
        line = f"{line} {EARLIER_DEFAULTS.get(line, '')}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        POLICIES.to_csv(folder / "policies.csv", index=False)
        words = [str(folder / word) if word == "policies.csv" else word for word in line.split()]
        assert main([*words, "--out", str(folder / "out")]) == 0
        tables = {path.name: pd.read_csv(path) for path in sorted((folder / "out").glob("*.csv"))}
        if "capital.csv" in tables:
            summary = tables["capital.csv"].set_index("method")
            tables["capital.csv"] = still_right(summary)
            tables |= {} if "--lookback" in line else {"one year": summary.loc[["one_year"]]}
        yield tables


COMMANDS = [
    "run --paths 50",
    "run --paths 50 --sex female --models M1,M5,M6 --lookback 25",
    "run --paths 50 --models M1,M3 --drift-uncertainty --exclude-years 2000 --age 65 --year 2015 --seed 5",
    "run --paths 50 --models M1 --model ensemble",
    "run --paths 50 --models M1 --model M7 --ages 60-89 --horizon 40 --quantiles 0.1",
    "backtest --models M1,M7 --ensemble bic --paths 30 --origins 2005-2006 --window 20 --replicates 3",
    "capital policies.csv --interest 0.03 --level 0.8 --paths 50 --refits 25",
    "capital policies.csv --interest 0.03 --level 0.8 --paths 50 --refits 25 --lookback 20 --correlation 0.5",
    "capital policies.csv --interest 0.03 --level 0.8 --paths 50 --refits 25 --model ensemble --sex male",
]
CALLS = {
    **{f"fit {name}": partial(fitted, name) for name in MODELS},
    **{f"project {name} {how}": partial(projected, name, how) for name in ("M1", "M7") for how in PROJECTIONS},
    "bootstrap M1": partial(bootstrapped, "M1"),
    "bootstrap M1 residual": partial(bootstrapped, "M1", method="residual"),
    "bootstrap M7 fitted": partial(bootstrapped, "M7", deaths="fitted"),
    "bootstrap M7 residual": partial(bootstrapped, "M7 cloglog", method="residual"),
    "gaps": with_gaps,
    "ensemble equal": partial(ensemble, "equal", 3),
    "ensemble bic": partial(ensemble, "bic", 0),
    "ensemble backtest": partial(ensemble, "backtest", 0),
    "backtest": partial(backtested, **CELLS),
    "backtest options": partial(
        backtested, window=20, replicates=3, exclude_years=[2002], jump_off="actual", ages=range(60, 80), clip=2
    ),
    "in sample": in_sample,
    "capital": capital,
    "capital options": partial(capital, correlation=0.3, jump_off="actual", max_age=110, cohort=stm.ARIMA((1, 0, 0))),
    "laws": laws,
    **{f"stmomo {line}": partial(command, line) for line in COMMANDS},
}


def figures(call):
    """Each result of a call, digested, by its number or the name of its file."""
    found = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stm.StMoMoWarning)
        for number, result in enumerate(call()):
            found |= result if isinstance(result, dict) else {str(number): result}
    return {name: digest(table) for name, table in found.items()}


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(figures(call))}" for name, call in CALLS.items()]
    FIGURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")
