"""The populations that the default forecaster is calibrated and scored on."""

from functools import cache

import stmomo_py as stm

from .harness import SAMPLES

FOLDER = SAMPLES / "hmd_panel"  # a file for each country, with columns sex, year, age, deaths and exposure
SEXES = ("female", "male")


def countries():
    if not (found := sorted(path.stem for path in FOLDER.glob("*.csv"))):
        raise SystemExit(f"There are no files in {FOLDER}. Set STMOMO_SAMPLES to the folder that holds hmd_panel.")
    return found


@cache
def population(country, sex):
    return stm.read_data(FOLDER / f"{country}.csv", sex=sex, label=f"{country}, {sex}")


def populations(names):
    return [population(country, sex) for country in names for sex in SEXES]
