"""Diagnostics are kept, saved, and warned of once."""

import json
import warnings
import zipfile

import pytest

import stmomo_py as stm
from stmomo_py.errors import ProjectionWarning
from stmomo_py.storage._migrations import migrated
from tests.support import AGES, ROOT, danish_fit, population


def codes(diagnostics):
    return [each.code for each in diagnostics]


def test_kept_saved_and_warned_of_once(tmp_path):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        fit = stm.fit("H1", population(), ages=AGES, clip=3)
        simulation = stm.simulate(fit, 50, paths=20, seed=1)
        stm.write_report(simulation, tmp_path / "report.html", age=80)
    messages = [str(each.message) for each in heard]
    assert codes(fit.diagnostics) == ["cancelling_trends"]
    assert fit.diagnostics[0] in simulation.diagnostics
    assert all(messages.count(each.message) == 1 for each in simulation.diagnostics)
    stm.save(simulation, tmp_path / "simulation.stmomo")
    assert stm.load(tmp_path / "simulation.stmomo").diagnostics == simulation.diagnostics


def test_the_choice_and_the_checks_are_in_the_library():
    fits = stm.fit_all(population("denmark", "female"), ["M1", "M3", "M5", "M6", "M7"], ages=AGES, clip=3)
    with pytest.warns(ProjectionWarning, match="M5 is chosen"):
        assert stm.evaluation.best_by_bic({name: fits[name] for name in ("M5", "M6")}, 66) == "M5"
    with pytest.warns(ProjectionWarning):
        absurd = stm.simulate(fits["M6"], 66, paths=200, seed=1)
        found = stm.evaluation.plausibility_checks(absurd, fits)
    assert "extreme_projection" in codes(absurd.diagnostics)
    assert "worse_than_period" in codes(found)
    assert stm.evaluation.plausibility_checks(stm.simulate(danish_fit("M3", "female"), 66, seed=1)) == ()


@pytest.mark.filterwarnings("ignore::stmomo_py.StMoMoWarning")
def test_the_warnings_of_version_1_get_their_codes():
    """Its messages are still the ones that a fit gives."""
    with zipfile.ZipFile(ROOT / "tests" / "storage" / "version_1" / "fit.stmomo") as archive:
        tree = json.loads(archive.read("manifest.json"))
    deaths = population().deaths
    deaths.loc[60], deaths.loc[89, 2000] = 0, 20
    exposures = population().exposures
    exposures.loc[89, 2000] = 5
    sparse = stm.MortalityData(deaths, exposures)
    fits = [
        stm.fit("H1", population(), ages=AGES, clip=3),
        stm.fit("M2", population(), ages=AGES, max_iterations=1),
        stm.fit(stm.model("M1", link="logit"), sparse, ages=AGES),
    ]
    found = [each for fit in fits for each in fit.diagnostics]
    found += stm.forecast(danish_fit("M6", "female"), 66).diagnostics
    assert len(set(codes(found))) >= 5
    coded = migrated(tree | {"warnings": [each.message for each in found]})["diagnostics"]
    assert [each["code"] for each in coded] == codes(found)
