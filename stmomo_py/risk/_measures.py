"""Figures that describe one risk: its mean excess, its tail and its premium."""

from typing import Any

import numpy as np

from ..core.checks import choice, floats, like, number
from ..core.diagnostics import warn
from ..errors import RiskWarning, StMoMoError
from ._inputs import as_size
from ._total import AggregateClaims

_LOADING_AS_PERCENT = 5  # nobody charges six times the expected claims, but many charge 5% more


def mean_excess(severity: Any, threshold: Any) -> Any:
    """Return ``E(X - threshold | X > threshold)``: exact for a distribution, empirical for a sample.

    Examples
    --------
    >>> round(stm.risk.mean_excess(stm.risk.pareto(shape=3, scale=2), 10), 6)
    6.0
    >>> stm.risk.mean_excess([1, 2, 6], [0, 1]).round(6).tolist()
    [3.0, 3.0]
    """
    size, given = as_size(severity, "severity"), floats(threshold, "threshold", least=0)
    size.moment(1)
    points, position = np.unique(given.ravel(), return_inverse=True)
    if not len(points) or (above := size.sf(points))[-1] < 1e-280:
        raise StMoMoError(
            f"No claim exceeds {given.max(initial=0):g}, so there is no mean excess. Use lower thresholds."
        )
    return like(threshold, (size.excess(points) / above)[position].reshape(given.shape))


def is_heavy_tailed(severity: Any) -> bool:
    """Return whether ``E exp(r X)`` is infinite for every positive r.

    Examples
    --------
    >>> [stm.risk.is_heavy_tailed(stm.risk.weibull(shape, 1)) for shape in (0.9, 1)]
    [True, False]
    """
    if not hasattr(severity, "cdf"):
        raise StMoMoError("A sample is bounded, so it cannot tell. Use fit_claim_sizes, or look at plots.mean_excess.")
    return as_size(severity, "severity").tail.rate == 0


def premium(risk: Any, principle: str = "net", loading: float = 0.0) -> float:
    """Return the mean, plus `loading` times the "expected_value", "variance" or "standard_deviation".

    Parameters
    ----------
    risk : AggregateClaims, or a claim size
    principle : {"net", "expected_value", "variance", "standard_deviation"}
    loading : float

    Examples
    --------
    >>> round(stm.risk.premium(stm.risk.exponential(rate=0.5), "variance", 0.1), 6)
    2.4
    """
    principle = choice(principle, "principle", ("net", "expected_value", "variance", "standard_deviation"))
    if number(loading, "loading", least=0) and principle == "net":
        raise StMoMoError("The net premium has no loading. Name a principle, such as 'expected_value'.")
    if principle == "expected_value" and loading >= _LOADING_AS_PERCENT:
        warn(f"loading={loading:g} is {loading:.0%}. For {loading:g}%, write {loading / 100:g}.", RiskWarning)
    source = risk if isinstance(risk, AggregateClaims) else as_size(risk, "risk")
    mean = source.mean() if isinstance(source, AggregateClaims) else source.moment(1)
    if principle in ("net", "expected_value"):
        return mean * (1 + loading)
    variance = source.variance() if isinstance(source, AggregateClaims) else max(source.moment(2) - mean**2, 0)
    return float(mean + loading * (variance if principle == "variance" else variance**0.5))
