"""The usual claim sizes in actuaries' parameters. Each is a frozen scipy.stats distribution."""

import math
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv
from scipy.stats.distributions import rv_frozen

from ..core.checks import number


def _positive(**parameters: float) -> list[float]:
    return [number(value, name, above=0) for name, value in parameters.items()]


def exponential(rate: float) -> rv_frozen:
    r"""Return the exponential distribution, :math:`P(X > x) = e^{-\lambda x}`.

    Parameters
    ----------
    rate : float
        :math:`\lambda`, above 0: one over the mean. For waits, the claims in a unit of time.

    Returns
    -------
    frozen scipy.stats distribution
        A ``scipy.stats.expon``.

    Raises
    ------
    StMoMoError
        If `rate` is not a positive number.
    """
    return stats.expon(scale=1 / _positive(rate=rate)[0])


def gamma(shape: float, rate: float) -> rv_frozen:
    r"""Return the gamma distribution with mean ``shape / rate``.

    Parameters
    ----------
    shape : float
        :math:`\alpha`, above 0. The coefficient of variation is :math:`1 / \sqrt{\alpha}`.
    rate : float
        :math:`\lambda`, above 0: one over scipy's scale.

    Returns
    -------
    frozen scipy.stats distribution
        A ``scipy.stats.gamma``.

    Raises
    ------
    StMoMoError
        If a parameter is not a positive number.

    Notes
    -----
    .. math:: f(x) = \frac{\lambda^\alpha x^{\alpha - 1} e^{-\lambda x}}{\Gamma(\alpha)}.

    Examples
    --------
    >>> float(stm.risk.gamma(shape=2, rate=4).mean())
    0.5
    """
    shape, rate = _positive(shape=shape, rate=rate)
    return stats.gamma(shape, scale=1 / rate)


def lognormal(mu: float, sigma: float) -> rv_frozen:
    r"""Return the lognormal distribution, whose mean is :math:`e^{\mu + \sigma^2 / 2}`.

    Parameters
    ----------
    mu : float
        The mean of :math:`\log X`, from -700 to 700.
    sigma : float
        The standard deviation of :math:`\log X`, above 0.

    Returns
    -------
    frozen scipy.stats distribution
        A ``scipy.stats.lognorm``.

    Raises
    ------
    StMoMoError
        If a parameter is out of range.
    """
    return stats.lognorm(*_positive(sigma=sigma), scale=math.exp(number(mu, "mu", least=-700, most=700)))


def weibull(shape: float, scale: float) -> rv_frozen:
    r"""Return the Weibull distribution, :math:`P(X > x) = e^{-(x / \theta)^\tau}`.

    Parameters
    ----------
    shape : float
        :math:`\tau`, above 0. Below 1 the tail is heavy.
    scale : float
        :math:`\theta`, above 0, in money. For the form :math:`e^{-c x^\tau}`, it is :math:`c^{-1 / \tau}`.

    Returns
    -------
    frozen scipy.stats distribution
        A ``scipy.stats.weibull_min``.

    Raises
    ------
    StMoMoError
        If a parameter is not a positive number.
    """
    shape, scale = _positive(shape=shape, scale=scale)
    return stats.weibull_min(shape, scale=scale)


def pareto(shape: float, scale: float) -> rv_frozen:
    r"""Return the two-parameter Pareto distribution, :math:`P(X > x) = (1 + x / \theta)^{-\alpha}` from 0 up.

    Parameters
    ----------
    shape : float
        :math:`\alpha`, above 0. Only the moments of lower order exist.
    scale : float
        :math:`\theta`, above 0, in money. The mean is :math:`\theta / (\alpha - 1)`, if :math:`\alpha > 1`.

    Returns
    -------
    frozen scipy.stats distribution
        A ``scipy.stats.lomax``.

    Raises
    ------
    StMoMoError
        If a parameter is not a positive number.

    See Also
    --------
    single_pareto : The form that starts at a positive minimum.
    """
    shape, scale = _positive(shape=shape, scale=scale)
    return stats.lomax(shape, scale=scale)


def single_pareto(shape: float, minimum: float = 1.0) -> rv_frozen:
    r"""Return the one-parameter Pareto distribution, :math:`P(X > x) = (\theta / x)^\alpha` from :math:`\theta` up.

    Parameters
    ----------
    shape : float
        :math:`\alpha`, above 0. Only the moments of lower order exist.
    minimum : float, default 1.0
        :math:`\theta`, above 0: the least claim.

    Returns
    -------
    frozen scipy.stats distribution
        A ``scipy.stats.pareto``.

    Raises
    ------
    StMoMoError
        If a parameter is not a positive number.
    """
    shape, minimum = _positive(shape=shape, minimum=minimum)
    return stats.pareto(shape, scale=minimum)


def burr(shape: float, power: float, scale: float) -> rv_frozen:
    r"""Return the Burr distribution, :math:`P(X > x) = (1 + (x / \theta)^\tau)^{-\alpha}`.

    Parameters
    ----------
    shape : float
        :math:`\alpha`, above 0. Only the moments of order below :math:`\alpha \tau` exist.
    power : float
        :math:`\tau`, above 0. At 1 this is the `pareto`.
    scale : float
        :math:`\theta`, above 0, in money.

    Returns
    -------
    frozen scipy.stats distribution
        A ``scipy.stats.burr12``.

    Raises
    ------
    StMoMoError
        If a parameter is not a positive number.
    """
    shape, power, scale = _positive(shape=shape, power=power, scale=scale)
    return stats.burr12(power, shape, scale=scale)


class LogGamma(stats.rv_continuous):  # type: ignore[misc]
    """scipy's ``loggamma`` is the logarithm of a gamma variable. This is its exponential."""

    def _logpdf(self, x: Any, shape: Any, rate: Any) -> Any:
        return stats.gamma.logpdf(np.log(x), shape, scale=1 / rate) - np.log(x)

    def _pdf(self, x: Any, shape: Any, rate: Any) -> Any:
        return np.exp(self._logpdf(x, shape, rate))

    def _cdf(self, x: Any, shape: Any, rate: Any) -> Any:
        return gammainc(shape, rate * np.log(x))

    def _sf(self, x: Any, shape: Any, rate: Any) -> Any:
        return gammaincc(shape, rate * np.log(x))

    def _ppf(self, p: Any, shape: Any, rate: Any) -> Any:
        return np.exp(gammaincinv(shape, p) / rate)

    def _isf(self, p: Any, shape: Any, rate: Any) -> Any:
        return np.exp(gammainccinv(shape, p) / rate)

    def _munp(self, order: Any, shape: Any, rate: Any) -> Any:
        return np.where(rate > order, np.where(rate > order, 1 - order / rate, 1) ** -shape, np.inf)


_log_gamma = LogGamma(a=1.0, name="log_gamma")


def log_gamma(shape: float, rate: float) -> rv_frozen:
    r"""Return the log-gamma distribution: :math:`\log X` is gamma, so :math:`X` is above 1.

    Parameters
    ----------
    shape : float
        The shape of :math:`\log X`, above 0.
    rate : float
        The rate of :math:`\log X`, above 0. Only the moments of :math:`X` of lower order exist.

    Returns
    -------
    frozen scipy.stats distribution
        Not ``scipy.stats.loggamma``, which is the logarithm of a gamma variable.

    Raises
    ------
    StMoMoError
        If a parameter is not a positive number.
    """
    return _log_gamma(*_positive(shape=shape, rate=rate))
