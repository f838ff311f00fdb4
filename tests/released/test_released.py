"""Released calls, flags and seeds give the numbers that they gave."""

import json

import pytest
from numpy.testing import assert_allclose

from tests.released.calls import CALLS, FIGURES, figures

FROZEN = json.loads(FIGURES.read_text())
# An ARIMA's optimum is found by finite differences, so another BLAS moves its last digits this far.
TOLERANCE = 1e-5


@pytest.mark.parametrize("name", FROZEN)
def test_the_numbers_are_those_of_the_first_release(name):
    found = figures(CALLS[name])
    for table, expected in FROZEN[name].items():
        assert_allclose(found[table], expected, rtol=TOLERANCE, atol=1e-9, err_msg=table)
