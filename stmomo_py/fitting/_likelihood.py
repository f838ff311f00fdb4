"""Poisson and binomial likelihoods, cell by cell."""

from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from .._checks import Array
from ..models._links import Link

# A trial step can throw the predictor anywhere. Beyond these bounds the rates mean nothing, and exp() overflows.
_LOWEST, _HIGHEST = -600.0, 100.0


class Likelihood:
    """The likelihood of the deaths in the weighted cells, as a function of the predictor less its offset."""

    def __init__(self, link: Link, deaths: Array, exposure: Array, weights: Array, offset: Array) -> None:
        self.link, self.deaths, self.exposure, self.weights, self.offset = link, deaths, exposure, weights, offset
        self.poisson = link.name == "log"
        self.survivors = np.maximum(exposure - deaths, 0)
        # The solver's tolerances are in units of log-likelihood, so it must not see the scale of the weights.
        self.unit = float(weights.mean())
        self._relative = weights / self.unit
        self._crude = np.log(np.where(deaths > 0, deaths / exposure, 1.0))

    def with_deaths(self, deaths: Array) -> "Likelihood":
        return Likelihood(self.link, deaths, self.exposure, self.weights, self.offset)

    @cached_property
    def _crude_survival(self) -> Array:
        return np.log(np.where(self.survivors > 0, self.survivors / self.exposure, 1.0))

    def terms(self, eta: Array) -> tuple[Array, Array, Array]:
        """Half the deviance of each cell, and the first and minus the second derivative of its log-likelihood.

        The deviance stands in for the log-likelihood because it is small: rounding in a sum of terms in the
        millions would hide the solver's last steps.
        """
        eta = np.minimum(np.maximum(eta + self.offset, _LOWEST), _HIGHEST)
        deaths, odds = self.deaths, np.exp(eta)
        if self.poisson:
            expected = self.exposure * odds
            score = deaths - expected
            return deaths * (self._crude - eta) - score, score, expected
        if self.link.name == "logit":
            force, p = np.log1p(odds), 1 / (1 + odds)
            log_q, expected = eta - force, self.exposure * odds * p
            score, information = deaths - expected, expected * p
        else:
            force, q = odds, -np.expm1(-odds)
            log_q, ratio = np.log(q), force * np.exp(-force) / q
            score = deaths * ratio - self.survivors * force
            information = self.survivors * force + deaths * ratio * np.maximum(force + ratio - 1, 0)
        return deaths * (self._crude - log_q) + self.survivors * (self._crude_survival + force), score, information

    def weighted(self, eta: Array) -> tuple[float, Array, Array]:
        loss, score, information = self.terms(eta)
        return float(self._relative @ loss), self._relative * score, self._relative * information

    def empirical(self) -> tuple[Array, Array]:
        """The predictor that the crude rates suggest, and its precision: where every cold start begins."""
        deaths = self.deaths + 0.25
        rate = deaths / (self.exposure + (0.0 if self.poisson else 0.5))
        precision = deaths if self.poisson else deaths * (1 - rate)
        return self.link.predictor(rate) - self.offset, self._relative * precision

    def deviances(self, eta: Array) -> Array:
        return 2 * self.weights * np.maximum(self.terms(eta)[0], 0)

    def loglik(self, eta: Array) -> float:
        """The log-likelihood with its constants, which round the counts in the binomial case as StMoMo does."""
        deaths = self.deaths
        if self.poisson:
            saturated = xlogy(deaths, deaths) - deaths - gammaln(deaths + 1)
        else:
            alive, died = np.round(self.exposure), np.round(deaths)
            saturated = deaths * self._crude + self.survivors * self._crude_survival
            saturated += gammaln(alive + 1) - gammaln(died + 1) - gammaln(alive - died + 1)
        return float(self.weights @ (saturated - self.terms(eta)[0]))

    def expected(self, eta: Array) -> tuple[Array, Array]:
        """The mean and the variance of the deaths."""
        rate = self.link.rate(np.clip(eta + self.offset, _LOWEST, 30.0))
        mean = self.exposure * rate
        return mean, mean if self.poisson else mean * np.maximum(1 - rate, 1e-300)
