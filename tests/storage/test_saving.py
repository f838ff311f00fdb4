"""Saving and loading."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import stmomo_py as stm
from stmomo_py.core import limits
from stmomo_py.errors import FileError, LimitError, ModelError
from tests.storage.version_2.make import FOLDER as VERSION_2
from tests.storage.version_2.make import figure
from tests.support import AGES, danish_fit, population

VERSION_1 = Path(__file__).parent / "version_1"


@pytest.fixture
def again(tmp_path):
    def again(result):
        stm.save(result, tmp_path / "result.stmomo")
        return stm.load(tmp_path / "result.stmomo")

    return again


def test_data(again):
    deaths = pd.DataFrame({2000: [1, np.nan, 3], 2001: [4, 5, 6]}, index=["0", "1-4", "5+"])
    data = stm.MortalityData(deaths, deaths * 10, "initial", label="\xc5land")
    assert_frame_equal(again(data).to_frame(), data.to_frame())
    assert repr(again(data)) == repr(data)


@pytest.mark.parametrize("name", ["M1", "M2", "M3", "M5", "M6", "M7", "M8", "Plat"])
def test_a_loaded_fit_is_the_same_fit(again, name):
    loaded = again(fit := danish_fit(name))
    assert (loaded.model, loaded.summary()) == (fit.model, fit.summary())
    assert_frame_equal(stm.forecast(loaded, 10).spliced.q, stm.forecast(fit, 10).spliced.q, check_exact=True)
    assert_frame_equal(loaded.standard_errors().to_frame(), fit.standard_errors().to_frame())


def test_a_model_with_code_of_its_own(again):
    def last_year_is_zero(p):
        return replace(p, ax=p.ax + p.bx @ p.kt.iloc[-1], kt=p.kt - p.kt.iloc[-1])

    period = [lambda x: np.log(x / 50), pd.Series(np.arange(100.0) ** 2 / 1e4)]
    model = stm.Model("Own", link="cloglog", period=period, constraints=last_year_is_zero)
    fit = stm.fit(model, population(), ages=AGES, offset=0.1, weights=2, exclude_years=[1990])
    loaded = again(again(fit))
    assert_frame_equal(stm.forecast(loaded, 10).rates.q, stm.forecast(fit, 10).rates.q, check_exact=True)
    with pytest.raises(ModelError, match="start=loaded"):
        stm.bootstrap(loaded, 5)
    restored = stm.fit(model, loaded.data, weights=loaded.weights, start=loaded, offset=0.1)
    assert_allclose(restored.kt, fit.kt, atol=1e-8)


def test_bootstrap_ensemble_and_simulation(again):
    boot = stm.bootstrap(danish_fit("M7"), 5, seed=1)
    assert_frame_equal(again(boot).intervals(), boot.intervals())
    ensemble = stm.EnsembleFit({"a": boot, "b": danish_fit("M1")}, {"a": 1, "b": 2})
    assert_series_equal(again(ensemble).weights, ensemble.weights, check_exact=True)
    sim = stm.simulate(ensemble, 50, paths=30, seed=2, jump_off="actual").closed(110)
    for twin in again(sim), stm.simulate(again(ensemble), 50, paths=30, seed=2, jump_off="actual").closed(110):
        assert repr(twin) == repr(sim)
        assert_series_equal(twin.life_expectancy(65, 2010), sim.life_expectancy(65, 2010), check_exact=True)
        assert_frame_equal(twin.quantile(0.3).q, sim.quantile(0.3).q)


def test_version_1_files_still_open():
    """The files are permanent. The figures are those of the results before they were saved."""
    expected = json.loads((VERSION_1 / "expected.json").read_text())
    data, fit, own, boot, ensemble, sim = (stm.load(VERSION_1 / f"{name}.stmomo") for name in expected)
    assert_frame_equal(data.deaths, population("denmark", "female").deaths.loc[90:, 2000:])
    found = [
        data.exposures.loc[95, 2005],
        stm.forecast(fit, 10).rates.q.loc[85, 2020],
        stm.forecast(own, 10).rates.q.loc[85, 2020],
        boot.standard_errors().kt.loc[2005, 1],
        ensemble.weights["M1"],
        sim.life_expectancy(85, 2013).mean(),
    ]
    assert_allclose(found, list(expected.values()), rtol=1e-6)


def test_version_2_files_still_open():
    for name, expected in json.loads((VERSION_2 / "expected.json").read_text()).items():
        assert figure(stm.load(VERSION_2 / f"{name}.stmomo")) == pytest.approx(expected, rel=1e-6)


def test_damage_is_an_error_or_harmless(tmp_path):
    content, file = (VERSION_1 / "fit.stmomo").read_bytes(), tmp_path / "fit.stmomo"
    original, rng, errors = stm.load(VERSION_1 / "fit.stmomo"), np.random.default_rng(0), 0
    for at in [*rng.integers(len(content), size=200), *range(len(content) - 200, len(content))]:
        file.write_bytes(content[:at] + bytes([content[at] ^ 1 << rng.integers(8)]) + content[at + 1 :])
        try:
            loaded = stm.load(file)
        except stm.StMoMoError:
            errors += 1
        else:
            assert (loaded.summary(), loaded.to_frame().equals(original.to_frame())) == (original.summary(), True)
    assert errors > 200
    for damaged in b"", content[:-30], b"year,age\n":
        file.write_bytes(damaged)
        with pytest.raises(FileError, match="damaged"):
            stm.load(file)


def test_a_newer_file_and_a_huge_one(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "new.stmomo", "w") as archive:
        archive.writestr("manifest.json", '{"format": "stmomo", "version": 99, "written_by": "9.0"}')
    with pytest.raises(FileError, match=r"newer.*Upgrade stmomo-py to 9\.0"):
        stm.load(tmp_path / "new.stmomo")
    monkeypatch.setattr(limits, "SAVED_BYTES", 100)
    with pytest.raises(LimitError):
        stm.load(VERSION_1 / "fit.stmomo")


def test_a_failed_save_loses_nothing(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    stm.save(population(), file := tmp_path / "data.stmomo")
    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(FileError, match="No space"):
        stm.save(danish_fit("M1"), file)
    with pytest.raises(FileError, match="save its fit"):
        stm.save(stm.forecast(danish_fit("M1"), 1), file)
    assert (repr(stm.load(file)), list(tmp_path.iterdir())) == (repr(population()), [file])
