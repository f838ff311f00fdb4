"""The scores of the default forecaster, on years and countries that its calibration never saw. Prints Markdown.

The countries are split in two, and each half is forecast with constants from the other, up to the origin at the latest.
Name sections to run only those.
"""

import sys
import tempfile
import warnings

import numpy as np
import pandas as pd
from joblib import Memory, Parallel, delayed

import stmomo_py as stm

from .harness import AGES, markdown
from .panel import SEXES, countries, population, populations

ORIGINS = (1989, 1994, 1999, 2004, 2009)
FIRST, LAST = 1960, 2019
ALL_AGES = range(101)
OLD_AGES = range(55, 101)
ALL_AGES_CALIBRATED = (1989, 2019)  # these take minutes each, so an origin uses the latest before it
SCORING = {"years": range(FIRST, LAST + 1), "paths": 400, "seed": 1}
M3_RECENT = stm.Projection("M3", window=20, period=stm.RandomWalk(drift_uncertainty=True))
SEVEN = ["M1", "M2", "M3", "M5", "M6", "M7", "M8"]
BASELINES = [stm.Ensemble(SEVEN, "bic", name="Best BIC"), "M1", stm.Ensemble(name="Default ensemble"), M3_RECENT]
AGE_BANDS = {"0-19": range(20), "20-54": range(20, 55), "90-100": range(90, 101)}


def calibration(names, ages, last):
    years = range(FIRST, last + 1)
    return stm.StateSpace.calibrate(populations(names), ages=ages, years=years, name="auto")


def quietly(work, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stm.StMoMoWarning)
        return work(*arguments)


def over_populations(work, calibrate, ages, lasts):
    """The tables of ``work(data, forecasters)`` together. The forecasters are by the last year that they know."""
    halves = countries()[::2], countries()[1::2]
    made = Parallel(-1)(delayed(calibrate)(half, ages, last) for half in halves for last in lasts)
    jobs = {}
    for scored, learned in zip(halves, (made[len(lasts) :], made[: len(lasts)]), strict=True):
        for key in ((country, sex) for country in scored for sex in SEXES):
            jobs[key] = delayed(quietly)(work, population(*key), dict(zip(lasts, learned, strict=True)))
    tables = dict(zip(jobs, Parallel(-1)(jobs.values()), strict=True))
    return pd.concat(tables, names=["country", "sex"]).reset_index(["country", "sex"])


def known_at(forecasters, origin):
    return forecasters[max(last for last in forecasters if last <= origin)]


def banded(data, forecasters):
    results = [stm.backtest(BASELINES, data, 30, origins=ORIGINS, ages=AGES, clip=3, **SCORING)]
    results += [stm.backtest(forecasters[at], data, 30, origins=[at], ages=AGES, **SCORING) for at in ORIGINS]
    cells = pd.concat([result.to_frame() for result in results]).assign(kind="cells")
    cohorts = pd.concat([result.to_frame(cohorts=True) for result in results]).assign(kind="cohorts")
    rows = pd.concat([cells, cohorts.query("age <= 75 and horizon % 10 == 0")])
    rows["band"] = (rows["horizon"] + 9) // 10 * 10
    rows = rows[rows["origin"] + rows["band"] <= LAST]
    return rows.groupby(["model", "kind", "band"], as_index=False)[["crps", "covered", "error"]].mean()


def scores(calibrate):
    rows = over_populations(banded, calibrate, AGES, ORIGINS)
    means = rows.groupby(["model", "kind", "band"])[["crps", "covered", "error"]].mean()

    def listed(kind, column, style):
        return means[column].xs(kind, level="kind").map(style.format).groupby("model").agg(", ".join)

    first_band = rows.query("kind == 'cells' and band == 10")
    table = {
        "CRPS": listed("cells", "crps", "{:.4f}"),
        "Coverage": listed("cells", "covered", "{:.1%}"),
        "Bias": listed("cells", "error", "{:+.2f}"),
        "Cohort CRPS": listed("cohorts", "crps", "{:.3f}"),
        "Cohort coverage": listed("cohorts", "covered", "{:.1%}"),
        "Covers 80-97%": first_band["covered"].between(0.8, 0.97).groupby(first_band["model"]).sum().map(str),
    }
    markdown(pd.DataFrame(table).sort_values("CRPS"))


