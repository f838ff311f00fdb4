"""Several fitted models, each with its share of the simulated paths."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from .._checks import Array, Integers, floats, locked
from .._display import Result
from ..errors import ModelError
from ..fitting import Bootstrap, Fit

Member = Fit | Bootstrap


def fit_of(member: Member) -> Fit:
    return member.fit if isinstance(member, Bootstrap) else member


def shares(weights: Mapping[str, float] | pd.Series, names: Iterable[str]) -> Array:
    """The weights in the order of the names, scaled to sum to 1."""
    names = list(names)
    if not isinstance(weights, Mapping | pd.Series) or set(dict(weights)) != set(names):
        raise ModelError(f"weights must be a dict with a number for each of {', '.join(names)}.")
    values = floats([weights[name] for name in names], "weights", least=0)
    if not values.any():
        raise ModelError("All the weights are 0. Give at least one model some weight.")
    return values / values.sum()


class EnsembleFit(Result):
    """Fitted models with weights, from `fit_ensemble` or from fits of your own. `simulate` takes it as one model.

    Each path follows one model, so the spread of the paths includes the disagreement between the models.

    Parameters
    ----------
    members : dict of Fit or Bootstrap, by name
        All of the same ages and years.
    weights : dict, optional
        By name; scaled to sum to 1. By default equal.

    Examples
    --------
    >>> fits = stm.fit_all(stm.load_denmark(sex="male"), ["M1", "M7"], ages=range(55, 90), clip=3)
    >>> stm.EnsembleFit(fits, {"M1": 3, "M7": 1})
    <EnsembleFit: M1 75%, M7 25%>
    """

    _members: dict[str, Member]
    _weights: Array

    def __init__(self, members: Mapping[str, Member], weights: Mapping[str, float] | pd.Series | None = None) -> None:
        if not (isinstance(members, Mapping) and members and all(isinstance(m, Member) for m in members.values())):
            raise ModelError("An ensemble needs a dict of fits or bootstraps, such as stm.fit_all returns.")
        named = {str(name): member for name, member in members.items()}
        (first, data), *others = ((name, fit_of(member).data) for name, member in named.items())
        for name, other in others:
            if not (other._grid.same(data._grid) and np.array_equal(other._deaths, data._deaths, equal_nan=True)):
                raise ModelError(f"{first} and {name} differ in data, ages or years. Fit them with stm.fit_all.")
        given = dict.fromkeys(named, 1.0) if weights is None else weights
        self._set(_members=named, _weights=locked(shares(given, named)))

    @property
    def members(self) -> dict[str, Member]:
        """The fits or bootstraps, by name."""
        return dict(self._members)

    @property
    def weights(self) -> pd.Series:
        """Each model's share of the paths."""
        return pd.Series(self._weights, index=pd.Index(self._members, name="model"), name="weight", copy=True)

    def _allot(self, paths: int) -> list[tuple[Member, int]]:
        """Whole numbers of paths by largest remainder, without the models that get none."""
        counts: Integers = np.floor(self._weights * paths).astype(np.intp)
        counts[np.argsort(counts - self._weights * paths, kind="stable")[: paths - counts.sum()]] += 1
        return [(member, int(count)) for member, count in zip(self._members.values(), counts, strict=True) if count]

    def to_frame(self) -> pd.DataFrame:
        """Return the weights as a table."""
        return self.weights.to_frame()

    def _facts(self) -> Mapping[str, object]:
        return {name: f"{weight:.0%}" for name, weight in zip(self._members, self._weights, strict=True)}


Source = Fit | Bootstrap | EnsembleFit


def allot(source: Source, paths: int) -> list[tuple[Member, int]]:
    if not isinstance(source, Source):
        raise ModelError(
            f"Expected a Fit, a Bootstrap or an EnsembleFit, not {type(source).__name__}. "
            "Pass a result of stm.fit, stm.bootstrap or stm.fit_ensemble."
        )
    return source._allot(paths) if isinstance(source, EnsembleFit) else [(source, paths)]


def weighted_fits(source: Source) -> list[tuple[Fit, float]]:
    """The fits behind any source of a simulation, without those that have no weight."""
    if not isinstance(source, EnsembleFit):
        return [(fit_of(allot(source, 1)[0][0]), 1.0)]
    return [(fit_of(source.members[name]), weight) for name, weight in source.weights.items() if weight]
