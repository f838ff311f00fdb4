"""Likely slips keep their result, and warn."""

import pytest
from scipy import stats

from stmomo_py import risk
from stmomo_py.errors import RiskWarning

CLAIMS = risk.exponential(rate=1)


@pytest.mark.parametrize("count", [stats.poisson(10), stats.nbinom(10, 0.5), stats.binom(100, 0.1)])
def test_a_claim_count_as_the_waits(count):
    with pytest.warns(RiskWarning, match=r"exponential\(rate=10\)"):
        assert risk.RiskProcess(CLAIMS, waits=count, loading=0.2).premium_rate == pytest.approx(0.12)


@pytest.mark.parametrize("waits", [stats.poisson(10), 10])
def test_a_rate_as_the_waits_of_a_renewal_process(waits):
    with pytest.warns(RiskWarning, match="one claim in 10 years"):
        risk.RenewalProcess(waits)


def test_waits_in_whole_periods_are_no_slip():
    assert risk.RenewalProcess(stats.geom(0.25)).mean(8) == pytest.approx(2)


def test_a_loading_in_percent():
    with pytest.warns(RiskWarning, match="write 0.2"):
        assert risk.premium(CLAIMS, "expected_value", 20) == pytest.approx(21)


@pytest.mark.parametrize(("claims", "mean"), [(stats.expon(1000), 1001), (stats.gamma(2, 500), 502)])
def test_a_scale_in_the_place_of_scipys_shift(claims, mean):
    with pytest.warns(RiskWarning, match="is a shift"):
        assert risk.premium(claims) == pytest.approx(mean)


def test_a_shift_by_name_is_no_slip():
    assert risk.premium(stats.expon(loc=1000)) == pytest.approx(1001)


def test_a_normal_approximation_to_a_skewed_total():
    with pytest.warns(RiskWarning, match="too skewed"):
        total = risk.aggregate(stats.poisson(2), CLAIMS, method="normal")
    assert total.cdf(0) == pytest.approx(stats.norm.cdf(-1))


def test_the_loading_of_a_risk_process_in_percent():
    with pytest.warns(RiskWarning, match="write 0.2"):
        assert risk.RiskProcess(CLAIMS, loading=20).premium_rate == pytest.approx(21)
