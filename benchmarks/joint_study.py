"""Whether fitting populations together forecasts better. Prints Markdown. It is scored as `default_study` is."""

import sys
import tempfile

import pandas as pd
from joblib import Memory, Parallel, delayed

import stmomo_py as stm

from .default_study import LAST, ORIGINS, SCORING, calibration, quietly
from .harness import AGES, markdown
from .panel import SEXES, countries, population

NEIGHBOURS = ("denmark", "norway", "sweden")


def held_out(calibrate, country):
    """By origin, a forecaster that knows no later year and not the half of the countries that has this one."""
    others = countries()[1 - countries().index(country) % 2 :: 2]
    return {origin: calibrate(others, AGES, origin) for origin in ORIGINS}


def scored(populations, forecasters, common=None):
    tables = []
    for origin, learned in forecasters.items():
        models = {"Joint auto": learned, "auto apart": stm.Ensemble([learned]), "Li-Lee": stm.LiLee(max_slope=0.98)}
        result = stm.backtest(models, populations, 30, common=common, origins=[origin], ages=AGES, **SCORING)
        tables.append(result.to_frame().assign(kind="Rates"))
        if len(populations) > 1:
            tables.append(result.to_frame(gaps=True).assign(kind="Gap"))
    rows = pd.concat(tables)
    rows["band"] = (rows["horizon"] + 9) // 10 * 10
    return rows[rows["origin"] + rows["band"] <= LAST].groupby(["model", "kind", "band"])[["crps", "covered"]].mean()


def show(jobs):
    means = pd.concat(Parallel(-1)(jobs)).groupby(["model", "kind", "band"]).mean()
    texts = pd.DataFrame(
        {"CRPS": means["crps"].map("{:.4f}".format), "coverage": means["covered"].map("{:.1%}".format)}
    )
    table = texts.groupby(["model", "kind"]).agg(", ".join).unstack()
    markdown(table.set_axis([f"{kind}: {score}" for score, kind in table.columns], axis=1))


def sexes(calibrate):
    show(
        delayed(quietly)(scored, {sex: population(country, sex) for sex in SEXES}, held_out(calibrate, country))
        for country in countries()
    )


def iceland(calibrate):
    def job(sex):
        nordic = quietly(stm.pool, [population(country, sex) for country in NEIGHBOURS])
        return delayed(quietly)(scored, {"Iceland": population("iceland", sex)}, held_out(calibrate, "iceland"), nordic)

    show(map(job, SEXES))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for section in sexes, iceland:
            if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                section(Memory(folder, verbose=0).cache(calibration))
