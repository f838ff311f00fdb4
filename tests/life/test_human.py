"""Numbers that cannot be human mortality are caught at every way in, and those that can are not."""

import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.errors import DataError, DataWarning
from tests.support import population, sample, sult


@pytest.mark.parametrize("ages", [range(99), range(56), range(55, 90)], ids=str)
@pytest.mark.parametrize("way_in", [stm.MortalityData, stm.read_data])
@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda data: (data.rates.m, data.exposures), "rates=True"),
        (lambda data: (data.rates.m * 1000, data.exposures), "per=1000"),
        (lambda data: (data.exposures, data.deaths), "swapped"),
        (lambda data: (data.deaths, data.exposures / 1000), "swapped|units|thousands"),
    ],
)
def test_other_things_given_as_deaths_and_exposures(slip, cause, way_in, ages):
    with pytest.raises(stm.StMoMoError, match=cause):
        way_in(*slip(population().select(ages=ages)))


@pytest.mark.parametrize("ages", [range(99), range(56)], ids=str)
def test_rates_per_thousand_that_are_said_to_be_rates(ages):
    data = population().select(ages=ages)
    with pytest.raises(stm.StMoMoError, match="per=1000"):
        stm.read_data(data.rates.m * 1000, data.exposures, rates=True)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: stm.life.LifeTable(sult().q.loc[20:].reset_index(drop=True)), "years older"),
        (lambda: stm.life.LifeTable(sult().q.loc[20:55] * 1000 / 3), "per hundred or thousand"),
        (lambda: stm.life.LifeTable(sult().q.loc[20:100] / 1000), "units"),
        (lambda: stm.life.LifeTable(sult().q.loc[40:90].set_axis(range(90, 39, -1))), "fall with age"),
        (lambda: stm.Rates(m=population().rates.m.loc[:90] * 1000), "per hundred or thousand"),
        (lambda: stm.MortalityData(*(pd.DataFrame(x.to_numpy(), x.index) for x in both(90))), "no calendar years"),
        (lambda: stm.MortalityData(*(x.loc[20:].reset_index(drop=True) for x in both(90))), "years older"),
        (lambda: stm.MortalityData(*(pooled(x, 85) for x in both(99))), "label it '85"),
        (lambda: sult().scaled(80), "write 0.8"),
    ],
)
def test_a_likely_slip_is_warned_of(call, cause):
    with pytest.warns(DataWarning, match=cause):
        call()


def both(oldest):
    data = population("denmark", "female").select(ages=range(oldest + 1))
    return data.deaths, data.exposures


def pooled(table, age, label=None):
    return pd.concat([table.loc[: age - 1], table.loc[age:].sum().to_frame(label or age).T])


def test_textbook_tables_and_unusual_populations_pass():
    laws = stm.life.DeMoivre(100), stm.life.DeMoivre(120), stm.life.ConstantForce(0.04), stm.life.Gompertz(3e-4, 1.07)
    tables = [stm.life.LifeTable(law.table().q.reset_index(drop=True)) for law in laws]
    assert all(table.q.index[0] == 0 for table in tables)
    sweden = stm.read_hmd(sample("hmd/sweden"), sex="male")
    for ages, years in (range(111), range(1751, 1800)), (range(15, 40), [1918]), (range(100, 111), range(1990, 2020)):
        part = sweden.select(ages, years)
        assert stm.MortalityData(part.deaths, part.exposures).age_widths.equals(part.age_widths)
    tiny = [table / 5000 for table in both(90)]  # expected deaths, far below one a cell
    assert stm.MortalityData(*tiny).rates.m.iloc[-1, -1] == pytest.approx(tiny[0].iloc[-1, -1] / tiny[1].iloc[-1, -1])


def test_a_law_checks_its_data_too():
    deaths, exposures = (table.loc[55:, 2012] for table in both(90))
    with pytest.raises(DataError, match="swapped"):
        stm.life.Gompertz.fit(exposures, deaths)


def test_an_open_group_is_no_single_age():
    data = stm.MortalityData(*(pooled(table, 85, "85+") for table in both(99))).select(ages=range(55, 86))
    single = data.select(ages=range(55, 85))
    with pytest.warns(DataWarning, match="open group"):
        fit = stm.fit("CBD", data)
    assert stm.forecast(fit, 60).closed().life_expectancy(65, 2013) == pytest.approx(21.67, abs=0.005)
    assert stm.fit("M1", data).rates.m.index[-1] == 85  # its own a(x) and b(x) fit the group as a group

    with pytest.warns(DataWarning, match="open group"):
        law = stm.life.Gompertz.fit(data.deaths[2012], data.exposures[2012])
    assert law.loglik == stm.life.Gompertz.fit(single.deaths[2012], single.exposures[2012]).loglik
    with pytest.warns(DataWarning, match="open group"):
        assert stm.life.LifeTable(data.rates.q[2012]).q.index[-1] == 84
    table = stm.life.LifeTable.from_m(data.rates.m[2012], method="hmd")
    assert table.life(65).expectation() == pytest.approx(table.expectation()[65], abs=0.01)
    assert np.isinf(stm.MortalityData(data.deaths, data.exposures).age_widths.iloc[-1])
