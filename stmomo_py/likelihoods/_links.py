"""Link functions: from the predictor to rates and back."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..core.checks import Array

# exp() of anything larger overflows, and the rates are long since 0 or 1.
_LARGEST = 700.0


def _logistic(eta: Array) -> Array:
    """In place, since it is applied to every rate of every path."""
    result = np.negative(eta, out=np.empty(np.shape(eta)))
    np.minimum(result, _LARGEST, out=result)
    np.exp(result, out=result)
    result += 1
    return np.divide(1, result, out=result)


@dataclass(frozen=True)
class Link:
    """The log link, and the base of the others. `scale` is the rate that a link models, "m" or "q"."""

    name: ClassVar[str] = "log"
    scale: ClassVar[str] = "m"

    def rate(self, eta: Array) -> Array:
        """The rate on the link's own scale."""
        return self.force(eta)

    def force(self, eta: Array) -> Array:
        """The constant force of mortality, ``m = -log(1 - q)``."""
        return np.exp(np.minimum(eta, _LARGEST))

    def predictor(self, rate: Array) -> Array:
        return np.log(rate)


class _Logit(Link):
    name = "logit"
    scale = "q"

    def rate(self, eta: Array) -> Array:
        return _logistic(eta)

    def force(self, eta: Array) -> Array:
        odds = super().force(eta)
        return np.log1p(odds, out=odds)

    def predictor(self, rate: Array) -> Array:
        return np.log(rate / (1 - rate))


class _ComplementaryLogLog(Link):
    name = "cloglog"
    scale = "q"

    def rate(self, eta: Array) -> Array:
        return -np.expm1(-self.force(eta))

    def predictor(self, rate: Array) -> Array:
        return np.log(-np.log1p(-rate))


class _Kannisto(Link):
    """The logit of m. It is all but the log up to age 70, and keeps m below 1 at the oldest ages."""

    name = "kannisto"

    def force(self, eta: Array) -> Array:
        return _logistic(eta)

    def predictor(self, rate: Array) -> Array:
        return np.log(rate / (1 - rate))


KANNISTO = _Kannisto()  # the state-space forecaster's, and no model's
LINKS = {link.name: link for link in (Link(), _Logit(), _ComplementaryLogLog())}


def convert(rates: Array, scale: str, wanted: str) -> Array:
    """From m to q or back, by ``q = 1 - exp(-m)``."""
    if scale == wanted:
        return rates
    with np.errstate(divide="ignore"):
        return -np.expm1(-rates) if wanted == "q" else -np.log1p(-rates)
