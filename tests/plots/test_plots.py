import numpy as np
import pytest
from matplotlib import pyplot

import stmomo_py as stm
from tests.support import danish_fit


def test_heatmap_is_centred_and_shows_the_residuals():
    fit, (_, given) = danish_fit("M1"), pyplot.subplots()
    assert stm.plots.residual_heatmap(fit, ax=given) is given
    mesh = given.collections[0]
    assert mesh.norm.vmin == -mesh.norm.vmax
    np.testing.assert_array_equal(mesh.get_array().filled(np.nan), fit.residuals())


def test_every_figure_is_labelled():
    fit = danish_fit("M7")
    simulation = stm.simulate(fit, 10, paths=100, seed=1)
    drawn = [
        *stm.plots.parameters(fit),
        *stm.plots.parameter_fan(stm.bootstrap(fit, 10, seed=1)),
        stm.plots.residual_signs(fit),
        *(stm.plots.residual_scatter(fit, by) for by in ("age", "year", "cohort")),
        stm.plots.index_fan(stm.forecast(fit), "g"),
        stm.plots.index_fan(simulation, "k2"),
        stm.plots.rate_fan(simulation.closed()),
    ]
    assert len(drawn) == 15
    for ax in drawn:
        assert all([ax.get_xlabel(), ax.get_ylabel(), ax.get_title(), ax.has_data()])


def test_rate_fan_shows_the_observed_rates():
    fit = danish_fit("M1")
    simulation = stm.simulate(fit, 10, paths=100, seed=1)
    np.testing.assert_allclose(stm.plots.rate_fan(simulation, [70]).lines[0].get_ydata(), fit.data.rates.q.loc[70])
    with pytest.raises(stm.StMoMoError, match="no age 30"):
        stm.plots.rate_fan(simulation, [30])


def test_parameters_of_no_fits_are_refused():
    with pytest.raises(stm.StMoMoError, match="no fits"):
        stm.plots.parameters({})
