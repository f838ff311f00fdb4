"""What the fit of several populations must offer. This base fits each apart, and the joint models override it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from ..core.diagnostics import Diagnostics, distinct
from ..errors import ModelError
from ..fitting import Fit
from ..projection import Forecast
from ..projection.internal import ByPopulation, Options, Paths
from ._forecaster import Fitted, NextYear, Revision, Workers
from ._projection import unwrapped
from ._training import Training

Simulated = dict[str, tuple[list[Paths], Diagnostics]]

if TYPE_CHECKING:  # typing has defaults only from Python 3.13, and a type checker brings typing_extensions with it
    import typing_extensions

    Part = typing_extensions.TypeVar("Part", default=Any)
else:
    Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class JointTraining:
    populations: dict[str, Training]
    references: dict[str, Training]  # by population, or empty. Several populations may share one

    def until(self, last: int, window: int | None = None) -> "JointTraining":
        """With nothing after the year `last`, and at most so many years."""
        shorter: dict[int, Training] = {}
        for each in (*self.populations.values(), *self.references.values()):
            first = each.years[0] if window is None else max(each.years[0], last - window + 1)
            shorter[id(each)] = each.cut(first, min(last, each.years[-1]))
        populations, references = (
            {name: shorter[id(each)] for name, each in group.items()} for group in (self.populations, self.references)
        )
        return JointTraining(populations, references)


class JointFit(ByPopulation[Part]):
    """By population, its part of a fit from `fit_joint`. `forecast`, `simulate` and `longevity.capital` take the whole.

    It is a read-only mapping: ``joint["male"]`` is one population's part. Under `LiLee` that is the `Fit` of the
    population's deviation, with the common trend's as its ``common``. Under "auto" it is a `StateSpaceFit`.

    Attributes
    ----------
    name : str
        The name of the forecaster.
    diagnostics : tuple of Diagnostic
        What the fit warned of, in any population. Each has a ``code`` and a ``message``.
    """

    name: str
    diagnostics: Diagnostics
    _fitted: dict[str, Fitted]

    def __init__(self, name: str, members: Mapping[str, Fitted], diagnostics: Diagnostics = ()) -> None:
        self.name = name
        self.diagnostics = distinct(diagnostics, *(member.diagnostics for member in members.values()))
        self._fitted = dict(members)
        parts: dict[str, Any] = {population: unwrapped(member) for population, member in members.items()}
        self._members = parts

    @property
    def _is_joint(self) -> bool:
        return type(self) is not JointFit

    @property
    def _fits(self) -> list[Fit]:
        fits: list[Fit] = [member for member in self.values() if isinstance(member, Fit)]
        if len(fits) < len(self):
            raise ModelError(
                f"{self.name} is no fit by maximum likelihood, so it has no such figure. Use stm.backtest."
            )
        return fits

    @property
    def loglik(self) -> float:
        """The sum of the populations' log-likelihoods. It is a `ModelError` unless each part is a `Fit`."""
        return sum(fit.loglik for fit in self._fits)

    @property
    def npar(self) -> int:
        """The number of free parameters, with those of a common trend counted once. Only where there is a `loglik`."""
        return sum(fit.npar for fit in self._fits)

    @property
    def bic(self) -> float:
        """The criterion ``-2 loglik + npar log(nobs)``, over all the populations. Only where there is a `loglik`."""
        return -2 * self.loglik + self.npar * math.log(sum(fit.nobs for fit in self._fits))

    def to_frame(self) -> pd.DataFrame:
        """Return how the populations depend on each other.

        Returns
        -------
        pandas.DataFrame
            Under `LiLee`, a row for each index with its ``constant`` and ``slope``, and the covariance of their errors.
            Under "auto", the ``correlation`` of each kind of innovation. Fits made apart give their own tables, one
            after another.

        Raises
        ------
        ModelError
            If the forecaster is a function, which has no table.
        """
        parts: Mapping[str, Any] = self
        if not all(hasattr(part, "to_frame") for part in parts.values()):
            raise ModelError(f"{self.name} is a function, so it has no table. Use stm.forecast(...).to_frame().")
        return pd.concat({name: part.to_frame() for name, part in parts.items()}, names=["population"])

    def _forecast_all(self, horizon: int, options: Options) -> dict[str, Forecast]:
        return {name: member._forecast(horizon, options) for name, member in self._fitted.items()}

    def _simulate_all(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> Simulated:
        return {name: member._simulate(horizon, paths, rng, options, workers) for name, member in self._fitted.items()}

    def _revise_all(self, years: Mapping[str, NextYear], horizon: int) -> dict[str, Revision]:
        """Take in one more year of some of the populations. Only a joint model is asked to."""
        raise NotImplementedError

    def _claim_members(self) -> None:
        for population, member in self._fitted.items():
            member._part_of = self, population

    def _facts(self) -> Mapping[str, object]:
        return {"model": self.name if self._is_joint else f"{self.name} apart", "populations": " ".join(self)}


def joint_of(fitted: Fitted) -> tuple[JointFit, str] | None:
    """The joint model that a fit is part of, and its population's name there."""
    return getattr(fitted, "_part_of", None)


def members_of(joint: JointFit) -> dict[str, Fitted]:
    return joint._fitted
