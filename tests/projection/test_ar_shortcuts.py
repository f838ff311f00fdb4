"""The short cuts for a pure autoregression, against the joint normal density of the whole series."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from stmomo_py.projection._ar_likelihood import ARLikelihood
from stmomo_py.projection._arma import Series

ORDERS = [(1, 0, True), (2, 0, True), (2, 0, False), (1, 1, True), (3, 1, False), (2, 2, False)]
GAPS = [[], [1, 20, 21], [58]]


def series(d, gaps):
    values = np.convolve(np.random.default_rng(3).normal(0.2, 1, 70), 0.7 ** np.arange(11), "valid")
    for _ in range(d):
        values = values.cumsum()
    known = np.delete(np.arange(60), gaps)
    return Series(known + 5, values[known], d)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(("p", "d", "constant"), ORDERS)
def test_the_likelihood_and_its_maximum_are_the_exact_ones(p, d, constant, gaps):
    whole = series(d, gaps)
    short = ARLikelihood(whole.positions - 5, whole.values, p, d, constant)
    points = np.random.default_rng(1).normal(size=(6, p))
    exact = [whole.evaluate(point, p, constant).loglik for point in points]
    assert_allclose(np.diff(short(points)), np.diff(exact), atol=1e-7)
    if gaps != [1, 20, 21]:
        assert_allclose(short(points), exact, atol=1e-7)

    cold = whole.maximise(p, 0, constant)
    assert_allclose(short.maximum_near(cold.unbounded + 0.1), cold.unbounded, atol=1e-4)
    assert whole.maximise(p, 0, constant, cold.unbounded - 0.1).loglik >= cold.loglik - 1e-9


def test_a_far_start_still_reaches_the_maximum():
    whole = series(0, [])
    assert whole.maximise(2, 0, True, np.array([-4.0, 4.0])).loglik == pytest.approx(whole.maximise(2, 0, True).loglik)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(("p", "d", "constant"), [*ORDERS, (0, 0, True), (0, 1, True), (0, 2, False)])
def test_the_recursion_gives_the_conditional_mean(p, d, constant, gaps):
    whole = series(d, gaps)
    estimate = whole.maximise(p, 0, constant)
    for targets in np.array([65, 66, 90]), np.array([2, 70]):
        assert_allclose(whole.expected(estimate, targets), whole.predict(estimate, targets)[0], atol=1e-8)
