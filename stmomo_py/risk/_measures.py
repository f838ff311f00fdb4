"""Figures that describe one risk: its mean excess, its tail and its premium."""

from typing import Literal, cast, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Array, choice, floats, like, number
from ..core.diagnostics import warn
from ..errors import RiskWarning, StMoMoError
from ._inputs import as_size
from ._sizes import Size
from ._tail_classes import TailClass
from ._total import AggregateClaims
from ._types import ClaimSize, Distribution, Several

Principle = Literal["net", "expected_value", "variance", "standard_deviation"]

_LOADING_AS_PERCENT = 5  # nobody charges six times the expected claims, but many charge 5% more


@overload
def mean_excess(severity: ClaimSize, threshold: float) -> float: ...
@overload
def mean_excess(severity: ClaimSize, threshold: Several) -> Array: ...
def mean_excess(severity: ClaimSize, threshold: ArrayLike) -> float | Array:
    r"""Return the mean excess of a claim over a threshold: exact for a distribution, empirical for a sample.

    Parameters
    ----------
    severity : frozen distribution, Mixture or array_like
        The size of a claim, or a sample of losses.
    threshold : float or array_like
        Amounts, from 0 up.

    Returns
    -------
    float or numpy.ndarray
        In the shape of `threshold`.

    Raises
    ------
    StMoMoError
        If the claims have no mean, or a threshold is negative or is exceeded by no claim.

    Notes
    -----
    .. math:: e(u) = E(X - u \mid X > u).

    It is constant for exponential claims, and rises in a straight line for Pareto claims.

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


def is_heavy_tailed(severity: Distribution) -> bool:
    """Return whether :math:`E e^{rX}` is infinite for every positive :math:`r`.

    Parameters
    ----------
    severity : frozen distribution or Mixture
        The size of a claim.

    Returns
    -------
    bool
        True if the tail is heavy, so that there is no adjustment coefficient.

    Raises
    ------
    StMoMoError
        If `severity` is a sample, which is always bounded, or can be negative.

    See Also
    --------
    is_subexponential, tail_index : The narrower classes.

    Notes
    -----
    Unless the family has a known tail index, this is read from how fast the density falls far out, so it serves any
    distribution.

    Examples
    --------
    >>> [stm.risk.is_heavy_tailed(stm.risk.weibull(shape, 1)) for shape in (0.9, 1)]
    [True, False]
    """
    return _with_tail(severity).tail.rate == 0


def is_subexponential(severity: Distribution) -> bool:
    r"""Return whether a claim size is subexponential: a large total then comes from one large claim.

    Parameters
    ----------
    severity : frozen distribution or Mixture
        A claim size named in this module, one of scipy's usual families with any shift and scale, any bounded
        distribution, or a mixture of these.

    Returns
    -------
    bool
        True for the lognormal, the Weibull of shape below 1, every regularly varying tail, and a mixture that holds
        any of them. False for light tails, and for bounded claims such as a layer.

    Raises
    ------
    StMoMoError
        If it cannot be known: for a sample, an unbounded family of your own or one of scipy's rarer ones, or a mixture
        with such a family.

    See Also
    --------
    tail_index : Whether the tail is also regularly varying.
    is_heavy_tailed : The wider class, for any distribution.

    Notes
    -----
    For two independent claims,

    .. math:: \lim_{x \to \infty} \frac{P(X_1 + X_2 > x)}{P(X > x)} = 2.

    The answer comes from the family's formula, never from a numerical reading.

    References
    ----------
    Chistyakov (1964). Embrechts, Klüppelberg and Mikosch (1997).

    Examples
    --------
    >>> stm.risk.is_subexponential(stm.risk.lognormal(0, 1)), stm.risk.is_subexponential(stm.risk.gamma(0.5, 1))
    (True, False)
    """
    return _tail_class(severity).subexponential


def tail_index(severity: Distribution) -> float | None:
    r"""Return the index of a regularly varying tail, or None if the tail is not regularly varying.

    Parameters
    ----------
    severity : frozen distribution or Mixture
        A claim size named in this module, one of scipy's usual families with any shift and scale, any bounded
        distribution, or a mixture of these.

    Returns
    -------
    float or None
        The index :math:`\alpha`: `shape` for `pareto` and `single_pareto`, ``shape * power`` for `burr`, `rate` for
        `log_gamma`, and for a mixture the least among its components. None for the exponential, gamma, Weibull and
        lognormal, and for bounded claims.

    Raises
    ------
    StMoMoError
        If it cannot be known: for a sample, an unbounded family of your own or one of scipy's rarer ones, or a mixture
        with such a family.

    See Also
    --------
    is_subexponential : A wider class, which holds every regularly varying tail.

    Notes
    -----
    For every :math:`c > 0`,

    .. math:: \lim_{x \to \infty} \frac{P(X > c x)}{P(X > x)} = c^{-\alpha}.

    The moments of order below :math:`\alpha` exist, and those above do not.

    References
    ----------
    Embrechts, Klüppelberg and Mikosch (1997).

    Examples
    --------
    >>> stm.risk.tail_index(stm.risk.burr(shape=2, power=1.5, scale=10))
    3.0
    >>> print(stm.risk.tail_index(stm.risk.lognormal(0, 1)))
    None
    """
    return _tail_class(severity).tail_index


def _with_tail(severity: Distribution) -> Size:
    if not hasattr(severity, "cdf"):
        raise StMoMoError("A sample is bounded, so it cannot tell. Use fit_claim_sizes, or look at plots.mean_excess.")
    return as_size(severity, "severity")


def _tail_class(severity: Distribution) -> TailClass:
    size = _with_tail(severity)
    if size.tail_class is None:
        raise StMoMoError(
            f"The class of the tail of {size.name} is not known: it is a limit, which no computation can settle. "
            "Use a named family, such as stm.risk.pareto, or take the numerical reading of is_heavy_tailed."
        )
    return size.tail_class


def check_loading(loading: float) -> None:
    """Warn of a share of the expected claims that looks like a percentage."""
    if loading >= _LOADING_AS_PERCENT:
        warn(f"loading={loading:g} is {loading:.0%}. For {loading:g}%, write {loading / 100:g}.", RiskWarning)


def premium(
    risk: AggregateClaims | ClaimSize,
    principle: Principle = "net",
    loading: float = 0.0,
) -> float:
    r"""Return the premium for a risk under one of the classical principles.

    Parameters
    ----------
    risk : AggregateClaims, frozen distribution, Mixture or array_like
        Total claims, the size of one claim, or a sample of losses.
    principle : {"net", "expected_value", "variance", "standard_deviation"}, default "net"
        The figure of which `loading` times is added to the mean. "net" adds nothing.
    loading : float, default 0.0
        The factor :math:`\theta`, from 0 up: 0.2 for 20%.

    Returns
    -------
    float
        In the money of the claims.

    Raises
    ------
    StMoMoError
        If a moment that the principle needs does not exist, or `loading` is negative or is given with "net".

    Warns
    -----
    RiskWarning
        If the expected value is loaded by 5 or more, which looks like a percentage.

    Notes
    -----
    In the order of the principles, the premium is

    .. math:: E S, \qquad (1 + \theta) E S, \qquad E S + \theta \operatorname{Var} S, \qquad
        E S + \theta \sqrt{\operatorname{Var} S}.

    Examples
    --------
    >>> round(stm.risk.premium(stm.risk.exponential(rate=0.5), "variance", 0.1), 6)
    2.4
    """
    principle = cast(Principle, choice(principle, "principle", get_args(Principle)))
    if number(loading, "loading", least=0) and principle == "net":
        raise StMoMoError("The net premium has no loading. Name a principle, such as 'expected_value'.")
    if principle == "expected_value":
        check_loading(loading)
    source = risk if isinstance(risk, AggregateClaims) else as_size(risk, "risk")
    mean = source.mean() if isinstance(source, AggregateClaims) else source.moment(1)
    if principle in ("net", "expected_value"):
        return mean * (1 + loading)
    variance = source.variance() if isinstance(source, AggregateClaims) else max(source.moment(2) - mean**2, 0)
    return float(mean + loading * (variance if principle == "variance" else variance**0.5))
