"""The usual claim sizes in actuaries' parameters. Each is a frozen scipy.stats distribution."""

import math
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv

from ..core.checks import number


def _positive(**parameters: float) -> list[float]:
    return [number(value, name, above=0) for name, value in parameters.items()]


def exponential(rate: float) -> Any:
    """``P(X > x) = exp(-rate x)``."""
    return stats.expon(scale=1 / _positive(rate=rate)[0])


def gamma(shape: float, rate: float) -> Any:
    """The gamma distribution with mean ``shape / rate``.

    Examples
    --------
    >>> float(stm.risk.gamma(shape=2, rate=4).mean())
    0.5
    """
    shape, rate = _positive(shape=shape, rate=rate)
    return stats.gamma(shape, scale=1 / rate)


def lognormal(mu: float, sigma: float) -> Any:
    """``log X`` is normal with mean `mu` and standard deviation `sigma`."""
    return stats.lognorm(*_positive(sigma=sigma), scale=math.exp(number(mu, "mu", least=-700, most=700)))


def weibull(shape: float, scale: float) -> Any:
    """``P(X > x) = exp(-(x / scale)^shape)``. For the form ``exp(-c x^shape)``, the scale is ``c^(-1 / shape)``."""
    shape, scale = _positive(shape=shape, scale=scale)
    return stats.weibull_min(shape, scale=scale)


def pareto(shape: float, scale: float) -> Any:
    """The two-parameter Pareto: ``P(X > x) = (scale / (scale + x))^shape`` from 0 up."""
    shape, scale = _positive(shape=shape, scale=scale)
    return stats.lomax(shape, scale=scale)


def single_pareto(shape: float, minimum: float = 1.0) -> Any:
    """The one-parameter Pareto: ``P(X > x) = (minimum / x)^shape`` from `minimum` up."""
    shape, minimum = _positive(shape=shape, minimum=minimum)
    return stats.pareto(shape, scale=minimum)


def burr(shape: float, power: float, scale: float) -> Any:
    """``P(X > x) = (1 + (x / scale)^power)^-shape``."""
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


def log_gamma(shape: float, rate: float) -> Any:
    """``log X`` is gamma with this shape and rate, so X is above 1 and has the moments below `rate`."""
    return _log_gamma(*_positive(shape=shape, rate=rate))
