"""Which models forecast, and whether their intervals hold; and what 2020-21 does to a projection. Prints Markdown."""

import sys
import warnings

import pandas as pd

import stmomo_py as stm

from .harness import AGES, SAMPLES, markdown

COUNTRIES = ["denmark", "belgium", "hungary_untitled", "iceland", "sweden", "uk", "usa"]
SEVEN = ["M1", "M2", "M3", "M5", "M6", "M7", "M8"]
CANDIDATES = [
    *SEVEN,
    stm.Ensemble(SEVEN, "bic", name="Best BIC"),
    stm.Ensemble(SEVEN, name="All seven, equal weights"),
    stm.Ensemble(name="Default ensemble"),
]
LEARNED = stm.Ensemble(SEVEN, "backtest", name="All seven, backtest weights")
SETTINGS = {
    "defaults": (CANDIDATES, {}),
    "uncertain": ([*CANDIDATES, LEARNED], {"period": stm.RandomWalk(drift_uncertainty=True), "replicates": 50}),
}


def population(country, sex):
    if country == "denmark":
        return stm.load_denmark(sex), [1994, 1998, 2002]
    data = stm.read_hmd(SAMPLES / "hmd" / country, sex=sex).select(years=range(1960, 2020))
    return data, [1989, 1994, 1999, 2004, 2009]


def backtests(n_jobs):
    for setting, (candidates, options) in SETTINGS.items():
        whole, tenth = {}, {}
        for country in COUNTRIES:
            for sex in "female", "male":
                data, origins = population(country, sex)
                result = stm.backtest(
                    candidates, data, 10, origins=origins, ages=AGES, clip=3, seed=1, n_jobs=n_jobs, **options
                )
                whole[country, sex], tenth[country, sex] = result.summary(), result.summary("horizon").xs(10, level=1)
        scores, last = (pd.concat(each, names=["country", "sex"]) for each in (whole, tenth))
        crps, coverage = scores["crps"].unstack(), scores["coverage"].unstack()
        table = {
            "RMSE": scores["rmse"].unstack().mean().map("{:.3f}".format),
            "CRPS": crps.mean().map("{:.4f}".format),
            "Coverage": coverage.mean().map("{:.0%}".format),
            "Coverage, year 10": last["coverage"].unstack().mean().map("{:.0%}".format),
            "Covers 85-95%": coverage.apply(lambda column: column.between(0.85, 0.95)).sum().map(str),
            "Beats M1": crps.lt(crps["M1"], axis=0).sum().map(str),
            "Beats best BIC": crps.lt(crps["Best BIC"], axis=0).sum().map(str),
        }
        markdown(pd.DataFrame(table).loc[crps.mean().sort_values().index].rename_axis(setting))
        markdown(coverage["Default ensemble"].unstack().map("{:.0%}".format).T.rename_axis("coverage"))


def long_run():
    """What no backtest of ten years sees: the populations in which a model's central projection doubles a rate."""
    doubled = dict.fromkeys(SEVEN, 0)
    for country in COUNTRIES:
        for sex in "female", "male":
            data = population(country, sex)[0]
            for name, fit in stm.fit_all(data, ages=AGES, years=data.years[-50:], clip=3).items():
                m = stm.forecast(fit, 60).spliced.m.loc[:, data.years[-1] :]
                doubled[name] += (m.max(axis=1) > 2 * m.iloc[:, 0]).any()
    markdown(pd.DataFrame(doubled, index=["Populations, of 14"]).astype(str))


def pandemic():
    data, rows = stm.read_hmd(SAMPLES / "hmd" / "uk", sex="male"), {}
    for label, last, excluded in [
        ("To 2019", 2019, []),
        ("To 2021", 2021, []),
        ("To 2022", 2022, []),
        ("To 2022, without 2020-21", 2022, [2020, 2021]),
    ]:
        fit = stm.fit("M7", data, ages=AGES, years=range(1970, last + 1), clip=3, exclude_years=excluded)
        life = stm.simulate(fit, 65, paths=10_000, seed=1).closed().life(65, 2025)
        years, annuity = life.expectation(), stm.pricing.Annuity().value(life, 0.03)
        rows[label] = {
            "Cohort life expectancy": f"{years.mean():.2f}",
            "95% interval": f"{years.quantile(0.025):.2f} to {years.quantile(0.975):.2f}",
            "Annuity at 3%": f"{annuity.mean():.2f}",
        }
    markdown(pd.DataFrame(rows).T.rename_axis("Data"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", stm.StMoMoWarning)
    pandemic()
    long_run()
    backtests(int(sys.argv[1]) if len(sys.argv) > 1 else -1)
