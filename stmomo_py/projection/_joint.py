"""The forecasts or the simulations of several populations."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Generic, Literal, TypeVar

import pandas as pd

from ..core.diagnostics import Diagnostics, distinct, once
from ..core.display import Result, description
from ..life.internal import Factor
from ._forecast import Forecast
from ._simulation import Simulation

Member = TypeVar("Member")
Projected = TypeVar("Projected", Forecast, Simulation)


class ByPopulation(Result, Mapping[str, Member], Generic[Member]):
    """A result that holds one of another kind for each population."""

    _members: dict[str, Member]

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, population: str) -> Member:
        if population not in self._members:
            raise KeyError(f"There is no population {population!r}, only {', '.join(self._members)}.")
        return self._members[population]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


class JointProjection(ByPopulation[Projected]):
    """By population, the `Forecast` or the `Simulation` of a `JointFit`.

    It is a read-only mapping: ``projection["male"]`` is one population's. The simulations of a joint model are aligned:
    a path is the same future in each. Joint lives, portfolios and death claims keep them so.
    """

    def __init__(self, members: Mapping[str, Projected]) -> None:
        self._members = dict(members)

    @property
    def diagnostics(self) -> Diagnostics:
        """The diagnostics of all the populations. Each has a ``code`` and a ``message``."""
        return distinct(*(member.diagnostics for member in self.values()))

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> "JointProjection[Projected]":
        """Extend each population to the oldest ages by Kannisto's model, as `Rates.closed` does.

        Parameters
        ----------
        max_age : int, default 120
            The last age, at which ``q = 1``.
        fit_ages : iterable of int, optional
            The consecutive ages to which the line in ``logit m`` is fitted. By default the ten oldest single ages.

        Returns
        -------
        JointProjection
            The same populations, each closed by lines of its own. Simulations stay aligned.

        Raises
        ------
        TableError
            If the ages do not allow such a line, or a simulation is closed already.

        Warns
        -----
        ProjectionWarning
            If the line rests on young ages, replaces the oldest rates, or falls with age.
        """
        ages = None if fit_ages is None else list(fit_ages)
        with once():
            return JointProjection({name: member.closed(max_age, fit_ages=ages) for name, member in self.items()})

    def scaled(self, factor: Factor, *, on: Literal["q", "force"] = "q") -> "JointProjection[Projected]":
        """Scale the mortality of every population alike. To scale one alone, take it out first.

        Parameters
        ----------
        factor : float, pandas.Series, dict or FittedLoading
            What mortality is multiplied by, such as 0.9 for 90%. A Series or dict by age is interpolated between its
            ages, and level beyond them. A result of `experience.fit_loading` is always of the force.
        on : {"q", "force"}, default "q"
            Whether to multiply the probability of death or the force of mortality. No q goes above 1, and a q of 1
            stays.

        Returns
        -------
        JointProjection
            The same populations, each scaled.

        Raises
        ------
        StMoMoError
            If a factor is not positive and finite, an age is given twice, or `on` is neither of the two.

        Warns
        -----
        DataWarning
            If a factor is 10 or more, and so probably a percentage.
        """
        return JointProjection({name: member.scaled(factor, on=on) for name, member in self.items()})

    def to_frame(self) -> pd.DataFrame:
        """Return the populations' long tables, one after another.

        Returns
        -------
        pandas.DataFrame
            A column ``population``, and then those of `Forecast.to_frame` or `Simulation.to_frame`.
        """
        tables = {name: member.to_frame() for name, member in self.items()}
        return pd.concat(tables, names=["population"]).reset_index("population").reset_index(drop=True)

    def _facts(self) -> Mapping[str, object]:
        return {"populations": " ".join(self), **description(next(iter(self.values())))[1]}
