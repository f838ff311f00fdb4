"""How much a model's results depend on the years that it is fitted to."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from .._checks import instance
from .._display import Result, spans
from ..errors import DataError
from ..fitting import Fit
from ..fitting import fit as fit_model
from ..projection import ARIMA, forecast
from ..projection._dynamics import Period, last_estimated


class Robustness(Result):
    """A fit beside its refit to a shorter window, from `robustness`."""

    _fits: dict[str, Fit]
    _changes: dict[str, pd.DataFrame]

    def __init__(self, fits: dict[str, Fit], changes: dict[str, pd.DataFrame]) -> None:
        self._set(_fits=fits, _changes=changes)

    @property
    def fits(self) -> dict[str, Fit]:
        """The two fits, by their years. `plots.parameters` overlays them."""
        return dict(self._fits)

    @property
    def changes(self) -> pd.DataFrame:
        """The refit's m over the original's, less 1: age by year, fitted and then projected."""
        return pd.concat(self._changes.values(), axis=1)

    def summary(self) -> pd.DataFrame:
        """Return the mean, mean absolute and largest absolute relative change of the fitted and projected rates."""
        parts = {name: table.stack().dropna() for name, table in self._changes.items()}
        rows = {name: (cells.mean(), cells.abs().mean(), cells.abs().max()) for name, cells in parts.items()}
        return pd.DataFrame.from_dict(rows, "index", columns=["mean", "mean_absolute", "largest"]).rename_axis("rates")

    def to_frame(self) -> pd.DataFrame:
        """Return the `summary`."""
        return self.summary()

    def _facts(self) -> Mapping[str, object]:
        moves = {f"{name} rates move": f"{value:.1%}" for name, value in self.summary()["mean_absolute"].items()}
        return {"years": " against ".join(reversed(self._fits))} | moves

    def _preview(self) -> pd.DataFrame:
        return self.summary()


def robustness(
    fit: Fit,
    years: Iterable[int],
    *,
    horizon: int = 20,
    period: Period = None,
    cohort: ARIMA | None = None,
    jump_off: str = "fit",
) -> Robustness:
    """Refit a model to a shorter window, and measure how far its fitted and projected rates move.

    Parameters
    ----------
    fit : Fit
    years : range
        Some of the fitted years. The refit keeps the weights and exclusions, and clips as many cohorts.
    horizon, period, cohort, jump_off
        As in `forecast`. Both fits are projected to the same last year.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> list(stm.evaluation.robustness(fit, range(1990, 2013)).summary().index)
    ['fitted', 'projected']
    """
    problem = instance(fit, Fit, "fit", "Pass a result of stm.fit.")._problem
    data, offset = fit.data.select(years=years), None if problem.offset is None else fit._grid.frame(problem.offset)
    if data._grid.same(fit._grid):
        raise DataError(f"years must be fewer than those fitted, {spans(fit._grid.years)}. Give a shorter window.")
    short = fit_model(fit.model, data, clip=problem.clip, weights=fit.weights, offset=offset)
    before = forecast(fit, horizon, period=period, cohort=cohort, jump_off=jump_off).rates.m
    ahead = horizon + last_estimated(fit) - last_estimated(short)
    after = forecast(short, ahead, period=period, cohort=cohort, jump_off=jump_off).rates.m
    fitted = (short.rates.m / fit.rates.m[data.years] - 1).where(short.weights > 0, np.nan)
    changes = {"fitted": fitted.loc[:, : last_estimated(short)], "projected": after[before.columns] / before - 1}
    return Robustness({spans(each._grid.years): each for each in (fit, short)}, changes)
