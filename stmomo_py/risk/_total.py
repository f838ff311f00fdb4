"""The distribution of total claims, however it was computed."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..core.checks import Array, floats, like, probability
from ..core.display import Result
from ..errors import StMoMoError
from ._atoms import Displacement

NEGLIGIBLE = 1e-6


class AggregateClaims(Result):
    """The distribution of total claims, from `aggregate` or `death_claims`.

    The moments are the model's own, free of discretisation and of simulation error.

    Attributes
    ----------
    method : str
    step : float or None
        Of the grid, if there is one.
    lost_mass : float
        The probability beyond the grid.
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
        """Return the mean."""
        return self._cumulant(1)

    def variance(self) -> float:
        """Return the variance."""
        return self._cumulant(2)

    def skewness(self) -> float:
        """Return the third central moment over the cube of the standard deviation."""
        if not self.variance():
            raise StMoMoError("The total is certain, so it has no skewness.")
        return float(self._cumulant(3) / self.variance() ** 1.5)

    def cdf(self, x: Any) -> Any:
        """Return the probability of a total of at most `x`, for one number or an array."""
        return like(x, self._cdf(floats(x, "x")))

    def quantile(self, p: Any) -> Any:
        """Return the value at risk: the least total that is not exceeded with probability `p`."""
        for each in (levels := floats(p, "p")).ravel().tolist():
            probability(each, "p")
        return like(p, self._quantile(levels))

    def stop_loss(self, retention: Any) -> Any:
        """Return the net stop-loss premium ``E max(S - retention, 0)``, which counts what lies beyond the grid."""
        return like(retention, self._stop_loss(floats(retention, "retention")))

    def expected_shortfall(self, p: Any) -> Any:
        """Return the tail value at risk: the mean of the worst ``1 - p`` of the distribution."""
        threshold = self.quantile(p)
        return like(p, threshold + self.stop_loss(threshold) / (1 - floats(p, "p")))

    def to_frame(self) -> pd.DataFrame:
        """Return a table of totals with their cdf; on a grid, each point that has any probability."""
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
