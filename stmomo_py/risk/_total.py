"""The distribution of total claims, however it was computed."""

from collections.abc import Callable, Mapping
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from ..core.checks import Array, floats, like, probability
from ..core.display import Result
from ..errors import StMoMoError
from ._atoms import Displacement
from ._types import Several

NEGLIGIBLE = 1e-6


def _levels(p: ArrayLike) -> Array:
    levels = floats(p, "p")
    for each in levels.ravel().tolist():
        probability(each, "p")
    return levels


class AggregateClaims(Result):
    """The distribution of total claims :math:`S`, from `aggregate` or `death_claims`.

    The moments are the model's own, free of discretisation and of simulation error.

    Attributes
    ----------
    method : str
        How the distribution was found: "fft", "panjer", "normal" or "simulation".
    step : float or None
        Of the grid, if there is one.
    lost_mass : float
        The probability beyond the grid; 0 if there is no grid.
    """

    method: str
    step: float | None
    lost_mass: float
    _cumulant: Callable[[int], float]

    def _cdf(self, x: Array) -> Array:
        raise NotImplementedError

    def _quantile(self, p: Array) -> Array:
        raise NotImplementedError

    def _stop_loss(self, retention: Array) -> Array:
        raise NotImplementedError

    def mean(self) -> float:
        r"""Return the mean.

        Returns
        -------
        float
            :math:`E S`; in the collective model, :math:`E N \, E X`.

        Raises
        ------
        StMoMoError
            If the claims have no mean.
        """
        return self._cumulant(1)

    def variance(self) -> float:
        r"""Return the variance.

        Returns
        -------
        float
            In the collective model, :math:`E N \operatorname{Var} X + \operatorname{Var} N \, (E X)^2`.

        Raises
        ------
        StMoMoError
            If the claims have no variance.
        """
        return self._cumulant(2)

    def skewness(self) -> float:
        """Return the skewness.

        Returns
        -------
        float
            The third central moment over the cube of the standard deviation.

        Raises
        ------
        StMoMoError
            If the claims have no third moment, or the total is certain.
        """
        if not self.variance():
            raise StMoMoError("The total is certain, so it has no skewness.")
        return float(self._cumulant(3) / self.variance() ** 1.5)

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Several) -> Array: ...
    def cdf(self, x: ArrayLike) -> float | Array:
        r"""Return the probability of a total of at most `x`.

        Parameters
        ----------
        x : float or array_like
            Totals, in the money of the claims.

        Returns
        -------
        float or numpy.ndarray
            :math:`P(S \le x)`, in the shape of `x`.

        Raises
        ------
        StMoMoError
            If a total is not finite, or lies beyond a grid that has lost a probability above 1e-6.

        Warns
        -----
        RiskWarning
            If rounding to the grid may have moved a likely total across `x`.
        """
        return like(x, self._cdf(floats(x, "x")))

    @overload
    def quantile(self, p: float) -> float: ...
    @overload
    def quantile(self, p: Several) -> Array: ...
    def quantile(self, p: ArrayLike) -> float | Array:
        """Return the value at risk: the least total that is not exceeded with probability `p`.

        Parameters
        ----------
        p : float or array_like
            Probabilities strictly between 0 and 1, such as 0.995.

        Returns
        -------
        float or numpy.ndarray
            In the shape of `p`.

        Raises
        ------
        StMoMoError
            If a probability is out of range, or its quantile lies beyond the grid.
        """
        return like(p, self._quantile(_levels(p)))

    @overload
    def stop_loss(self, retention: float) -> float: ...
    @overload
    def stop_loss(self, retention: Several) -> Array: ...
    def stop_loss(self, retention: ArrayLike) -> float | Array:
        r"""Return the net stop-loss premium, which counts what lies beyond the grid.

        Parameters
        ----------
        retention : float or array_like
            The total :math:`d` that the insurer bears itself.

        Returns
        -------
        float or numpy.ndarray
            :math:`E \max(S - d, 0)`, in the shape of `retention`.

        Raises
        ------
        StMoMoError
            If the claims have no mean, or a retention lies beyond a grid that has lost a probability above 1e-6.
        """
        return like(retention, self._stop_loss(floats(retention, "retention")))

    @overload
    def expected_shortfall(self, p: float) -> float: ...
    @overload
    def expected_shortfall(self, p: Several) -> Array: ...
    def expected_shortfall(self, p: ArrayLike) -> float | Array:
        r"""Return the tail value at risk: the mean of the worst ``1 - p`` of the distribution.

        Parameters
        ----------
        p : float or array_like
            Probabilities strictly between 0 and 1, such as 0.99.

        Returns
        -------
        float or numpy.ndarray
            In the shape of `p`.

        Raises
        ------
        StMoMoError
            If a probability is out of range, its quantile lies beyond the grid, or the claims have no mean.

        Notes
        -----
        With the quantile :math:`v_p`, it is

        .. math:: v_p + \frac{E \max(S - v_p, 0)}{1 - p}.
        """
        levels = _levels(p)
        threshold = np.asarray(self._quantile(levels))
        return like(p, threshold + self._stop_loss(threshold) / (1 - levels))

    def to_frame(self) -> pd.DataFrame:
        """Return the distribution as a table.

        Returns
        -------
        pandas.DataFrame
            The columns ``total``, ``probability`` and ``cdf``, for each total that has any probability. The normal
            approximation has ``total`` and ``cdf``, at each thousandth of probability.
        """
        totals = self._quantile(np.arange(1, 1000) / 1000)
        return pd.DataFrame({"total": totals, "cdf": self._cdf(totals)})

    def _title(self) -> str:
        return "AggregateClaims"

    def _facts(self) -> Mapping[str, object]:
        grid = {} if self.step is None else {"step": f"{self.step:g}", "lost mass": f"{self.lost_mass:.1g}"}
        return (
            {"method": self.method} | grid | ({"median": f"{self.quantile(0.5):.6g}"} if self.lost_mass < 0.5 else {})
        )


