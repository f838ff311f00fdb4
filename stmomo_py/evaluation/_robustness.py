"""How much a model's results depend on the years that it is fitted to."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..core.checks import instance
from ..core.display import Result, spans
from ..core.types import JumpOff
from ..errors import DataError
from ..fitting import Fit
from ..fitting.internal import estimate_of
from ..forecasters import fit as fit_model
from ..forecasters import forecast
from ..projection.internal import IndexDynamics, Period


class Robustness(Result):
    """A fit beside its refit to a shorter window, from `robustness`."""

    _fits: dict[str, Fit]
    _changes: dict[str, pd.DataFrame]

    def __init__(self, fits: dict[str, Fit], changes: dict[str, pd.DataFrame]) -> None:
        self._fits = fits
        self._changes = changes

    @property
    def fits(self) -> dict[str, Fit]:
        """The original fit and then the refit, by their years. `plots.parameters` overlays them."""
        return dict(self._fits)

    @property
    def changes(self) -> pd.DataFrame:
        """The refit's m over the original's, less 1: age by year, fitted and then projected."""
        return pd.concat(self._changes.values(), axis=1)

    def summary(self) -> pd.DataFrame:
        """Return how far the fitted and the projected rates move.

        Returns
        -------
        pandas.DataFrame
            Rows "fitted" and "projected". Columns ``mean``, ``mean_absolute`` and ``largest`` (absolute) of the
            relative `changes` in m, as fractions.
        """
        parts = {name: table.stack().dropna() for name, table in self._changes.items()}
        rows = {name: (cells.mean(), cells.abs().mean(), cells.abs().max()) for name, cells in parts.items()}
        return pd.DataFrame.from_dict(rows, "index", columns=["mean", "mean_absolute", "largest"]).rename_axis("rates")

    def to_frame(self) -> pd.DataFrame:
        """Return the `summary`.

        Returns
        -------
        pandas.DataFrame
            The mean, mean absolute and largest relative change, of the fitted and of the projected rates.
        """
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
    cohort: IndexDynamics | None = None,
    jump_off: JumpOff = "fit",
) -> Robustness:
    """Refit a model to a shorter window, and measure how far its fitted and projected rates move.

    Parameters
    ----------
    fit : Fit
        The fit of a model to the longer window.
    years : iterable of int
        Some consecutive ones of the fitted years. The refit keeps the weights and exclusions, and clips as many
        cohorts.
    horizon : int, default 20
        The years to project after those of `fit`. Both fits are projected to the same last year.
    period : RandomWalk, ARIMA or list of ARIMA, optional
        The dynamics of the period indices, as in `forecast`. By default a random walk with drift.
    cohort : ARIMA or other dynamics, optional
        The dynamics of the cohort effect. By default an ARIMA of the model's ``cohort_order``.
    jump_off : {"fit", "actual"}, default "fit"
        Whether a projection starts from the fitted rates of its last year, or the observed ones.

    Returns
    -------
    Robustness
        The two fits, and the relative change of each rate.

    Raises
    ------
    DataError
        If `years` are all the fitted years, are not among them, or are too few to fit.
    ModelError
        If either fit cannot be projected as asked, as in `forecast`.
    StMoMoError
        If `fit` is not a `Fit`.

    Warns
    -----
    ConvergenceWarning, DataWarning, ProjectionWarning
        As `stmomo_py.fit` does of the refit, and `forecast` of either projection.

    See Also
    --------
    stmomo_py.plots.rate_changes : Draw the changes.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> list(stm.evaluation.robustness(fit, range(1990, 2013)).summary().index)
    ['fitted', 'projected']
    """
    whole = estimate_of(instance(fit, Fit, "fit", "Pass a result of stm.fit."))
    data = fit.data.select(years=years)
    if data.years.equals(fit.data.years):
        raise DataError(f"years must be fewer than those fitted, {spans(data.years)}. Give a shorter window.")
    offset = None if whole.problem.offset is None else whole.grid.frame(whole.problem.offset)
    short = fit_model(fit.model, data, clip=whole.problem.clip, weights=fit.weights, offset=offset)
    last = estimate_of(short).last_year
    before = forecast(fit, horizon, period=period, cohort=cohort, jump_off=jump_off).rates.m
    after = forecast(short, horizon + whole.last_year - last, period=period, cohort=cohort, jump_off=jump_off).rates.m
    fitted = (short.rates.m / fit.rates.m[data.years] - 1).where(short.weights > 0, np.nan)
    changes = {"fitted": fitted.loc[:, :last], "projected": after[before.columns] / before - 1}
    return Robustness({spans(each.data.years): each for each in (fit, short)}, changes)


def first_projected(robustness: Robustness) -> int:
    return int(robustness._changes["projected"].columns[0])
