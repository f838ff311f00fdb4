"""Binomial deaths on initial exposure."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import betainc, gammaln, xlogy

from ..core.checks import Array
from ._family import Family, Observed
from ._links import Link
from ._poisson import EXTRA_DEATHS

_TINY = 1e-300  # keeps a variance positive where everybody dies
_LEAST_SURVIVORS = 1e-9  # the beta function needs some


@dataclass(frozen=True)
class Binomial(Family):
    name: ClassVar[str] = "binomial"
    title: ClassVar[str] = "binomial"
    exposure: ClassVar[str] = "initial"
    links: ClassVar[tuple[str, ...]] = ("logit", "cloglog")

    def terms(self, observed: Observed, link: Link, eta: Array) -> tuple[Array, Array, Array]:
        log_q, force, score, weight = _BY_LINK[link.name](observed, eta)
        of_deaths = observed.deaths * (observed.log_rate - log_q)
        of_survivors = observed.survivors * (observed.log_survival + force)
        return of_deaths + of_survivors, score, weight

    def saturated(self, observed: Observed) -> Array:
        """The binomial coefficient is that of the rounded counts, as in StMoMo."""
        alive = np.round(observed.exposure)
        died = np.round(observed.deaths)
        kernel = observed.deaths * observed.log_rate + observed.survivors * observed.log_survival
        return kernel + (gammaln(alive + 1) - gammaln(died + 1) - gammaln(alive - died + 1))

    def crude(self, observed: Observed) -> tuple[Array, Array]:
        deaths = observed.deaths + EXTRA_DEATHS
        q = deaths / (observed.exposure + 2 * EXTRA_DEATHS)
        return q, deaths * (1 - q)

    def variance(self, mean: Array, exposure: Array) -> Array:
        return mean * np.maximum(1 - mean / exposure, _TINY)

    def chance_of_excess(self, mean: Array, exposure: Array) -> Array:
        whole = np.floor(mean)
        return betainc(whole + 1, np.maximum(exposure - whole, _LEAST_SURVIVORS), mean / exposure)

    def deviance_in_deaths(self, deaths: Array, mean: Array, exposure: Array) -> tuple[Array, Array]:
        log_ratio = np.log(deaths / mean)
        survival_ratio = (exposure - deaths) / (exposure - mean)
        return deaths * log_ratio + xlogy(exposure - deaths, survival_ratio), log_ratio - np.log(survival_ratio)

    def draw(self, rng: np.random.Generator, mean: Array, exposure: Array) -> Array:
        """Among the exposure rounded to whole people, and scaled back."""
        people = np.maximum(np.round(exposure), 1)
        return rng.binomial(people.astype(np.int64), np.minimum(mean / exposure, 1)) * (exposure / people)

    def most_deaths(self, exposure: Array) -> Array:
        return exposure


def _logit(observed: Observed, eta: Array) -> tuple[Array, Array, Array, Array]:
    odds = np.exp(eta)
    force = np.log1p(odds)
    p = 1 / (1 + odds)
    mean = observed.exposure * odds * p
    return eta - force, force, observed.deaths - mean, mean * p


def _cloglog(observed: Observed, eta: Array) -> tuple[Array, Array, Array, Array]:
    force = np.exp(eta)
    q = -np.expm1(-force)
    slope = force * np.exp(-force) / q  # of log q
    score = observed.deaths * slope - observed.survivors * force
    weight = observed.survivors * force + observed.deaths * slope * np.maximum(force + slope - 1, 0)
    return np.log(q), force, score, weight


# Each gives log q, the force of mortality, the score and the observed information.
_BY_LINK = {"logit": _logit, "cloglog": _cloglog}