class Normal(AggregateClaims):
    _frozen: Any

    def __init__(self, cumulant: Callable[[int], float]) -> None:
        if not cumulant(2):
            raise StMoMoError("The total is certain, so it has no normal approximation. Use method='fft'.")
        self.method = "normal"
        self.step = None
        self.lost_mass = 0.0
        self._cumulant = cumulant
        self._frozen = stats.norm(cumulant(1), cumulant(2) ** 0.5)

    def _cdf(self, x: Array) -> Array:
        return self._frozen.cdf(x)

    def _quantile(self, p: Array) -> Array:
        return self._frozen.ppf(p)

    def _stop_loss(self, retention: Array) -> Array:
        return self.variance() * self._frozen.pdf(retention) + (self.mean() - retention) * self._frozen.sf(retention)


class Discrete(AggregateClaims):
    _totals: Array
    _below: Array
    _own_mean: Callable[[], float]
    _displacement: Displacement | None

    def __init__(
        self,
        totals: Array,
        chances: Array,
        method: str,
        step: float | None,
        cumulant: Callable[[int], float],
        own_mean: Callable[[], float],
        displacement: Displacement | None = None,
    ) -> None:
        """`own_mean` is that of this discrete distribution, with what lies beyond its last total."""
        below = np.maximum.accumulate(np.clip(np.cumsum(chances), 0, 1))
        lost = 0.0 if step is None else float(1 - below[-1])
        self.method = method
        self.step = step
        self.lost_mass = lost
        self._cumulant = cumulant
        self._totals = totals
        self._below = below
        self._own_mean = own_mean
        self._displacement = displacement

    def _within(self, x: Array) -> None:
        if self.lost_mass > NEGLIGIBLE and (x >= self._totals[-1] + (self.step or 0)).any():
            raise self._beyond(f"{x.max():g}")

    def _beyond(self, what: str) -> StMoMoError:
        return StMoMoError(
            f"{what} lies beyond the grid, which ends at {self._totals[-1]:g} and leaves out a probability of "
            f"{self.lost_mass:.2g}. Use more points or a larger step."
        )

    def _cdf(self, x: Array) -> Array:
        self._within(x)
        if self._displacement is not None:
            self._displacement.check(x, self._totals, self._below)
        return np.append(0.0, self._below)[np.searchsorted(self._totals, x + 1e-12 * np.abs(x), side="right")]

    def _quantile(self, p: Array) -> Array:
        if ((at := np.searchsorted(self._below, p - 1e-12)) == len(self._totals)).any():
            raise self._beyond(f"The {p.max():.12g} quantile")
        return self._totals[at]

    def _stop_loss(self, retention: Array) -> Array:
        self._within(retention)
        self.mean()  # raises if there is none
        knots = np.append(self._totals, self._totals[-1] + (self.step or 1))
        retained = knots[0] + np.append(0.0, np.cumsum(np.diff(knots) * (1 - self._below)))
        return np.maximum(self._own_mean() - np.minimum(np.interp(retention, knots, retained), retention), 0)

    def to_frame(self) -> pd.DataFrame:
        chances = np.diff(self._below, prepend=0.0)
        table = pd.DataFrame({"total": self._totals, "probability": chances, "cdf": self._below})
        return table[chances > 1e-15].reset_index(drop=True)
