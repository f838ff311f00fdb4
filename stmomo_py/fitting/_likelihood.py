"""The likelihood of the weighted cells."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.checks import Array
from ..likelihoods import Family, Link, Observed

# A trial step can throw the predictor anywhere. Beyond these bounds the rates mean nothing, and exp() overflows.
_LOWEST = -600.0
_HIGHEST = 100.0
_HIGHEST_FITTED = 30.0  # leaves a binomial cell some variance


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A function of the predictor less its offset, with an entry for each cell that has weight."""

    family: Family
    link: Link
    observed: Observed
    weights: Array
    offset: Array

    @cached_property
    def unit(self) -> float:
        """The mean weight. The solver's tolerances are in units of log-likelihood, so it must not see that scale."""
        return float(self.weights.sum()) / len(self.weights)

    @cached_property
    def _relative(self) -> Array:
        return self.weights / self.unit

    def with_deaths(self, deaths: Array) -> "Likelihood":
        return replace(self, observed=Observed(deaths, self.observed.exposure))

    @cached_property
    def _is_even(self) -> bool:
        return bool((self.weights == self.weights[0]).all())

    def terms(self, eta: Array) -> tuple[Array, Array, Array]:
        """Each cell's half deviance, score and working weight.

        The deviance stands in for the log-likelihood because it is small: rounding in a sum of terms in the
        millions would hide the solver's last steps.
        """
        return self.family.terms(self.observed, self.link, np.minimum(np.maximum(eta + self.offset, _LOWEST), _HIGHEST))

    def weighted(self, eta: Array) -> tuple[float, Array, Array]:
        loss, score, information = self.terms(eta)
        if self._is_even:
            return float(loss.sum()), score, information
        return float(self._relative @ loss), self._relative * score, self._relative * information

    def empirical(self) -> tuple[Array, Array]:
        """The predictor that the crude rates suggest, and its precision: where every cold start begins."""
        rate, precision = self.family.crude(self.observed)
        return self.link.predictor(rate) - self.offset, self._relative * precision

    def deviances(self, eta: Array) -> Array:
        half, _, _ = self.terms(eta)
        return 2 * self.weights * np.maximum(half, 0)

    def loglik_and_deviance(self, eta: Array) -> tuple[float, float]:
        half, _, _ = self.terms(eta)
        loglik = self.weights @ (self.family.saturated(self.observed) - half)
        return float(loglik), 2 * float(self.weights @ np.maximum(half, 0))

    def mean(self, eta: Array) -> Array:
        """The expected deaths."""
        return self.observed.exposure * self.link.rate(np.clip(eta + self.offset, _LOWEST, _HIGHEST_FITTED))

    def residuals(self, eta: Array, kind: str) -> Array:
        """Of the kind "deviance" or "pearson", unscaled."""
        mean = self.mean(eta)
        excess = self.observed.deaths - mean
        if kind == "pearson":
            return excess * np.sqrt(self.weights / self.family.variance(mean, self.observed.exposure))
        return np.sign(excess) * np.sqrt(self.deviances(eta))
