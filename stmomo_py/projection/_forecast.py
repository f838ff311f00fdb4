"""The central projection."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._checks import Array, Integers, instance, probability, warn
from .._grid import Grid
from .._parallel import one_thread
from ..fitting import Fit
from ..life import LifeTable, Rates
from ..life._surface import Surface
from ._arima import ARIMA, ARIMAFit
from ._dynamics import Dynamics, Period, plan
from ._paths import Paths, draw
from ._random_walk import RandomWalkFit
from ._soundness import doubts


class Forecast(Surface):
    """A central projection, from `forecast`.

    Attributes
    ----------
    fit : Fit
    spliced : Rates
        The fitted years followed by the projected ones. Cohorts without weight are filled from the cohort model,
        and excluded years by interpolating the period indices.
    period_model : RandomWalkFit, or a tuple of ARIMAFit with one for each index
    cohort_model : ARIMAFit or None
    """

    fit: Fit
    spliced: Rates
    period_model: RandomWalkFit | tuple[ARIMAFit, ...]
    cohort_model: ARIMAFit | None
    _dynamics: Dynamics
    _path: Paths

    def __init__(self, dynamics: Dynamics) -> None:
        path, past = draw(dynamics, [dynamics], 1, None), dynamics.plan.past
        projected = [path.block(slice(None), column, path.link.scale) for column in range(path.future.shape[1])]
        grid = past.with_years(past.years[0], path.future.years[-1])
        self._set(fit=dynamics.plan.fit, period_model=dynamics.period, cohort_model=dynamics.cohort)
        self._set(spliced=Rates._of(grid, np.hstack([path.past, *projected]), path.link.scale))
        self._set(_dynamics=dynamics, _path=path)

    @property
    def rates(self) -> Rates:
        """The rates in the projected years."""
        whole, years = self.spliced, slice(-self._path.future.shape[1], None)
        return Rates._of(whole._grid.cut(years=years), whole._values[:, years], whole._scale)

    @property
    def kt(self) -> pd.DataFrame | None:
        """The projected period indices, year by term."""
        values = self._path.kt[:, :, 0]
        years = pd.Index(self._path.future.years, name="year", copy=True)
        terms = pd.RangeIndex(1, values.shape[1] + 1, name="term")
        return pd.DataFrame(values, index=years, columns=terms, copy=True) if values.size else None

    @property
    def gc(self) -> pd.Series | None:
        """The effect of each cohort alive in the projected years: estimated, or else from the cohort model."""
        if self.cohort_model is None:
            return None
        cohorts = pd.Index(self._path.future.cohorts, name="cohort")
        return pd.Series(self._path.gc[:, 0], index=cohorts, name="gc", copy=True)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return prediction intervals: columns mean, lower and upper, indexed by "k1", ..., "g" and year or cohort."""
        z, dynamics, future = ndtri(0.5 + probability(level, "level") / 2), self._dynamics, self._path.future
        parts = {
            f"k{term + 1}": (future.years, self._path.kt[:, term, 0], deviations)
            for term, deviations in enumerate(dynamics.period_deviations().T)
        }
        if dynamics.cohort is not None:
            unknown = np.isnan(dynamics.estimated_cohorts(dynamics.plan.cohorts))
            deviations = dynamics.cohort._deviations(dynamics.plan.cohorts[unknown])
            parts["g"] = future.cohorts[unknown], self._path.gc[unknown, 0], deviations
        tables = {
            name: pd.DataFrame({"mean": mean, "lower": mean - z * spread, "upper": mean + z * spread}, index=labels)
            for name, (labels, mean, spread) in parts.items()
        }
        return (
            pd.concat(tables, names=["parameter", "index"])
            if tables
            else pd.DataFrame(columns=["mean", "lower", "upper"])
        )

    @property
    def _extent(self) -> Grid:
        return self.spliced._grid

    @property
    def _first_projected(self) -> int:
        return int(self._path.future.years[0])

    def _cells(self, rows: Integers, columns: Integers) -> Array:
        return self.spliced._cells(rows, columns)

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> Self:
        result = copy.copy(self)
        result._set(spliced=self.spliced.closed(max_age, fit_ages=fit_ages))
        return result

    def table(self, year: int, *, age: int | None = None, kind: str = "period") -> LifeTable:
        """Return a period or cohort life table, as `Rates.table` does, from the fitted and projected years."""
        return self.spliced.table(year, age=age, kind=kind)

    def to_frame(self) -> pd.DataFrame:
        """Return the projected rates as a long table with columns year, age, m and q."""
        return self.rates.to_frame()

    def _facts(self) -> Mapping[str, object]:
        return {"model": self.fit.model.name} | self.rates._grid.facts() | {"jump-off": self._dynamics.plan.jump_off}

    def _preview(self) -> pd.DataFrame:
        return self.rates._preview()


def forecast(
    fit: Fit,
    horizon: int = 50,
    *,
    period: Period = None,
    cohort: ARIMA | None = None,
    jump_off: str = "fit",
    offset: Any = None,
) -> Forecast:
    """Project a fit's indices along their expected paths.

    Parameters
    ----------
    fit : Fit
    horizon : int
        Years ahead of the last estimated one.
    period : RandomWalk, ARIMA or list of ARIMA, optional
        By default a random walk with drift. With ARIMA the indices are independent of each other.
    cohort : ARIMA, optional
        By default the model's ``cohort_order``, with a constant. A model with no cohort term ignores it.
    jump_off : {"fit", "actual"}
        "actual" multiplies the projected rates, on the model's own scale, by observed over fitted in the last year.
    offset : pandas.DataFrame, optional
        The offset in the projected years. One that was constant in time carries on by itself.

    Returns
    -------
    Forecast

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.forecast(fit, horizon=30)
    <Forecast: model M1, ages 55-89, years 2013-2042, jump-off fit>
    """
    instance(fit, Fit, "fit", "Pass a result of stm.fit. For a bootstrap or an ensemble, use stm.simulate.")
    with one_thread():
        dynamics = Dynamics(plan(fit, horizon, period, cohort, jump_off, offset), fit._values)
        for doubt in doubts(dynamics):
            warn(*doubt)
        return Forecast(dynamics)
