"""Which of two lives ends first."""

import numpy as np
import pytest
from scipy.integrate import quad

import stmomo_py as stm
from stmomo_py.life import dies_first, joint, last_survivor
from tests.support import danish_fit, sult


def test_constant_forces_have_a_closed_form():
    x, y = stm.life.ConstantForce(0.03).life(40), stm.life.ConstantForce(0.05).life(70)
    assert dies_first(x, y) == pytest.approx(3 / 8)
    assert dies_first(x, y, 7.3) == pytest.approx(3 / 8 * -np.expm1(-0.08 * 7.3))
    assert dies_first(x, y, 0) == 0


def test_uniform_deaths_within_a_year():
    x, y = sult().life(90), sult().life(85)
    assert dies_first(x, y, 1) == pytest.approx(x.death_probability() * (1 - y.death_probability() / 2))


def test_fractional_ages_and_a_status_against_integration():
    x, y = sult().life(80.3), last_survivor(sult().life(85.6), sult().life(90))

    def density(t):
        return x.survival(t) * x.force(t) * y.survival(t)

    assert dies_first(x, y, 2) == pytest.approx(quad(density, 0, 2, points=[0.4, 0.7, 1, 1.4, 1.7])[0])


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
def test_one_or_the_other_is_first_even_if_both_end_at_once(fractional):
    table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
    x, y = table.life(60, fractional=fractional), table.life(61, fractional=fractional)
    assert dies_first(x, x) == pytest.approx(0.5)
    assert dies_first(x, y) + dies_first(y, x) == pytest.approx(1)


def test_paths_are_paired():
    x = stm.simulate(danish_fit("M1"), horizon=12, paths=4, seed=1).life(70, 2013)
    y = sult().life(75)
    by_path = dies_first(x, y, 10)
    assert by_path[2] == pytest.approx(dies_first(x.path(2), y, 10))
    assert np.allclose(by_path + dies_first(y, x, 10), joint(x, y).death_probability(10))
    with pytest.raises(stm.errors.TableError, match="whole of life"):
        dies_first(x, y)
