"""The multivariate random walk with drift."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._checks import Array, integer
from .._display import Result
from ..errors import ModelError
from ._gaussian import last_known, root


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


class RandomWalkFit(Result):
    """An estimated random walk: the ``period_model`` of a forecast."""

    _drift: Array
    _covariance: Array
    _drift_variance: float  # as a multiple of the covariance

    def __init__(self, specification: RandomWalk, kt: Array) -> None:
        """`kt` has a row for each year, NaN in those without an estimate."""
        known = last_known(~np.isnan(kt.sum(axis=1)), specification.lookback, "the period indices")
        if len(known) < 3:
            raise ModelError(f"Too few years: a random walk needs 3 estimated ones, but has {len(known)}. Add years.")
        lengths, changes = np.diff(known)[:, None], np.diff(kt[known], axis=0)
        drift = changes.sum(axis=0) / lengths.sum()
        shocks = (changes - lengths * drift) / np.sqrt(lengths)
        self._set(_drift=drift, _covariance=shocks.T @ shocks / (len(shocks) - 1))
        self._set(_drift_variance=specification.drift_uncertainty / float(lengths.sum()))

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

    def _paths(self, last: Array, horizon: int, paths: int, rng: np.random.Generator | None) -> Array:
        """Year by term by path; without `rng`, the one central path."""
        result = np.empty((horizon, len(last), paths))
        scale, level, drift = root(self._covariance), last[:, None], self._drift[:, None]
        if rng is not None and self._drift_variance:
            drift = drift + np.sqrt(self._drift_variance) * scale @ rng.standard_normal(result.shape[1:])
        for year in result:
            noise = 0.0 if rng is None else np.dot(scale, rng.standard_normal(year.shape))
            level = np.add(level + drift, noise, out=year)
        return result

    def _deviations(self, horizon: int) -> Array:
        steps = np.arange(1.0, horizon + 1)[:, None]
        return np.asarray(np.sqrt((steps + steps**2 * self._drift_variance) * self._covariance.diagonal()))

    def _facts(self) -> Mapping[str, object]:
        def listed(values: Array) -> str:
            return f"[{', '.join(f'{value:.4g}' for value in values)}]"

        return {"drift": listed(self._drift), "volatility": listed(np.sqrt(self._covariance.diagonal()))}
