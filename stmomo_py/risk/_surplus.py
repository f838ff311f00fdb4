"""Ruin within a finite time, by simulation."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array
from ..core.diagnostics import warn
from ..core.display import Result
from ..errors import RiskWarning, StMoMoError
from ._processes import arrivals_within
from ._sizes import Size

KEPT = 50  # paths whose whole course is kept, for drawing


class RuinSimulation(Result):
    r"""Simulated surplus paths, from `RiskProcess.simulate`. `plots.surplus_paths` draws them.

    Attributes
    ----------
    probability : float
        The share of the paths that are ruined by the horizon.
    standard_error : float
        Of that share: :math:`\sqrt{p (1 - p) / n}` on :math:`n` paths.
    capital : float
        The initial surplus.
    horizon : float
        The end of the period.
    paths : int
        The number of paths.
    seed : int
        The seed that repeats them.
    """

    probability: float
    standard_error: float
    capital: float
    horizon: float
    paths: int
    seed: int
    _times: Array  # of ruin; infinite on a path that survives
    _premium_rate: float
    _courses: list[Array]  # the time and the surplus just after each claim

    def __init__(
        self, claims: Size, waits: Size, premium_rate: float, capital: float, horizon: float, paths: int, seed: int
    ) -> None:
        usual, rng = arrivals_within(waits, horizon), np.random.default_rng(seed)
        limits.check_values(paths * (1 + usual / 8) + 100 * usual, "This simulation", "Use fewer paths or less time.")
        live, clock, surplus = np.arange(paths), np.zeros(paths), np.full(paths, capital)
        ruin, courses = np.full(paths, np.inf), [[np.array([[0.0, capital]])] for _ in range(min(paths, KEPT))]
        while len(live):
            block = int(np.clip(2**20 / len(live), 1, usual / 4 + 2))
            gaps, paid = (
                each.draw(len(live) * block, rng).reshape(-1, block).cumsum(axis=1) for each in (waits, claims)
            )
            times, levels = clock[:, None] + gaps, surplus[:, None] + premium_rate * gaps - paid
            ruin[live] = np.where((levels < 0) & (times <= horizon), times, np.inf).min(axis=1)
            for row, path in enumerate(live[: np.searchsorted(live, KEPT)]):
                courses[path].append(np.column_stack([times[row], levels[row]])[times[row] <= min(ruin[path], horizon)])
            going = np.isinf(ruin[live]) & (times[:, -1] <= horizon)
            live, clock, surplus = live[going], times[going, -1], levels[going, -1]
        share = float(np.isfinite(ruin).mean())
        if not share:
            warn(f"No path was ruined, which shows only that the probability is below {3 / paths:.1g}.", RiskWarning)
        self.probability = share
        self.standard_error = math.sqrt(share * (1 - share) / paths)
        self.capital = capital
        self.horizon = horizon
        self.paths = paths
        self.seed = seed
        self._times = ruin
        self._premium_rate = premium_rate
        self._courses = [np.concatenate(course) for course in courses]

    @property
    def times(self) -> pd.Series:
        """The time to ruin on each path that is ruined."""
        times = pd.Series(self._times, name="time_to_ruin").rename_axis("path")
        return times[np.isfinite(times)]

    def summary(self) -> pd.DataFrame:
        """Return the probability of ruin, and the mean time to ruin among the ruined.

        Returns
        -------
        pandas.DataFrame
            The rows ``probability`` and ``time_to_ruin``, and the columns ``estimate`` and ``standard_error``.

        Raises
        ------
        StMoMoError
            If fewer than two paths were ruined.
        """
        if len(times := self.times) < 2:
            raise StMoMoError("Fewer than two paths were ruined, so there is no mean time to ruin. Use more paths.")
        rows = {"probability": (self.probability, self.standard_error), "time_to_ruin": (times.mean(), times.sem())}
        return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "standard_error"]).rename_axis("figure")

    def to_frame(self) -> pd.DataFrame:
        """Return the `times` as a table.

        Returns
        -------
        pandas.DataFrame
            The column ``time_to_ruin``, indexed by the number of each ruined path.
        """
        return self.times.to_frame()

    def _facts(self) -> Mapping[str, object]:
        figures = {"probability": f"{self.probability:.4g}", "standard error": f"{self.standard_error:.2g}"}
        return {"capital": f"{self.capital:g}", "horizon": f"{self.horizon:g}"} | figures | {"paths": self.paths}
