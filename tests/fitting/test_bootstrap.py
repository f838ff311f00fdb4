import signal
import subprocess
import sys

import joblib
import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.fitting._resampling import deaths_with_residuals
from tests.support import AGES, ROOT, danish_fit, population, synthetic


def ratios(boot, errors):
    table = boot.standard_errors().to_frame().assign(ours=errors.to_frame()["value"]).query("ours > 0")
    return table["value"] / table["ours"]


@pytest.mark.parametrize("model", ["M1", "M7", stm.model("H1", cohort_trend=False)], ids=["M1", "M7", "H1"])
def test_standard_errors_agree_with_the_bootstrap(model):
    fit = stm.fit(model, population(), ages=AGES, clip=3)
    ratio = ratios(stm.bootstrap(fit, 400, deaths="fitted", seed=1), fit.standard_errors())
    # A standard deviation from 400 draws has a relative error of 3.5%.
    assert ratio.median() == pytest.approx(1, abs=0.05)
    assert ratio.between(0.84, 1.16).all()


def test_the_residual_bootstrap_carries_overdispersion():
    data, _ = synthetic(1)
    noise = np.random.default_rng(1).normal(0, 2, data.deaths.shape) * np.sqrt(data.deaths)
    fit = stm.fit("M1", stm.MortalityData(data.deaths + noise, data.exposures))
    assert fit.dispersion == pytest.approx(5, rel=0.15)
    ratio = ratios(stm.bootstrap(fit, 300, method="residual", seed=1), fit.standard_errors(scaled=True))
    assert ratio.median() == pytest.approx(np.sqrt(1 - fit.npar / fit.nobs), abs=0.04)


@pytest.mark.parametrize("name", ["M1", "M5"])
def test_a_fits_own_residuals_give_back_its_deaths(name):
    fit = stm.fit(name, synthetic(2, exposure=100)[0])
    likelihood = fit._estimate.problem.likelihood
    eta = fit._estimate.eta
    deaths = deaths_with_residuals(likelihood, likelihood.mean(eta), likelihood.residuals(eta, "deviance"))
    assert (likelihood.observed.deaths == 0).any()
    np.testing.assert_allclose(deaths, likelihood.observed.deaths, atol=1e-5)


def test_intervals_are_labelled_percentiles():
    boot = stm.bootstrap(danish_fit("M6"), 50, seed=1)
    row = boot.intervals(0.9).loc["g", 1930]
    assert row["estimate"] == boot.fit.gc[1930]
    assert [row["lower"], row["upper"]] == pytest.approx(boot.samples("g").loc[1930].quantile([0.05, 0.95]).tolist())


def test_failed_replicates_are_counted():
    data, _ = synthetic(3, exposure=2000)
    deaths = data.deaths
    deaths.loc[60, 2019] = 1
    fit = stm.fit("M3", stm.MortalityData(deaths, data.exposures))
    with pytest.warns(stm.errors.ConvergenceWarning, match="of 60 bootstrap replicates"):
        boot = stm.bootstrap(fit, 60, seed=1)
    # The youngest cohort has one death, so about exp(-1) of the replicates give it none.
    assert 12 < boot.failed < 33
    assert boot.replicates + boot.failed == 60


def test_workers_do_not_change_the_result():
    from dask.distributed import Client, LocalCluster

    def run(n_jobs):
        boot = stm.bootstrap(danish_fit("M7"), 60, seed=7, n_jobs=n_jobs)
        return stm.simulate(boot, 5, paths=120, seed=1, n_jobs=n_jobs).life(60, 2013).survival(5)

    serial = run(1)
    pd.testing.assert_series_equal(run(2), serial, check_exact=True)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        pd.testing.assert_series_equal(run(-1), serial, check_exact=True)


def test_the_bar_is_silent_unless_interactive_or_asked_for(capsys):
    stm.bootstrap(danish_fit("M5"), 20, seed=1)
    assert capsys.readouterr().err == ""
    stm.bootstrap(danish_fit("M5"), 20, seed=1, progress=True)
    assert "Bootstrap" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_interrupt(n_jobs):
    code = f"""
import signal, stmomo_py as stm
signal.signal(signal.SIGINT, signal.default_int_handler)
fit = stm.fit("M1", stm.load_denmark(), ages=range(55, 90))
try:
    stm.bootstrap(fit, 1_000_000, n_jobs={n_jobs}, progress=True)
except KeyboardInterrupt:
    print("stopped", stm.bootstrap(fit, 4, n_jobs={n_jobs}).replicates)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, text=True, **pipes) as process:
        while (line := process.stderr.readline()) and "it/s" not in line.replace("?it/s", ""):
            pass
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    assert out.strip() == "stopped 4"
    assert "Traceback" not in err
