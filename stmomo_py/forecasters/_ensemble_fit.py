"""Several fitted forecasters, each with its share of the simulated paths."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers, floats, locked
from ..core.diagnostics import Diagnostic, Diagnostics, distinct, is_sound
from ..data import MortalityData
from ..data.internal import agree
from ..errors import ModelError
from ..life.internal import extent, rates_from, values_of
from ..projection import Forecast
from ..projection.internal import Options, Paths
from ._coercion import Source, as_fitted
from ._forecaster import Fitted, Workers
from ._projection import unwrapped
from ._training import Training


def shares(weights: Mapping[str, float] | pd.Series, names: Iterable[str]) -> Array:
    """The weights in the order of the names, scaled to sum to 1."""
    names = list(names)
    if not isinstance(weights, Mapping | pd.Series) or set(dict(weights)) != set(names):
        raise ModelError(f"weights must be a dict with a number for each of {', '.join(names)}.")
    values = floats([weights[name] for name in names], "weights", least=0)
    if not values.any():
        raise ModelError("All the weights are 0. Give at least one model some weight.")
    return values / values.sum()


class EnsembleFit(Fitted):
    r"""Fitted models with weights, from `fit` or from fits of your own. It is projected as one model.

    Each path follows one model, so the spread of the paths includes the disagreement between the models.

    Parameters
    ----------
    members : dict of str to fit
        By name, results of `fit` or `bootstrap`, all of the same population and ages, and up to the same year.
    weights : dict of str to float, or pandas.Series, optional
        A weight of 0 or more for each member, by name; scaled to sum to 1. By default equal.

    Attributes
    ----------
    data : MortalityData
        The longest data that any member was fitted to.
    diagnostics : tuple of Diagnostic
        Those of the members. Each has a ``code`` and a ``message``.

    Raises
    ------
    ModelError
        If `members` is not a dict of fits, they differ in data, ages or last year, or the weights do not match them or
        are all 0.
    StMoMoError
        If a weight is negative or not finite.

    Notes
    -----
    With weights :math:`w_j`, its `forecast` is the weighted mean of the members' log rates:

    .. math:: \log m_{x,t} = \sum_j w_j \log m_{x,t}^{(j)}.

    Examples
    --------
    >>> fits = stm.fit_all(stm.load_denmark(sex="male"), ["M1", "M7"], ages=range(55, 90), clip=3)
    >>> stm.EnsembleFit(fits, {"M1": 3, "M7": 1})
    <EnsembleFit: M1 75%, M7 25%>
    """

    _members: dict[str, Fitted]
    _weights: Array

    def __init__(self, members: Mapping[str, Source], weights: Mapping[str, float] | pd.Series | None = None) -> None:
        if not (isinstance(members, Mapping) and members and all(isinstance(m, Source) for m in members.values())):
            raise ModelError("An ensemble needs a dict of fits or bootstraps, such as stm.fit_all returns.")
        named = {str(name): as_fitted(member) for name, member in members.items()}
        (first_name, first), *others = named.items()
        for name, other in others:
            if not _same_population(first.data, other.data):
                raise ModelError(f"{first_name} and {name} differ in data, ages or years. Fit them with stm.fit_all.")
        self._assemble(named, shares(dict.fromkeys(named, 1.0) if weights is None else weights, named))

    def _assemble(self, members: dict[str, Fitted], weights: Array) -> None:
        self._members = members
        self._weights = locked(weights)
        self.data = max((member.data for member in members.values()), key=lambda data: len(data.years))
        found: list[Diagnostics] = []
        for (name, member), weight in zip(members.items(), weights, strict=True):
            if weight or is_sound(member.diagnostics):
                found.append(member.diagnostics)
            else:
                reasons = " ".join(diagnostic.message for diagnostic in member.diagnostics)
                found.append((Diagnostic("model_passed_over", f"{name} gets no weight in the ensemble. {reasons}"),))
        self.diagnostics = distinct(*found)

    @property
    def members(self) -> dict[str, Source]:
        """By name: the fit or bootstrap of a model, and the fitted result of any other forecaster."""
        return {name: unwrapped(member) for name, member in self._members.items()}

    @property
    def weights(self) -> pd.Series:
        """Each member's share of the paths, by name. They sum to 1."""
        return pd.Series(self._weights, index=pd.Index(self._members, name="model"), name="weight", copy=True)

    @property
    def _weighted(self) -> list[tuple[Fitted, float]]:
        pairs = zip(self._members.values(), self._weights.tolist(), strict=True)
        return [(member, weight) for member, weight in pairs if weight]

    @property
    def _components(self) -> list[tuple[Fitted, float]]:
        return [(part, weight * share) for member, weight in self._weighted for part, share in member._components]

    @property
    def _last_year(self) -> int:
        if len(years := {member._last_year for member, _ in self._weighted}) > 1:
            raise ModelError("The models' last estimated years differ. Fit them to the same cells, with stm.fit_all.")
        return years.pop()

    @property
    def _open_options(self) -> set[str]:
        return {name for member in self._members.values() for name in member._open_options}

    def _resampled(self, training: Training) -> "EnsembleFit":
        pairs = zip(self._members.items(), self._weights, strict=True)
        members = {name: member._resampled(training) if weight else member for (name, member), weight in pairs}
        return ensemble_with(members, self._weights)

    def _forecast(self, horizon: int, options: Options) -> Forecast:
        last = self._last_year
        forecasts = [(member._forecast(horizon, options), weight) for member, weight in self._weighted]
        first = max(extent(each).years[0] for each, _ in forecasts)
        grid = extent(forecasts[0][0]).with_years(first, last + horizon)
        m = np.prod([values_of(each.spliced, "m")[:, -grid.shape[1] :] ** weight for each, weight in forecasts], axis=0)
        name = "+".join(name for name, weight in zip(self._members, self._weights, strict=True) if weight)
        diagnostics = distinct(self.diagnostics, *(each.diagnostics for each, _ in forecasts))
        return Forecast(self, name, rates_from(grid, m, "m"), horizon, diagnostics)

    def _simulate(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> tuple[list[Paths], Diagnostics]:
        _ = self._last_year  # the members must agree on it
        parts: list[Paths] = []
        diagnostics: Diagnostics = ()
        for member, count in zip(self._members.values(), self._counts(paths).tolist(), strict=True):
            if count:
                own, found = member._simulate(horizon, count, rng, options, workers)
                parts += own
                diagnostics += found
        return parts, diagnostics

    def _counts(self, paths: int) -> Integers:
        """Whole numbers of paths, by largest remainder."""
        counts: Integers = np.floor(self._weights * paths).astype(np.intp)
        counts[np.argsort(counts - self._weights * paths, kind="stable")[: paths - counts.sum()]] += 1
        return counts

    def to_frame(self) -> pd.DataFrame:
        """Return the weights as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each member, and the column ``weight``.
        """
        return self.weights.to_frame()

    def _facts(self) -> Mapping[str, object]:
        return {name: f"{weight:.0%}" for name, weight in zip(self._members, self._weights, strict=True)}


def ensemble_with(members: Mapping[str, Source], weights: Array) -> EnsembleFit:
    """Without checks, and with weights that keep their last digit: it can decide which member gets a path."""
    ensemble = EnsembleFit.__new__(EnsembleFit)
    ensemble._assemble({name: as_fitted(member) for name, member in members.items()}, weights)
    return ensemble


def _same_population(first: MortalityData, second: MortalityData) -> bool:
    """Their first years may differ."""
    return first.ages.equals(second.ages) and first.years[-1] == second.years[-1] and agree(first, second)
