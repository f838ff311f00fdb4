import pytest

import stmomo_py as stm
from tests.support import AGES, danish_fit, population


def test_ranking():
    fits = [danish_fit(name) for name in ("M1", "M3", "M7")]
    by_bic, by_aic = stm.compare(fits), stm.compare(fits, by="aic")
    assert list(by_bic.index) == ["M7", "M1", "M3"]
    assert list(by_aic.index) == ["M7", "M3", "M1"]
    assert by_bic["likelihood"].tolist() == ["binomial", "Poisson", "Poisson"]
    assert "families differ" in by_bic.attrs["note"]
    assert "note" not in stm.compare(fits[:2]).attrs


def test_different_cells_are_refused_unless_asked_for():
    fits = [danish_fit("M1"), stm.fit("M1", population(), ages=AGES)]
    with pytest.raises(stm.errors.ModelError, match=r"different cells \(1,353 against 1,365\)"):
        stm.compare(fits)
    with pytest.warns(stm.errors.DataWarning, match="not comparable"):
        assert len(stm.compare(fits, different_cells=True)) == 2
    with pytest.raises(stm.errors.ModelError, match="different data"):
        stm.compare([danish_fit("M1"), danish_fit("M1", "female")])
