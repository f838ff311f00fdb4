"""The forecasts or the simulations of several populations."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Generic, TypeVar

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

    The simulations of a joint model are aligned: a path is the same future in each. Joint lives, portfolios and death
    claims keep them so.
    """

    def __init__(self, members: Mapping[str, Projected]) -> None:
        self._members = dict(members)

    @property
    def diagnostics(self) -> Diagnostics:
        """Those of all the populations. Each has a ``code`` and a ``message``."""
        return distinct(*(member.diagnostics for member in self.values()))

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> "JointProjection[Projected]":
        """Return each population's closed, as `Rates.closed` does."""
        ages = None if fit_ages is None else list(fit_ages)
        with once():
            return JointProjection({name: member.closed(max_age, fit_ages=ages) for name, member in self.items()})

    def scaled(self, factor: Factor, *, on: str = "q") -> "JointProjection[Projected]":
        """Return each population's scaled alike, as `LifeTable.scaled` does. To scale one alone, take it out first."""
        return JointProjection({name: member.scaled(factor, on=on) for name, member in self.items()})

    def to_frame(self) -> pd.DataFrame:
        """Return the populations' long tables, one after another."""
        tables = {name: member.to_frame() for name, member in self.items()}
        return pd.concat(tables, names=["population"]).reset_index("population").reset_index(drop=True)

    def _facts(self) -> Mapping[str, object]:
        return {"populations": " ".join(self), **description(next(iter(self.values())))[1]}
