"""The multivariate random walk with drift."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..core.checks import Array, integer
from ..core.display import Result
from ..errors import ModelError
from ._gaussian import floats_or_missing, last_known, root


@dataclass(frozen=True)
class RandomWalk:
    """Period indices as a multivariate random walk: ``k(t) = k(t-1) + drift + noise``.

    The drift is the mean yearly change. A change across excluded years counts as one step of that length.

    Parameters
    ----------
    lookback : int, optional
        Use only the last so many estimated values.
    drift_uncertainty : bool
        Whether each path draws its own drift from the estimate's sampling distribution.

    Examples
    --------
    >>> stm.RandomWalk(lookback=20)
    RandomWalk(lookback=20, drift_uncertainty=False)
    """

    lookback: int | None = None
    drift_uncertainty: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.lookback is not None:
            object.__setattr__(self, "lookback", integer(self.lookback, "lookback", least=3))

    def fit(self, indices: pd.DataFrame) -> "RandomWalkFit":
        """Return the walk estimated from a table with a row for each year and a column for each index."""
        return RandomWalkFit(self, floats_or_missing(indices))


class RandomWalkFit(Result):
    """An estimated random walk: the ``period_model`` of a forecast."""

    _last: Array
    _drift: Array
    _covariance: Array
    _drift_variance: float  # as a multiple of the covariance

    def __init__(self, specification: RandomWalk, kt: Array) -> None:
        """`kt` has a row for each year, NaN in those without an estimate."""
        known = last_known(~np.isnan(kt.sum(axis=1)), specification.lookback, "the period indices")
        if len(known) < 3:
            raise ModelError(f"Too few years: a random walk needs 3 estimated ones, but has {len(known)}. Add years.")
        lengths = np.diff(known)[:, None]
        changes = np.diff(kt[known], axis=0)
        drift = changes.sum(axis=0) / lengths.sum()
        shocks = (changes - lengths * drift) / np.sqrt(lengths)
        self._last = kt[known[-1]]
        self._drift = drift
        self._covariance = shocks.T @ shocks / (len(shocks) - 1)
        self._drift_variance = specification.drift_uncertainty / float(lengths.sum())

    @property
    def _terms(self) -> pd.Index:
        return pd.RangeIndex(1, len(self._drift) + 1, name="term")

    @property
    def drift(self) -> pd.Series:
        """The yearly drift of each index."""
        return pd.Series(self._drift, index=self._terms, name="drift", copy=True)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the yearly noise."""
        return pd.DataFrame(self._covariance, index=self._terms, columns=self._terms, copy=True)

    def central(self, horizon: int) -> Array:
        """Return the expected path, step by index."""
        return self._last + np.arange(1, horizon + 1)[:, None] * self._drift

    def sample(self, horizon: int, paths: int, rng: np.random.Generator) -> Array:
        """Return random paths, step by index by path."""
        result = np.empty((horizon, len(self._last), paths))
        scale = root(self._covariance)
        level = self._last[:, None]
        drift = self._drift[:, None]
        if self._drift_variance:
            drift = drift + np.sqrt(self._drift_variance) * scale @ rng.standard_normal(result.shape[1:])
        for year in result:
            level = np.add(level + drift, np.dot(scale, rng.standard_normal(year.shape)), out=year)
        return result

    def standard_deviations(self, horizon: int) -> Array:
        """Return the standard deviations of the paths, step by index."""
        steps = np.arange(1.0, horizon + 1)[:, None]
        return np.asarray(np.sqrt((steps + steps**2 * self._drift_variance) * self._covariance.diagonal()))

    def _facts(self) -> Mapping[str, object]:
        def listed(values: Array) -> str:
            return f"[{', '.join(f'{value:.4g}' for value in values)}]"

        return {"drift": listed(self._drift), "volatility": listed(np.sqrt(self._covariance.diagonal()))}
