"""The HTML report, and how results show in a notebook."""

import re
import warnings
from dataclasses import replace
from html.parser import HTMLParser

import pytest

import stmomo_py as stm
from stmomo_py.errors import ModelError, ProjectionWarning, TableError
from tests.support import AGES, danish_fit, population

P = stm.pricing
MARKUP = "<script>alert('$x^$')</script> & \xc5"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.parts = [], []
        self.feed(source)
        self.text = " ".join(" ".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.parts.append(data)


@pytest.fixture
def report(tmp_path):
    def report(simulation, **options):
        stm.write_report(simulation, tmp_path / "report.html", **options)
        return Page((tmp_path / "report.html").read_text(encoding="utf-8"))

    return report


def test_it_leads_with_the_figures_of_the_simulation(report):
    sim = stm.simulate(danish_fit("M1"), 56, paths=200, seed=7, period=stm.RandomWalk(20))
    pension, life = P.Annuity(benefit=1000), sim.closed().life(65, 2013)
    page = report(sim, fits={name: danish_fit(name) for name in ("M1", "M7")}, age=65, contract=pension, interest=0.03)
    lead, rest = page.text.split(" Data ", 1)
    assert "The model is M1 , number 2 of 2 by BIC" in lead
    for values, places in (life.expectation(), 2), (life.survival(20), 4), (pension.value(life, 0.03), 2):
        mean, low, high = (f"{x:,.{places}f}" for x in (values.mean(), *values.quantile([0.025, 0.975])))
        assert f"{mean} 95% interval {low} to {high}" in lead
    assert "do not cover error in the trend, error in the fitted parameters, the choice of model" in lead
    assert "55 2013 " + " ".join(f"{sim.quantile(p).q.loc[55, 2013]:.6f}" for p in (0.025, 0.5, 0.975)) in rest
    for setting in "Seed 7", "lookback=20", stm.__version__, "Cohorts left out 1885-1887, 1955-1957", "Warnings None":
        assert setting in rest
    links = [value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")]
    assert len(links) == 2 + 3 + 2
    assert all(link.startswith("data:image/png;base64,iVBOR") for link in links)


def test_labels_are_escaped(report):
    data = stm.MortalityData(population().deaths.loc[55:89], population().exposures.loc[55:89], label=MARKUP)
    fit = stm.fit(replace(stm.model("M5"), name=MARKUP), data)
    sim = stm.simulate(fit, 66, paths=20, seed=1)
    page = report(sim, fits={f"{MARKUP}!": fit}, title=MARKUP)
    assert f"{MARKUP}!" in page.text
    results = [data, fit, fit.summary(), sim, stm.forecast(fit, 2), stm.EnsembleFit({MARKUP: fit})]
    for each in page, *(Page(result._repr_html_()) for result in results):
        tags = {tag for tag, _ in each.tags}
        assert "table" in tags
        assert "script" not in tags
        assert MARKUP in each.text


def test_a_saved_ensemble_keeps_its_settings(report, tmp_path):
    members = {name: stm.bootstrap(danish_fit(name), 4, deaths="fitted", seed=3) for name in ("M1", "M5")}
    sim = stm.simulate(stm.EnsembleFit(members), 66, paths=40, seed=1, period=stm.RandomWalk(drift_uncertainty=True))
    stm.save(sim.closed(110), tmp_path / "sim.stmomo")
    text = report(stm.load(tmp_path / "sim.stmomo")).text
    assert "the fitted parameters and the choice of model. They do not cover the chance" in text
    assert "replicates 4, failed 0, method semiparametric, deaths fitted, seed 3" in text
    assert "to 110, from ages 80-89" in text


def test_what_is_missing_is_explained(report):
    with pytest.warns(ProjectionWarning, match="No life expectancy"):
        text = report(stm.simulate(danish_fit("M1"), 20, paths=20, seed=1)).text
    assert re.search("No life expectancy is given.* Data .*Warnings No life expectancy is given.*longer horizon", text)
    deaths, exposures = (
        table.loc[55:89].groupby(lambda age: f"{age // 5 * 5}-{age // 5 * 5 + 4}").sum()
        for table in (population().deaths, population().exposures)
    )
    with pytest.warns(ProjectionWarning, match="age groups"):
        text = report(stm.simulate(stm.fit("M1", stm.MortalityData(deaths, exposures)), 20, paths=20, seed=1)).text
    assert "nothing is priced" in text
    assert "nan" not in text.split()


def test_mistakes_write_nothing(report, tmp_path):
    sim, market = stm.simulate(danish_fit("M1"), 10, paths=20, seed=1), stm.finance.BlackScholes(1, 0.03, 0.2)
    for options, error, message in [
        ({"contract": P.Annuity()}, stm.StMoMoError, "Give interest="),
        ({"contract": P.UnitLinkedPureEndowment(5, 1), "interest": 0.03}, stm.StMoMoError, "Give market="),
        ({"market": market}, stm.StMoMoError, "Give contract="),
        ({"fits": {"M5": stm.fit("M5", population(), ages=AGES)}}, ModelError, "different cells"),
        ({"term": 30}, TableError, "longer horizon"),
    ]:
        with pytest.raises(error, match=message):
            report(sim, **options)
    assert not list(tmp_path.iterdir())


def test_earlier_warnings_are_not_lost(report, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ProjectionWarning)
        sim = stm.simulate(danish_fit("M6", "female"), 66, paths=500, seed=1).closed()
        sim.life_expectancy(55, 2013)
        fits = {name: danish_fit(name, "female") for name in ("M1", "M3", "M5")}
        stm.save(sim, tmp_path / "sim.stmomo")
        for each in sim, stm.load(tmp_path / "sim.stmomo"):
            lead, rest = report(each, fits=fits).text.split(" Data ", 1)
            assert "do not price on it" in lead
            for warning in "m exceeds 1", "lower life expectancy", "M6 disagrees with the other models":
                assert warning in rest
