"""Laws from the user's own force, density or survival function."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import stmomo_py as stm
from stmomo_py.errors import FileError, ModelError, TableError

L = stm.life
P = stm.pricing
from_force, from_density, from_survival = L.Law.from_force, L.Law.from_density, L.Law.from_survival
MAKEHAM = L.Makeham(5e-4, 3e-5, 1.1)


def makeham_force(x):
    return 5e-4 + 3e-5 * 1.1**x


def makeham_survival(x):
    return math.exp(-5e-4 * x - 3e-5 * (1.1**x - 1) / math.log(1.1))


TWINS = {
    "Makeham's force": (lambda: from_force(makeham_force), MAKEHAM),
    "Makeham's survival": (lambda: from_survival(makeham_survival), MAKEHAM),
    "Makeham's density": (lambda: from_density(lambda x: makeham_survival(x) * makeham_force(x)), MAKEHAM),
    "De Moivre's force": (lambda: from_force(lambda x: 1 / (100.3 - x)), L.DeMoivre(100.3)),
    "De Moivre's survival": (lambda: from_survival(lambda x: 1 - x / 100.3), L.DeMoivre(100.3)),
    "De Moivre's density": (lambda: from_density(lambda x: (x < 100.3) / 100.3), L.DeMoivre(100.3)),
    "for arrays only": (lambda: from_force(lambda x: np.full(len(x), 0.04)), L.ConstantForce(0.04)),
    "infinite at birth": (lambda: from_force(lambda x: 0.1 * x**-0.2), L.Weibull(0.1, -0.2)),
}


def figures(law):
    life, other = law.life(40.5), MAKEHAM.life(50)
    endowment = P.Endowment(20, benefit=1000)
    return [
        *law.force([0.5, 40, 99]),
        *law.table().q[[0, 1, 65, 99]],
        law.life(0).expectation(),
        life.survival(17.3),
        life.expectation(curtate=True),
        life.scaled(2, on="force").expectation(),
        P.Annuity(frequency=12).value(life, 0.04),
        P.WholeLife(timing="continuous").value(life, 0.04),
        P.WholeLife(timing="continuous").variance(life, 0.04),
        P.WholeLife().distribution(life, 0.04).quantile(0.95),
        endowment.premium(life, 0.04),
        endowment.reserves(life, 0.04)[10],
        P.Annuity(timing="continuous").value(L.last_survivor(life, other), 0.04),
        L.dies_first(life, other),
    ]


@pytest.mark.parametrize("name", TWINS)
def test_it_prices_as_its_named_twin_does(name):
    make, twin = TWINS[name]
    assert figures(pickle.loads(pickle.dumps(make()))) == pytest.approx(figures(twin), rel=1e-8)


@pytest.mark.parametrize("power", [1 / 6, 1 / 2, 1, 5])
def test_a_power_of_the_years_left(power):
    laws = (
        from_force(lambda x: power / (120 - x)),
        from_survival(lambda x: (1 - x / 120) ** power),
        from_density(lambda x: power / 120 * (1 - x / 120) ** (power - 1), omega=120),
    )
    for law in laws:
        assert law.life(40).expectation() == pytest.approx(80 / (power + 1), rel=1e-7)
        assert law.force(110) == pytest.approx(power / 10, rel=1e-7)
        assert law.table().q.index[-1] == 119
        with pytest.raises(TableError, match="Nobody lives to age 121"):
            law.life(121)


def test_a_step_between_birthdays():
    life = from_force(lambda x: 0.02 if x < 65.3 else 0.05).life(40)
    delta = math.log(1.04)
    to_the_step = math.exp(-(0.02 + delta) * 25.3)
    insurance = 0.02 / (0.02 + delta) * (1 - to_the_step) + to_the_step * 0.05 / (0.05 + delta)
    assert P.WholeLife(timing="continuous").value(life, 0.04) == pytest.approx(insurance, rel=1e-10)
    assert life.force([25.29, 25.3]).tolist() == pytest.approx([0.02, 0.05])


@pytest.mark.parametrize(
    "make",
    [
        lambda: from_force(lambda x: 0.04, omega=100),
        lambda: from_force(lambda x: 0.04 if x < 100 else math.inf),
        lambda: from_survival(lambda x: math.exp(-0.04 * x), omega=100),
        lambda: from_survival(lambda x: math.exp(-0.04 * x) if x < 100 else 0),
    ],
)
def test_the_last_lives_die_at_omega(make):
    life, delta = make().life(80), math.log(1.04)
    left = math.exp(-(0.04 + delta) * 20)
    assert life.survival([19.5, 20]).tolist() == pytest.approx([math.exp(-0.78), 0])
    assert P.WholeLife(timing="continuous").value(life, 0.04) == pytest.approx(
        0.04 / (0.04 + delta) * (1 - left) + left
    )
    assert P.WholeLife().value(life, 0) == pytest.approx(1)


def test_a_density_with_a_gap_against_monte_carlo():
    life = from_density(lambda x: 0.02 if 20 < x < 45 or 70 < x < 95 else 0).life(40)
    rng = np.random.default_rng(1)
    ages = rng.choice([20, 70], 400_000) + rng.uniform(0, 25, 400_000)
    values = 1.04 ** -np.ceil(ages[ages > 40] - 40)
    assert P.WholeLife().value(life, 0.04) == pytest.approx(values.mean(), abs=4 * values.std() / len(values) ** 0.5)
    assert life.death_probability(20, deferral=7) == pytest.approx(0, abs=1e-14)


def test_a_heavy_tail_needs_a_term():
    for law in from_survival(lambda x: (1 + x / 100) ** -3), from_density(lambda x: 0.03 * (1 + x / 100) ** -4):
        assert law.life(40).expectation(30) == pytest.approx(quad(lambda t: (1 + t / 140) ** -3, 0, 30)[0])
        with pytest.raises(TableError, match="hardly end"):
            law.life(40).expectation()


@pytest.mark.parametrize("loading", [None, 0.8])
def test_a_portfolio_takes_it(loading):
    policies = pd.DataFrame({"age": [60, 70], "contract": "annuity", "amount": 1000})
    own, named = (
        stm.longevity.Portfolio(policies).liability(law, 0.03, loading=loading, paths=100, seed=1).cash_flows
        for law in (from_force(makeham_force), MAKEHAM)
    )
    np.testing.assert_allclose(own, named, atol=1e-6)


def test_it_is_neither_fitted_nor_saved(tmp_path):
    law = from_force(makeham_force)
    with pytest.raises(ModelError, match="Only a named law"):
        law.fit(pd.Series({60: 1.0}), pd.Series({60: 100.0}))
    with pytest.raises(FileError, match="cannot be saved"):
        stm.save(law, tmp_path / "law.stmomo")


@pytest.mark.parametrize(
    ("make", "function", "message"),
    [
        (from_force, 0.04, "must be a function of age"),
        (from_force, lambda x: 0.05 - 0.001 * x, "is negative at age 50"),
        (from_force, lambda x: -0.01 if 50.2 < x < 50.6 else 0.03, "is negative at age 50.2"),
        (from_force, lambda x: math.nan, "is nan at age 0"),
        (from_force, lambda x: 0.02 if x < 60 else None, "is None at age 60"),
        (from_force, lambda x: [0.01, 0.02][int(x // 50)], "raises IndexError.* at age 100"),
        (from_force, lambda x: [0.01, 0.02], "one number for one age"),
        (from_force, lambda x: 1 / x, "grows too fast towards age 0"),
        (from_force, lambda x: np.float32(makeham_force(x)), "too rough"),
        (from_survival, lambda x: math.exp(-x / 50) * (1 + 0.1 * (x > 30) * math.sin(x - 30)), "rises near age 30"),
        (from_survival, lambda x: 1 - makeham_survival(x), "give 1 - F"),
        (from_survival, lambda x: 1e5 * makeham_survival(x), "must be 1 at age 0, but is 100000"),
        (from_survival, lambda x: makeham_survival(x) * (1 if x < 60.37 else 0.9), "jumps at age 60.37"),
        (from_survival, lambda x: makeham_survival(x) if x < 60 else math.nan, "is nan at age 60"),
        (from_density, lambda x: 0.02 * math.exp(-0.04 * x), "integrates to 0.5"),
        (from_density, lambda x: 0.01, "integrates to inf.*omega="),
        (from_density, lambda x: 0.03 - x / 1000, "is negative at age 30"),
    ],
)
def test_what_is_no_law_says_why(make, function, message):
    with pytest.raises(TableError, match=message):
        make(function)