def by_age_band(data, forecasters):
    def crps(models, ages, origins):
        cells = stm.backtest(models, data, 10, origins=origins, ages=ages, **SCORING).to_frame()
        return cells[["model", "age", "crps", "covered"]]

    parts = [crps(known_at(forecasters, origin), ALL_AGES, [origin]) for origin in ORIGINS]
    for label, ages in {"all ages": ALL_AGES, **AGE_BANDS}.items():
        suffix = "all ages" if label == "all ages" else "the band"
        rivals = {f"M1, fitted to {suffix}": "M1", f"M3 on 20 years, fitted to {suffix}": M3_RECENT}
        parts.append(crps(rivals, ages, ORIGINS))
    cells = pd.concat(parts)
    bands = {label: cells[cells["age"].isin(ages)].groupby("model").mean() for label, ages in AGE_BANDS.items()}
    return pd.concat(bands, names=["ages"]).reset_index()


def other_ages(calibrate):
    rows = over_populations(by_age_band, calibrate, ALL_AGES, ALL_AGES_CALIBRATED)
    means = rows.groupby(["model", "ages"])[["crps", "covered"]].mean()
    markdown((means["crps"].map("{:.4f}".format) + means["covered"].map(" ({:.0%})".format)).unstack())


def annuity(m):
    """In advance, at 3%, to the last of these ages."""
    alive = np.exp(-np.append(0, np.cumsum(m)[:-1]))
    return alive @ 1.03 ** -np.arange(len(m))


def annuity_errors(data, forecasters):
    rows = []
    for origin in ORIGINS:
        fitted = stm.fit(known_at(forecasters, origin), data, ages=OLD_AGES, years=range(FIRST, origin + 1))
        projected = stm.forecast(fitted, 2).rates.m
        for year, age in ((year, age) for year in projected for age in (85, 90)):
            observed = data.rates.m.loc[age : OLD_AGES[-1], year].ffill()
            rows.append((age, year - origin, annuity(projected.loc[age:, year]) / annuity(observed) - 1))
    return pd.DataFrame(rows, columns=["age", "years ahead", "error"])


def old_annuities(calibrate):
    errors = over_populations(annuity_errors, calibrate, ALL_AGES, ALL_AGES_CALIBRATED)
    groups = errors.assign(absolute=errors["error"].abs()).groupby(["age", "years ahead"])
    markdown(groups[["error", "absolute"]].mean().map("{:+.2%}".format))


def life_expectancies(data, forecasters):
    def cohort(age, year, last):
        fitted = stm.fit(forecasters[LAST], data, ages=OLD_AGES, years=range(data.years[0], last + 1))
        return stm.simulate(fitted, 70, paths=4000, seed=1).closed().life_expectancy(age, year).mean()

    last = data.years[-1]
    recent = data.select(ages=range(55, 96), years=data.years[-5:]).rates.closed()
    best = max(recent.life_expectancy(55, year, kind="period") for year in data.years[-5:])
    moved = abs(cohort(65, 2025, 2023) - cohort(65, 2025, 2021)) if last >= 2023 else np.nan
    return pd.DataFrame(
        {
            "At 65, data to 2021 against 2023": [moved],
            "At 55, above the best period table": cohort(55, last + 1, last) - best,
        }
    )


def headlines(calibrate):
    figures = over_populations(life_expectancies, calibrate, ALL_AGES, ALL_AGES_CALIBRATED).set_index(
        ["country", "sex"]
    )
    markdown(figures.agg(["count", "min", "mean", "max"]).T.map("{:.3g}".format))
    return figures


SECTIONS = [scores, other_ages, old_annuities, headlines]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for section in SECTIONS:
            if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                section(Memory(folder, verbose=0).cache(calibration))
