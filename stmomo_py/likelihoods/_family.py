"""What a family of distributions for the deaths must offer."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from ..core.checks import Array
from ..core.diagnostics import Diagnostics
from ._links import Link


@dataclass(frozen=True, eq=False)
class Observed:
    """The deaths and exposure of some cells, with the logarithms that every step of a fit needs again."""

    deaths: Array
    exposure: Array

    @cached_property
    def log_rate(self) -> Array:
        """Of the crude rate; 0 where there are no deaths, since it is only ever multiplied by them."""
        return np.log(np.where(self.deaths > 0, self.deaths / self.exposure, 1.0))

    @cached_property
    def survivors(self) -> Array:
        return np.maximum(self.exposure - self.deaths, 0)

    @cached_property
    def log_survival(self) -> Array:
        return np.log(np.where(self.survivors > 0, self.survivors / self.exposure, 1.0))


class Family(Protocol):
    """The distribution of a cell's deaths, given their mean. Every array has an entry for each cell.

    The methods with a body suit a family that has no parameter of its own.
    """

    name: ClassVar[str]  # as in Model(family=)
    title: ClassVar[str]
    exposure: ClassVar[str]  # "central" or "initial"
    links: ClassVar[tuple[str, ...]]
    npar: ClassVar[int] = 0  # its own parameters

    def terms(self, observed: Observed, link: Link, eta: Array) -> tuple[Array, Array, Array]:
        """Half the deviance; the score, which is the log-likelihood's slope in `eta`; and the working weight."""
        ...

    def saturated(self, observed: Observed) -> Array:
        """The log-likelihood, with its constants, of a model that fits every cell exactly."""
        ...

    def crude(self, observed: Observed) -> tuple[Array, Array]:
        """A rate near the observed one whose predictor is finite, and the precision of that predictor."""
        ...

    def variance(self, mean: Array, exposure: Array) -> Array: ...

    def chance_of_excess(self, mean: Array, exposure: Array) -> Array:
        """The probability of more deaths than their mean."""
        ...

    def deviance_in_deaths(self, deaths: Array, mean: Array, exposure: Array) -> tuple[Array, Array]:
        """Half the deviance of some positive deaths about a fixed mean, and its slope in those deaths."""
        ...

    def draw(self, rng: np.random.Generator, mean: Array, exposure: Array) -> Array:
        """Random deaths."""
        ...

    def most_deaths(self, exposure: Array) -> Array:
        return np.full(exposure.shape, np.inf)

    def mixed(self, rng: np.random.Generator, mean: Array) -> Array:
        """Means about which Poisson deaths on central exposure have this family's overdispersion."""
        return mean

    @property
    def theta(self) -> float | None:
        """The family's own parameter."""
        return None

    def with_theta(self, theta: float | None) -> "Family":
        return self

    def estimate_theta(self, observed: Observed, mean: Array, weights: Array) -> float | None:
        """The own parameter that maximises the likelihood at these means."""
        return None

    def diagnose(self, model: str) -> Diagnostics:
        """What the user must know about the estimate of the own parameter."""
        return ()
