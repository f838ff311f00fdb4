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
    r"""Period indices as a multivariate random walk with drift: the default dynamics of a model.

    Pass it to `forecast` or `simulate` as ``period=``.

    Parameters
    ----------
    lookback : int, optional
        Use only the last so many estimated values, at least 3. By default all.
    drift_uncertainty : bool, default False
        Whether each path draws its own drift from the estimate's sampling distribution.

    Raises
    ------
    StMoMoError
        If `lookback` is not a whole number of at least 3.

    See Also
    --------
    ARIMA : Other dynamics, for one index at a time.

    Notes
    -----
    The vector of indices follows

    .. math:: k_t = k_{t-1} + \mu + \varepsilon_t, \qquad \varepsilon_t \sim N(0, \Sigma).

    The drift :math:`\mu` is estimated by the mean yearly change. A change across excluded years counts as one step of
    that length. After :math:`h` years the covariance is :math:`h \Sigma`, or :math:`(h + h^2 / n) \Sigma` with the
    uncertainty of a drift estimated over :math:`n` years.

    References
    ----------
    Lee and Carter (1992), for one index.

    Cairns, Blake and Dowd (2006), for several.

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
        """Estimate the walk from some indices.

        Parameters
        ----------
        indices : pandas.DataFrame
            A row for each consecutive year and a column for each index, as in `Fit.kt`. A year with a NaN is skipped.

        Returns
        -------
        RandomWalkFit
            The estimated walk, which continues the indices from their last known values.

        Raises
        ------
        ModelError
            If fewer than 3 years are known, or fewer than `lookback`.
        StMoMoError
            If `indices` is not a DataFrame.
        """
        return RandomWalkFit(self, floats_or_missing(indices))


class RandomWalkFit(Result):
    """An estimated `RandomWalk`: the ``period_model`` of a forecast."""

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
        """The yearly drift of each index, by term."""
        return pd.Series(self._drift, index=self._terms, name="drift", copy=True)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the yearly noise, term by term."""
        return pd.DataFrame(self._covariance, index=self._terms, columns=self._terms, copy=True)

    def central(self, horizon: int) -> Array:
        """Return the expected path of the indices: their last values, plus the drift each year.

        Parameters
        ----------
        horizon : int
            The number of steps after the last estimated value.

        Returns
        -------
        numpy.ndarray
            Step by index, of shape ``(horizon, indices)``.
        """
        horizon = integer(horizon, "horizon", least=1)
        return self._last + np.arange(1, horizon + 1)[:, None] * self._drift

    def sample(self, horizon: int, paths: int, rng: np.random.Generator) -> Array:
        """Return random paths of the indices, with any uncertainty of the drift.

        Parameters
        ----------
        horizon : int
            The number of steps after the last estimated value.
        paths : int
            The number of independent paths.
        rng : numpy.random.Generator
            The source of the random numbers.

        Returns
        -------
        numpy.ndarray
            Step by index by path, of shape ``(horizon, indices, paths)``.
        """
        horizon = integer(horizon, "horizon", least=1)
        paths = integer(paths, "paths", least=1)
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
        """Return the exact standard deviation of the paths at each step, with any uncertainty of the drift.

        Parameters
        ----------
        horizon : int
            The number of steps after the last estimated value.

        Returns
        -------
        numpy.ndarray
            Step by index, of shape ``(horizon, indices)``.
        """
        steps = np.arange(1.0, integer(horizon, "horizon", least=1) + 1)[:, None]
        return np.asarray(np.sqrt((steps + steps**2 * self._drift_variance) * self._covariance.diagonal()))

    def _facts(self) -> Mapping[str, object]:
        def listed(values: Array) -> str:
            return f"[{', '.join(f'{value:.4g}' for value in values)}]"

        return {"drift": listed(self._drift), "volatility": listed(np.sqrt(self._covariance.diagonal()))}
