"""The filter, the smoother, the slopes and the paths, against the dense form of the same model."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from stmomo_py.state_space import Cells, expected_states, posterior, random_future, shipped, updated
from stmomo_py.state_space._calibration import _Objective, _Population, _unbounded
from stmomo_py.state_space._filter import Observations, filtered, smoothed
from tests.state_space.twin import joint, small_system

YEARS, AHEAD = 8, 12
SYSTEM, GRID = small_system()
SYSTEM = SYSTEM.scaled(np.array([2.0, 0.5, 1.5, 0.7, 3.0]))
AGES = len(GRID.ages)
MEAN, COVARIANCE = joint(SYSTEM, YEARS + AHEAD)
rng = np.random.default_rng(1)
PRECISIONS = rng.uniform(100, 5000, (YEARS, AGES)) * (rng.random((YEARS, AGES)) > 0.2)
PRECISIONS[3] = 0
SEEN = np.flatnonzero(PRECISIONS)
VALUES = rng.multivariate_normal(MEAN, COVARIANCE, method="eigh")[: YEARS * AGES].reshape(YEARS, AGES)
OBSERVED = Observations(VALUES, PRECISIONS)
TOTAL = COVARIANCE[np.ix_(SEEN, SEEN)] + np.diag(1 / PRECISIONS.flat[SEEN])
REGRESSION = np.linalg.solve(TOTAL, COVARIANCE[SEEN]).T
GIVEN_MEAN = (MEAN + REGRESSION @ (VALUES.flat[SEEN] - MEAN[SEEN])).reshape(-1, AGES)
GIVEN_COVARIANCE = (COVARIANCE - REGRESSION @ COVARIANCE[SEEN])[YEARS * AGES :, YEARS * AGES :]
FORWARD = filtered(SYSTEM, OBSERVED, crises={})


def test_the_likelihood_the_fit_and_the_forecast():
    constant = np.log(PRECISIONS.flat[SEEN] / (2 * np.pi)).sum() / 2
    assert FORWARD.loglik + constant == pytest.approx(
        stats.multivariate_normal(MEAN[SEEN], TOTAL).logpdf(VALUES.flat[SEEN])
    )
    assert_allclose(smoothed(SYSTEM, FORWARD).logits, GIVEN_MEAN[:YEARS], atol=1e-8)
    assert_allclose(SYSTEM.observe(expected_states(SYSTEM, FORWARD.mean, AHEAD).T).T, GIVEN_MEAN[YEARS:], atol=1e-8)


def test_the_paths_have_the_conditional_law():
    calm = replace(SYSTEM, crisis_chance=0)
    rng, centre = np.random.default_rng(2), GIVEN_MEAN[YEARS:]
    futures = [random_future(calm, FORWARD.mean, FORWARD.covariance, centre, 1000, rng) for _ in range(30)]
    paths = np.hstack([np.vstack([each.logits(slice(None), year) for year in range(AHEAD)]) for each in futures])
    assert_allclose(paths.mean(axis=1), centre.ravel(), atol=0.004)
    # Whitened, so that the small rough terms count as much as the large smooth ones.
    white = np.linalg.solve(np.linalg.cholesky(GIVEN_COVARIANCE), paths)
    assert_allclose(np.cov(white), np.eye(len(white)), atol=0.05)


def test_one_more_year_is_one_more_step():
    before = filtered(SYSTEM, Observations(VALUES[:-1], PRECISIONS[:-1]), crises={})
    scenarios = np.array([VALUES[-1], VALUES[-1] + 0.3])
    calm, crisis = updated(SYSTEM, before.mean, before.covariance, scenarios, PRECISIONS[-1]).T
    assert_allclose(calm, FORWARD.years[-1].mean, atol=1e-10)
    assert np.abs(crisis - calm)[SYSTEM.layout.level].max() < 0.05


def test_the_slopes_of_the_calibration_are_those_of_its_likelihood():
    objective = _Objective(shipped(), [GRID], [_Population(0, OBSERVED, {})], lambda: None)
    point, log_scales = _unbounded(shipped()), np.log([SYSTEM.scales])
    _, slopes, squares, expected = objective.likelihood(point, log_scales)
    rng = np.random.default_rng(3)
    for _ in range(3):
        step, scale_step = 1e-4 * rng.standard_normal(point.shape), 1e-4 * rng.standard_normal(log_scales.shape)
        up, down = (objective.likelihood(point + s * step, log_scales + s * scale_step)[0] for s in (1, -1))
        assert (up - down) / 2 == pytest.approx(
            slopes[0] @ step + ((squares - expected) * scale_step).sum() / 2, rel=1e-3
        )


def test_sparse_deaths_give_the_mode_of_the_poisson_posterior():
    system, grid = small_system()
    exposures = np.full((YEARS, AGES), 40.0)
    deaths = np.random.default_rng(4).poisson(exposures * 0.02).astype(float)
    found = posterior(system, Cells(grid.with_years(1, YEARS), deaths, exposures), ())
    mean, covariance = joint(system.scaled(found.scales), YEARS)
    root = np.linalg.cholesky(covariance)

    def negative(white):
        m = 1 / (1 + np.exp(-mean - root @ white))
        slope = root.T @ ((deaths.ravel() - 40 * m) * (1 - m))
        return white @ white / 2 - (deaths.ravel() * np.log(m) - 40 * m).sum(), white - slope

    mode = mean + root @ optimize.minimize(negative, 0 * mean, jac=True).x
    assert (deaths == 0).mean() > 0.2
    assert_allclose(found.logits.ravel(), mode, atol=1e-3)
