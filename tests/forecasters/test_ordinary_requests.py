"""Requests that do what is meant, or point to what does."""

import joblib
import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.errors import ConvergenceWarning
from tests.support import AGES, danish_fit, population


@pytest.mark.filterwarnings("ignore::stmomo_py.StMoMoWarning")
@pytest.mark.parametrize("seed", range(8))
def test_a_small_portfolio_gets_its_fits_and_the_true_reason(seed):
    ages, years = np.arange(55, 96), range(2001, 2013)
    exposures = pd.DataFrame(dict.fromkeys(years, 100 * np.exp(-(((ages - 70) / 12) ** 2))), ages)
    deaths = np.random.default_rng(seed).poisson(exposures * population().rates.m.loc[ages, years])
    fits = stm.fit_all(stm.MortalityData(pd.DataFrame(deaths, ages, years), exposures), ["M1", "M3", "M5"])
    assert list(fits) == ["M1", "M3", "M5"]
    assert fits["M1"].converged or "simpler model" in " ".join(fits["M1"].warnings)


def test_one_failure_loses_no_other_fit():
    with pytest.warns(ConvergenceWarning, match="M7 could not be fitted"):
        assert list(stm.fit_all(population(), ["M5", "M7"], ages=range(60, 64), years=range(2000, 2004))) == ["M5"]


def test_a_smaller_model_can_start_a_larger_one():
    options = {"ages": AGES, "clip": 3}
    restricted = stm.model("H1", cohort_trend=False)
    started = stm.fit(restricted, population(), start=danish_fit("M1"), **options)
    assert started.loglik == pytest.approx(stm.fit(restricted, population(), **options).loglik, abs=0.01)


def test_several_quantiles_point_to_the_right_method():
    with pytest.raises(stm.StMoMoError, match=r"quantiles\("):
        stm.simulate(danish_fit("M1"), 5).quantile([0.025, 0.975])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_joblibs_multiprocessing_backend():
    with joblib.parallel_config(backend="multiprocessing"):
        shared = stm.bootstrap(danish_fit("M1"), 4, seed=1, n_jobs=2)
    assert shared.samples("k1").equals(stm.bootstrap(danish_fit("M1"), 4, seed=1).samples("k1"))
