"""Link functions: from the predictor to rates and back."""

from dataclasses import dataclass

import numpy as np

from .._checks import Array

# exp() of anything larger overflows, and the rates are long since 0 or 1.
_LARGEST = 700.0


@dataclass(frozen=True)
class Link:
    """A link, with the rate that it models ("m" or "q") and the exposure that its likelihood needs."""

    name: str
    scale: str
    exposure: str
    family: str

    def rate(self, eta: Array) -> Array:
        """The rate on the link's own scale."""
        if self.name == "logit":
            return 1 / (1 + np.exp(np.minimum(-eta, _LARGEST)))
        force: Array = np.exp(np.minimum(eta, _LARGEST))
        return force if self.name == "log" else -np.expm1(-force)

    def force(self, eta: Array) -> Array:
        """The constant force of mortality, ``m = -log(1 - q)``."""
        odds: Array = np.exp(np.minimum(eta, _LARGEST))
        return np.log1p(odds, out=odds) if self.name == "logit" else odds

    def predictor(self, rate: Array) -> Array:
        if self.name == "logit":
            return np.log(rate / (1 - rate))
        return np.log(rate if self.name == "log" else -np.log1p(-rate))


LINKS = {
    "log": Link("log", "m", "central", "Poisson"),
    "logit": Link("logit", "q", "initial", "binomial"),
    "cloglog": Link("cloglog", "q", "initial", "binomial"),
}
