"""ARIMA dynamics for one index."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers, choice, integer
from ..core.display import Result
from ..errors import ModelError
from ..models.internal import arima_order
from ._arma import Estimate, Series
from ._gaussian import floats_or_missing, last_known, root


@dataclass(frozen=True)
class ARIMA:
    r"""An index as an ARIMA(p, d, q) process, fitted by exact maximum likelihood with missing values.

    Pass it to `forecast` or `simulate` as ``period=`` or ``cohort=``.

    Parameters
    ----------
    order : tuple of int or "auto", default "auto"
        ``(p, d, q)``, with p and q up to 10 and d up to 2. With "auto", pmdarima chooses the order, and whether there
        is a constant, by AICc.
    constant : bool, default True
        Whether there is a mean (d = 0) or a drift (d = 1). With d = 2 there is none.
    lookback : int, optional
        Use only the last so many estimated values, at least 3. By default all.

    Raises
    ------
    StMoMoError
        If `order` or `lookback` is out of its range.

    See Also
    --------
    RandomWalk : The default for period indices, which keeps their correlation.
    stmomo_py.evaluation.compare_arima : Rank several orders.

    Notes
    -----
    With the lag operator :math:`L` and the mean or drift :math:`\mu`,

    .. math::

        \Bigl(1 - \sum_{i=1}^p \phi_i L^i\Bigr) \bigl((1 - L)^d k_t - \mu\bigr)
        = \Bigl(1 + \sum_{j=1}^q \theta_j L^j\Bigr) \varepsilon_t,
        \qquad \varepsilon_t \sim N(0, \sigma^2).

    References
    ----------
    Box and Jenkins (1970).

    Hyndman and Khandakar (2008), for the search of orders.

    Examples
    --------
    >>> stm.ARIMA((2, 0, 0))
    ARIMA(order=(2, 0, 0), constant=True, lookback=None)
    """

    order: tuple[int, int, int] | Literal["auto"] = "auto"
    _: KW_ONLY
    constant: bool = True
    lookback: int | None = None

    def __post_init__(self) -> None:
        order = (
            choice(self.order, "order", ["auto"]) if isinstance(self.order, str) else arima_order(self.order, "order")
        )
        object.__setattr__(self, "order", order)
        if self.lookback is not None:
            object.__setattr__(self, "lookback", integer(self.lookback, "lookback", least=3))

    def fit(self, indices: pd.DataFrame) -> "ARIMAFit":
        """Estimate the process from one index.

        Parameters
        ----------
        indices : pandas.DataFrame
            One column, with a row for each consecutive year or cohort. NaN marks one without an estimate.

        Returns
        -------
        ARIMAFit
            The estimated process, which continues the index from its last known value.

        Raises
        ------
        ModelError
            If there is more than one column, or too few values for the order or the `lookback`. "auto" needs ten.
        StMoMoError
            If `indices` is not a DataFrame.
        """
        values = floats_or_missing(indices)
        if values.shape[1] != 1:
            raise ModelError(f"An ARIMA describes one index, but there are {values.shape[1]}. Fit each column alone.")
        what = "the cohort effect" if indices.index.name == "cohort" else str(indices.columns[0])
        return ARIMAFit(self, values[:, 0], int(indices.index[0]), what)


class ARIMAFit(Result):
    """An estimated `ARIMA`: the ``cohort_model`` of a forecast, or one of its ``period_model``.

    Attributes
    ----------
    order : tuple of int
        ``(p, d, q)``, as given or chosen.
    sigma2 : float
        The variance of the noise: the sum of squares over the observations less the coefficients.
    loglik : float
        The exact Gaussian log-likelihood at its maximum.
    aicc : float
        Akaike's criterion, corrected for a small sample. It compares only orders with the same d.
    """

    order: tuple[int, int, int]
    sigma2: float
    loglik: float
    aicc: float
    _constant: bool
    _series: Series
    _estimate: Estimate
    _first: int

    def __init__(
        self, specification: ARIMA, values: Array, first: int, what: str, like: "ARIMAFit | None" = None
    ) -> None:
        """`values` start at the label `first`. A bootstrap replicate takes its order and its start from `like`."""
        known = last_known(~np.isnan(values), specification.lookback, what)
        if like is not None:
            order, constant = like.order, like._constant
        elif isinstance(specification.order, str):
            order, constant = _choose(values, known, specification.constant, what)
        else:
            order, constant = specification.order, specification.constant and specification.order[1] < 2
        p, d, q = order
        n = len(known) - d
        if n < (count := p + q + constant) + 3:
            raise ModelError(
                f"ARIMA{order} needs at least {count + d + 3} estimated values of {what}, but has {len(known)}. "
                "Use a lower order, or fit more years."
            )
        series = Series(known, values[known], d)
        estimate = series.maximise(p, q, constant, None if like is None else like._estimate.unbounded)
        self.order = order
        self._constant = constant
        self._series = series
        self._estimate = estimate
        self._first = first
        self.sigma2 = float(estimate.residuals @ estimate.residuals) / (n - count)
        self.loglik = estimate.loglik
        self.aicc = -2 * estimate.loglik + 2 * (count + 1) * n / (n - count - 2)

    @property
    def coefficients(self) -> pd.Series:
        """The estimates, by name: ar1, ar2, ..., ma1, ..., and the mean or the drift."""
        estimate = self._estimate
        named = {f"ar{lag}": value for lag, value in enumerate(estimate.ar, 1)}
        named |= {f"ma{lag}": value for lag, value in enumerate(estimate.ma, 1)}
        named |= {"drift" if self.order[1] else "mean": estimate.constant} if self._constant else {}
        return pd.Series(named, name="coefficient", dtype=float)

    @property
    def residuals(self) -> pd.Series:
        """The one-step prediction errors by year or cohort, each rescaled to have the variance of the noise."""
        labels = self._first + self._series.positions[self.order[1] :]
        return pd.Series(self._estimate.residuals, index=labels, name="residual", copy=True)

    def central(self, horizon: int) -> Array:
        """Return the expected path of the index.

        Parameters
        ----------
        horizon : int
            The number of steps after the last estimated value.

        Returns
        -------
        numpy.ndarray
            Step by index, of shape ``(horizon, 1)``.
        """
        return self._paths(self._ahead(horizon), 1, None)

    def sample(self, horizon: int, paths: int, rng: np.random.Generator) -> Array:
        """Return random paths of the index, with the coefficients taken as known.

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
            Step by index by path, of shape ``(horizon, 1, paths)``.
        """
        return self._paths(self._ahead(horizon), integer(paths, "paths", least=1), rng)[:, None]

    def standard_deviations(self, horizon: int) -> Array:
        """Return the exact standard deviation of the paths at each step.

        Parameters
        ----------
        horizon : int
            The number of steps after the last estimated value.

        Returns
        -------
        numpy.ndarray
            Step by index, of shape ``(horizon, 1)``.
        """
        return self._deviations(self._ahead(horizon))[:, None]

    def _ahead(self, horizon: int) -> Integers:
        return self._series.positions[-1] + np.arange(1, integer(horizon, "horizon", least=1) + 1)

    def _moments(self, positions: Integers) -> tuple[Array, Array]:
        if not len(positions):
            return np.empty(0), np.empty((0, 0))
        mean, covariance = self._series.predict(self._estimate, positions)
        return mean, covariance * self.sigma2

    def _paths(self, positions: Integers, paths: int, rng: np.random.Generator | None) -> Array:
        """Position by path; without `rng`, the one central path."""
        if rng is None:
            return self._series.expected(self._estimate, positions)[:, None] if len(positions) else np.empty((0, 1))
        mean, covariance = self._moments(positions)
        result: Array = root(covariance) @ rng.standard_normal((len(mean), paths))
        result += mean[:, None]
        return result

    def _deviations(self, positions: Integers) -> Array:
        return np.sqrt(np.maximum(self._moments(positions)[1].diagonal(), 0))

    def _facts(self) -> Mapping[str, object]:
        figures = {**self.coefficients.to_dict(), "sigma2": self.sigma2}
        return (
            {"order": self.order}
            | {str(name): f"{value:.4g}" for name, value in figures.items()}
            | {"AICc": f"{self.aicc:.2f}"}
        )


def _choose(values: Array, known: Integers, constant: bool, what: str) -> tuple[tuple[int, int, int], bool]:
    """pmdarima takes no gaps and is sensitive to scale, so it sees the series interpolated and standardised."""
    if len(known) < 10:
        raise ModelError(f"Choosing an order needs 10 estimated values of {what}, but has {len(known)}. Give one.")
    from pmdarima import auto_arima

    filled = np.interp(np.arange(known[0], known[-1] + 1), known, values[known])
    scale = float(np.diff(filled).std())
    with warnings.catch_warnings():
        # Candidate orders that fit badly are the search's own business.
        warnings.simplefilter("ignore")
        found = auto_arima(
            filled / (scale if math.isfinite(scale) and scale else 1.0),
            seasonal=False,
            information_criterion="aicc",
            with_intercept="auto" if constant else False,
            error_action="ignore",
        )
    return arima_order(found.order, "order"), constant and bool(found.with_intercept) and found.order[1] < 2
