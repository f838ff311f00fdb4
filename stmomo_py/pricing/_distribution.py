"""The distribution of a present value."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from ..core.checks import Array, integer, number, probability
from ..core.display import Result
from ..errors import StMoMoError, TableError
from ..life.internal import by_path, is_endless
from ._help import shared_help
from ._outcomes import Outcomes
from ._valuation import Losses, Valuation, of_paths

_ROUNDING = 1e-12


class Distribution(Result):
    """The distribution of a present value or a loss, over the time of death of one life.

    It comes from `Contract.distribution` or `Contract.loss`. On many paths each figure is a Series, conditional on
    the path; `pooled` mixes the paths. Continuous payments are resolved to half a day, and exactly in `moment` and
    `skewness`.
    """

    _valuation: Valuation
    _premium: Array  # one, or one for each path
    _pooled: bool
    _outcomes: Outcomes
    _losses: Losses

    def __init__(self, valuation: Valuation, premium: Array, pooled: bool = False) -> None:
        self._valuation = valuation
        self._premium = premium
        self._pooled = pooled
        self._outcomes = valuation.sliced()
        self._losses = valuation.losses(premium, self._outcomes)

    def pooled(self) -> "Distribution":
        """Return the distribution over both the path and the time of death.

        Returns
        -------
        Distribution
            The mixture of the paths, with equal weights. Its figures are floats.

        Raises
        ------
        StMoMoError
            If it is of a loss in which each path has a premium of its own.
        """
        if len(self._premium) > 1:
            raise StMoMoError("Each path has a premium of its own here. Give one premium= to pool the loss.")
        return Distribution(self._valuation, self._premium, pooled=True)

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        outcomes = self._outcomes
        if self._pooled:
            total = np.sum([outcomes.weights(rows).sum(axis=1, keepdims=True) for rows in outcomes.blocks], axis=0)
            yield self._losses.on(slice(None)), total / (outcomes.life.paths or 1)
        else:
            yield from ((self._losses.on(rows), outcomes.weights(rows)) for rows in outcomes.blocks)

    def _measure(self, name: str, measure: Callable[[Array, Array], Array]) -> float | pd.Series:
        return self._labelled(np.concatenate([measure(values, weights) for values, weights in self._blocks()]), name)

    def _labelled(self, result: Array, name: str) -> float | pd.Series:
        return float(result[0]) if self._pooled else by_path(self._outcomes.life, result, name)

    @shared_help
    def mean(self) -> float | pd.Series:
        """Return the expected value.

        Returns
        -------
        {by_path}

        Raises
        ------
        TableError
            If it is infinite, or too large to compute.
        """
        self._need_moment(1)
        return self._measure("mean", _mean)

    @shared_help
    def variance(self) -> float | pd.Series:
        """Return the variance.

        Returns
        -------
        {by_path}

        Raises
        ------
        TableError
            If it is infinite, or too large to compute.
        """
        self._need_moment(2)
        return self._measure("variance", lambda values, weights: _mean((values - _mean(values, weights)) ** 2, weights))

    def _need_moment(self, order: int) -> None:
        if is_endless(self._outcomes.life):
            self._moment(order, central=False)

    def _moment(self, order: int, central: bool) -> Array:
        outcomes = self._valuation.outcomes
        losses = self._valuation.losses(self._premium, outcomes)
        centre = self._moment(1, central=False) if central else np.zeros(1)

        def powers(rows: slice) -> Array:
            return (losses.on(rows) - of_paths(centre, rows)) ** order

        ones = np.ones(len(outcomes.times))
        with np.errstate(over="ignore", invalid="ignore"):
            # An odd moment can be near 0, so whether it exists is judged by the absolute one.
            outcomes.expect(ones, lambda rows: np.abs(powers(rows)))
        result = np.concatenate([_mean(powers(rows), outcomes.weights(rows)) for rows in outcomes.blocks])
        return result.mean(keepdims=True) if self._pooled else result

    @shared_help
    def moment(self, order: int, *, central: bool = False) -> float | pd.Series:
        r"""Return a moment, :math:`\operatorname{E}[Z^k]`.

        Parameters
        ----------
        order : int
            The power :math:`k`, at least 1.
        central : bool, default False
            Take it about the mean: :math:`\operatorname{E}[(Z - \operatorname{E} Z)^k]`.

        Returns
        -------
        {by_path}

        Raises
        ------
        TableError
            If the moment is infinite, or too large to compute.
        StMoMoError
            If `order` is not a positive whole number.

        Examples
        --------
        >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
        >>> round(stm.pricing.Annuity().distribution(life, interest=0).moment(3), 2)
        20.98
        """
        return self._labelled(self._moment(integer(order, "order", least=1), central), "moment")

    @shared_help
    def skewness(self) -> float | pd.Series:
        """Return the third central moment, over the cube of the standard deviation.

        Returns
        -------
        {by_path}

        Raises
        ------
        TableError
            If the third moment is infinite, or too large to compute.
        StMoMoError
            If the value is certain.
        """
        variance = self._moment(2, central=True)
        if (variance <= _ROUNDING**2 * self._moment(2, central=False)).any():
            raise StMoMoError("This value is certain, so it has no skewness. Use its mean.")
        return self._labelled(self._moment(3, central=True) / variance**1.5, "skewness")

    @shared_help
    def cdf(self, x: float) -> float | pd.Series:
        """Return the probability of a value of at most `x`.

        Parameters
        ----------
        x : float
            A present value; for a loss, 0 gives the probability of no loss.

        Returns
        -------
        {by_path}

        Raises
        ------
        StMoMoError
            If `x` is not one finite number.
        """
        x = number(x, "x")
        return self._measure("cdf", lambda values, weights: _mean(1.0 * (values <= x + _ROUNDING * abs(x)), weights))

    @shared_help
    def quantile(self, p: float) -> float | pd.Series:
        """Return the value at risk: the least value that is not exceeded with probability `p`.

        Parameters
        ----------
        p : float
            The level, strictly between 0 and 1.

        Returns
        -------
        {by_path}

        Raises
        ------
        StMoMoError
            If `p` is outside that range.
        """
        p = probability(p, "p")
        return self._measure("quantile", lambda values, weights: _quantile(values, weights, p))

    @shared_help
    def expected_shortfall(self, p: float) -> float | pd.Series:
        r"""Return the tail value at risk: the mean of the worst ``1 - p`` of the distribution.

        Parameters
        ----------
        p : float
            The level, strictly between 0 and 1.

        Returns
        -------
        {by_path}

        Raises
        ------
        TableError
            If the expected value is infinite.
        StMoMoError
            If `p` is outside that range.

        Notes
        -----
        With :math:`z_p` the `quantile`, it is :math:`z_p + \operatorname{E}[(Z - z_p)^+] / (1 - p)`, which also holds
        where :math:`z_p` has a probability of its own.
        """
        p = probability(p, "p")
        self._need_moment(1)

        def shortfall(values: Array, weights: Array) -> Array:
            threshold = _quantile(values, weights, p)
            return threshold + _mean(np.maximum(values - threshold, 0), weights) / (1 - p)

        return self._measure("expected_shortfall", shortfall)

    @shared_help
    def stop_loss(self, retention: float) -> float | pd.Series:
        r"""Return the stop-loss value: the expected excess over a retention, :math:`\operatorname{E}[(Z - d)^+]`.

        Parameters
        ----------
        retention : float
            The present value :math:`d` above which the excess counts. It may be negative, as a loss can.

        Returns
        -------
        {by_path}

        Raises
        ------
        TableError
            If the expected value is infinite.
        StMoMoError
            If `retention` is not one finite number.

        Examples
        --------
        >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
        >>> round(stm.pricing.Annuity().distribution(life, interest=0).stop_loss(2), 2)
        0.72
        """
        retention = number(retention, "retention")
        self._need_moment(1)
        return self._measure("stop_loss", lambda values, weights: _mean(np.maximum(values - retention, 0), weights))

    def to_frame(self) -> pd.DataFrame:
        """Return each possible value with its probability, pooled over any paths.

        Returns
        -------
        pandas.DataFrame
            The columns ``value``, in rising order, and ``probability``.

        Raises
        ------
        StMoMoError
            If it is of a loss in which each path has a premium of its own.
        """
        values, weights = next(self.pooled()._blocks())
        table = pd.DataFrame({"value": values[:, 0], "probability": weights[:, 0]})
        return table[table["probability"] > 0].groupby("value", as_index=False).sum()

    def _facts(self) -> Mapping[str, object]:
        if self._outcomes.life.paths is not None and not self._pooled:
            return {"paths": self._outcomes.life.paths}
        return {"mean": _shown(self.mean), "standard deviation": _shown(lambda: self.variance() ** 0.5)}


def _shown(figure: Callable[[], float | pd.Series]) -> str:
    try:
        return f"{figure():.6g}"
    except TableError:
        return "infinite, or too large to compute"


def _mean(values: Array, weights: Array) -> Array:
    return np.asarray((values * weights).sum(axis=0))


def _quantile(values: Array, weights: Array, level: float) -> Array:
    order = np.argsort(values, axis=0)
    reached = np.take_along_axis(weights, order, axis=0).cumsum(axis=0) >= level - _ROUNDING
    return np.asarray(np.take_along_axis(np.take_along_axis(values, order, axis=0), reached.argmax(axis=0)[None], 0)[0])
