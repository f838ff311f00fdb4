"""Candidate ARIMA orders for an index, side by side."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri

from ..core import limits
from ..core.checks import Array, choice, instance, integer, probability
from ..core.display import Result
from ..errors import ModelError
from ..fitting import Fit
from ..models import Model
from ..models.internal import by_name, terms_of
from ..projection import ARIMA, ARIMAFit

_USUAL = ((1, 0, 0), (2, 0, 0), (0, 1, 0), (1, 1, 0), (0, 1, 1), (1, 1, 1))
_LAGS = 10


class ARIMAComparison(Result):
    """Several ARIMA models of one index, from `compare_arima`. `plots.arima_comparison` draws it."""

    _model: Model
    _name: str
    _series: pd.Series
    _models: dict[str, ARIMAFit]
    _horizon: int

    def __init__(self, model: Model, name: str, series: pd.Series, models: dict[str, ARIMAFit], horizon: int) -> None:
        self._model = model
        self._name = name
        self._series = series
        self._models = models
        self._horizon = horizon

    def projections(self, level: float = 0.95) -> pd.DataFrame:
        """Return each order's projection of the index, with a normal prediction interval.

        Parameters
        ----------
        level : float, default 0.95
            The probability that each interval holds, strictly between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            Columns ``mean``, ``lower`` and ``upper``, indexed by order and by cohort or year.

        Raises
        ------
        StMoMoError
            If `level` is not strictly between 0 and 1.
        """
        z = ndtri(0.5 + probability(level, "level") / 2)
        last = int(self._series.dropna().index[-1])
        labels = np.arange(last + 1, last + self._horizon + 1)
        tables = {}
        for name, model in self._models.items():
            mean = model.central(self._horizon)[:, 0]
            spread = z * model.standard_deviations(self._horizon)[:, 0]
            tables[name] = pd.DataFrame({"mean": mean, "lower": mean - spread, "upper": mean + spread}, labels)
        return pd.concat(tables, names=["order", self._series.index.name])

    def summary(self) -> pd.DataFrame:
        r"""Return each order's fit, a test of its residuals, and where its projection ends.

        Differencing drops a value, so AICc ranks only orders with the same d.

        Returns
        -------
        pandas.DataFrame
            A row for each order, in the order given. The columns are ``aicc``, ``sigma2``, ``mean_residual``, the
            ``ljung_box`` statistic with its ``p_value``, and the last ``projected`` value with its ``lower_95`` and
            ``upper_95``.

        Notes
        -----
        For :math:`n` residuals with autocorrelations :math:`r_j`, the Ljung-Box statistic

        .. math:: Q = n (n + 2) \sum_{j=1}^h \frac{r_j^2}{n - j}

        is set against chi-squared with :math:`h - p - q` degrees of freedom. :math:`h` is the larger of 10 and
        :math:`p + q + 3`, but below :math:`n`. A small p-value means that the order leaves autocorrelation behind.

        References
        ----------
        Ljung and Box (1978).
        """
        ends = self.projections().groupby("order").last()
        rows = {
            name: (model.aicc, model.sigma2, model.residuals.mean(), *_ljung_box(model), *ends.loc[name])
            for name, model in self._models.items()
        }
        columns = ["aicc", "sigma2", "mean_residual", "ljung_box", "p_value", "projected", "lower_95", "upper_95"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("order")

    def to_frame(self) -> pd.DataFrame:
        """Return the `summary`.

        Returns
        -------
        pandas.DataFrame
            A row for each order, with its AICc, its Ljung-Box test and the end of its projection.
        """
        return self.summary()

    def _facts(self) -> Mapping[str, object]:
        return {"index": self._name, "orders": " ".join(self._models)}

    def _preview(self) -> pd.DataFrame:
        return self.summary()


def compared_index(comparison: ARIMAComparison) -> tuple[Model, str, pd.Series]:
    """Its model, its name and its estimates."""
    return comparison._model, comparison._name, comparison._series


def _label(wanted: ARIMA, model: ARIMAFit) -> str:
    words = [str(model.order).replace(" ", "")]
    if wanted.order == "auto":
        words.append("auto")
    if not wanted.constant:
        words.append("no constant")
    if wanted.lookback:
        words.append(f"last {wanted.lookback}")
    return " ".join(words)


def _ljung_box(model: ARIMAFit) -> tuple[float, float]:
    errors: Array = (model.residuals - model.residuals.mean()).to_numpy()
    n, fitted = len(errors), model.order[0] + model.order[2]
    lags = np.arange(1, min(max(_LAGS, fitted + 3), n - 1) + 1)
    correlations = np.correlate(errors, errors, "full")[n - 1 + lags] / (errors @ errors)
    statistic = float(n * (n + 2) * (correlations**2 / (n - lags)).sum())
    return statistic, float(chdtrc(len(lags) - fitted, statistic))


def compare_arima(
    fit: Fit, orders: Iterable[tuple[int, int, int] | ARIMA] = _USUAL, *, index: str = "g", horizon: int = 30
) -> ARIMAComparison:
    """Fit several ARIMA models to the cohort effect, or to a period index.

    Parameters
    ----------
    fit : Fit
        The fit whose estimated index is modelled.
    orders : iterable of (p, d, q) or ARIMA, optional
        The candidates. A bare order has a mean or a drift. By default (1, 0, 0), (2, 0, 0), (0, 1, 0), (1, 1, 0),
        (0, 1, 1) and (1, 1, 1).
    index : str, default "g"
        "g" for the cohort effect, or "k1", "k2", ... for a period index.
    horizon : int, default 30
        How far to project beyond the last estimated value, from 1 to 500.

    Returns
    -------
    ARIMAComparison
        The fitted candidates, with their ``summary()`` and ``projections()``.

    Raises
    ------
    ModelError
        If the model has no cohort effect for "g", `orders` is empty, or an order needs more values than there are.
    StMoMoError
        If `fit` is not a `Fit`, it has no such index, or an order or `horizon` is out of its range.

    See Also
    --------
    stmomo_py.plots.arima_comparison : Draw the projections.

    Examples
    --------
    >>> fit = stm.fit("M7", stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
    >>> list(stm.evaluation.compare_arima(fit, [(1, 0, 0), (1, 1, 0)]).summary().index)
    ['(1,0,0)', '(1,1,0)']
    """
    named = by_name(instance(fit, Fit, "fit", "Pass a result of stm.fit.").parameters)
    if index == "g" and fit.model.cohort is None:
        raise ModelError(f"{fit.model.name} has no cohort effect. For its period index, pass index='k1'.")
    series = named[index := choice(index, "index", [term.index for term in terms_of(fit.model)])]
    limits.check_horizon(horizon := integer(horizon, "horizon", least=1))
    models: dict[str, ARIMAFit] = {}
    for order in orders:
        wanted = order if isinstance(order, ARIMA) else ARIMA(order)
        model = wanted.fit(series.to_frame(index))
        models[_label(wanted, model)] = model
    if not models:
        raise ModelError("orders is empty. Give, for example, [(1, 0, 0), (1, 1, 0)].")
    return ARIMAComparison(fit.model, index, series, models, horizon)
