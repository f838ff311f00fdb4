"""Negative binomial deaths on central exposure: with mean M, their variance is ``M + M^2 / theta``."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import betainc, digamma, gammaln, xlogy

from ..core.checks import Array, number
from ..core.diagnostics import Diagnostic, Diagnostics
from ._family import Family, Observed
from ._links import Link
from ._poisson import Poisson

_LEAST_THETA = 1e-6
# A theta this many times the largest mean adds 0.1% to any variance. Beyond it, rounding hides the likelihood's slope.
_AS_GOOD_AS_INFINITE = 1000


@dataclass(frozen=True)
class NoOverdispersion(Poisson):
    """The limit of infinite theta, which is Poisson. Every fit starts here."""

    name: ClassVar[str] = "negative_binomial"
    title: ClassVar[str] = "negative binomial"
    npar: ClassVar[int] = 1

    @property
    def theta(self) -> float:
        return math.inf

    def with_theta(self, theta: float | None) -> Family:
        return NoOverdispersion() if theta == math.inf else NegativeBinomial(number(theta, "theta", above=0))

    def estimate_theta(self, observed: Observed, mean: Array, weights: Array) -> float:
        from scipy.optimize import brentq

        deaths = observed.deaths

        def slope(log_theta: float) -> float:
            theta = math.exp(log_theta)
            cells = digamma(deaths + theta) - digamma(theta) - np.log1p(mean / theta) + (mean - deaths) / (mean + theta)
            return float(weights @ cells)

        highest = math.log(_AS_GOOD_AS_INFINITE * max(mean.max(), 1.0))
        if slope(highest) >= 0:
            return math.inf
        return math.exp(brentq(slope, math.log(_LEAST_THETA), highest))

    def diagnose(self, model: str) -> Diagnostics:
        message = (
            f"The deaths show no overdispersion about {model}, so theta is infinite and this is the Poisson fit. "
            "Leave out family= to spare the parameter."
        )
        return (Diagnostic("no_overdispersion", message),)


@dataclass(frozen=True)
class NegativeBinomial(NoOverdispersion):
    """A Poisson whose mean is gamma distributed, with this `shape`."""

    shape: float

    @property
    def theta(self) -> float:
        return self.shape

    def terms(self, observed: Observed, link: Link, eta: Array) -> tuple[Array, Array, Array]:
        deaths = observed.deaths
        mean = observed.exposure * np.exp(eta)
        inflation = 1 + mean / self.theta
        log_ratio = np.log1p(deaths / self.theta) - np.log1p(mean / self.theta)
        half_deviance = deaths * (observed.log_rate - eta) - (deaths + self.theta) * log_ratio
        return half_deviance, (deaths - mean) / inflation, mean / inflation

    def saturated(self, observed: Observed) -> Array:
        deaths = observed.deaths
        coefficient = gammaln(deaths + self.theta) - gammaln(self.theta) - gammaln(deaths + 1)
        return coefficient + xlogy(deaths, deaths / (deaths + self.theta)) - self.theta * np.log1p(deaths / self.theta)

    def crude(self, observed: Observed) -> tuple[Array, Array]:
        rate, deaths = super().crude(observed)
        return rate, deaths / (1 + deaths / self.theta)

    def variance(self, mean: Array, exposure: Array) -> Array:
        return mean + mean**2 / self.theta

    def chance_of_excess(self, mean: Array, exposure: Array) -> Array:
        return betainc(np.floor(mean) + 1, self.theta, mean / (mean + self.theta))

    def deviance_in_deaths(self, deaths: Array, mean: Array, exposure: Array) -> tuple[Array, Array]:
        log_ratio = np.log(deaths / mean)
        shifted = np.log1p((deaths - mean) / (mean + self.theta))
        return deaths * log_ratio - (deaths + self.theta) * shifted, log_ratio - shifted

    def mixed(self, rng: np.random.Generator, mean: Array) -> Array:
        return mean * rng.gamma(self.theta, 1 / self.theta, mean.shape)

    def diagnose(self, model: str) -> Diagnostics:
        return ()
