"""Data and reference figures that the tests share."""

import json
import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT.parent / "shared" / "samples"
AGES = range(55, 90)


def sample(name):
    """A real file that may not be redistributed, and so lives outside the project."""
    if not SAMPLES.is_dir():
        reason = f"needs the sample files in {SAMPLES}"
        (pytest.fail if os.environ.get("STMOMO_REQUIRE_SAMPLES") else pytest.skip)(reason)
    return SAMPLES / name


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


@cache
def population(country="denmark", sex="male"):
    if country == "denmark":
        return stm.load_denmark(sex)
    if country == "england_wales":
        return stm.read_data(sample("england_wales/male_deaths.csv"), sample("england_wales/male_exposures.csv"))
    return stm.read_hmd(sample(f"hmd/{country}"), sex=sex)


@cache
def danish_fit(name, sex="male"):
    return stm.fit(name, population("denmark", sex), ages=AGES, clip=3)


@cache
def published_fit(name):
    cells = {} if name in ("M1", "M5") else {"clip": 3, "exclude_cohorts": [1886]}
    return stm.fit(name, population("england_wales"), ages=AGES, **cells)


def inclusive(bounds):
    return range(bounds[0], bounds[1] + 1)


def synthetic(seed, ages=range(60, 80), years=range(1980, 2020), exposure=1e5, cohort=0.0):
    """Poisson deaths from a known Lee-Carter model whose index is a random walk, with its parameters."""
    rng, x, t = np.random.default_rng(seed), np.array(ages), np.array(years)
    ax, bx = -10.5 + 0.1 * x, np.linspace(1.4, 0.6, len(x)) / len(x)
    kt = np.cumsum(rng.normal(-0.015, 0.02, len(t))) * len(x)
    kt -= kt.mean()
    gc = rng.normal(0, cohort, len(x) + len(t))[(t - t[0]) + (x[-1] - x)[:, None]]
    exposures = pd.DataFrame(exposure, index=x, columns=t)
    deaths = pd.DataFrame(rng.poisson(exposure * np.exp(ax[:, None] + np.outer(bx, kt) + gc)), index=x, columns=t)
    return stm.MortalityData(deaths, exposures), {"ax": ax, "bx": bx, "kt": kt}


def sult():
    """The Standard Ultimate Life Table, from Makeham's survival function written out."""
    x = np.arange(0, 131)
    q = 1 - np.exp(-0.00022 - 2.7e-6 * 1.124**x * (1.124 - 1) / np.log(1.124))
    return stm.life.LifeTable(pd.Series(np.append(q[:-1], 1), index=x))
