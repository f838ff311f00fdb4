"""Poisson deaths on central exposure."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from ..core.checks import Array
from ._family import Family, Observed
from ._links import Link

EXTRA_DEATHS = 0.25  # added to each cell at the start of a fit, so that one with none has a finite logarithm


@dataclass(frozen=True)
class Poisson(Family):
    name: ClassVar[str] = "poisson"
    title: ClassVar[str] = "Poisson"
    exposure: ClassVar[str] = "central"
    links: ClassVar[tuple[str, ...]] = ("log",)

    def terms(self, observed: Observed, link: Link, eta: Array) -> tuple[Array, Array, Array]:
        mean = observed.exposure * np.exp(eta)
        score = observed.deaths - mean
        return observed.deaths * (observed.log_rate - eta) - score, score, mean

    def saturated(self, observed: Observed) -> Array:
        deaths = observed.deaths
        return xlogy(deaths, deaths) - deaths - gammaln(deaths + 1)

    def crude(self, observed: Observed) -> tuple[Array, Array]:
        deaths = observed.deaths + EXTRA_DEATHS
        return deaths / observed.exposure, deaths

    def variance(self, mean: Array, exposure: Array) -> Array:
        return mean

    def chance_of_excess(self, mean: Array, exposure: Array) -> Array:
        return pdtrc(np.floor(mean), mean)

    def deviance_in_deaths(self, deaths: Array, mean: Array, exposure: Array) -> tuple[Array, Array]:
        slope = np.log(deaths / mean)
        return deaths * slope - (deaths - mean), slope

    def draw(self, rng: np.random.Generator, mean: Array, exposure: Array) -> Array:
        return rng.poisson(self.mixed(rng, mean)).astype(float)
