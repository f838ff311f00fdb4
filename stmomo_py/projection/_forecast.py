"""The central projection."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..core.checks import Array, Integers, probability
from ..core.diagnostics import Diagnostics, announce, distinct
from ..core.grid import Grid
from ..errors import ModelError
from ..fitting import Fit
from ..life import LifeTable, Rates
from ..life.internal import Factor, Surface, closed_rates, extent, rates_from, values_of, years_of
from ._extremes import diagnose_projection
from ._index_models import IndexModels, draw


class Forecast(Surface):
    """A central projection, from `forecast`.

    Attributes
    ----------
    fit : Fit, or the result of another forecaster
    spliced : Rates
        The fitted years followed by the projected ones. Cohorts without weight are filled from the cohort model,
        and excluded years by interpolating the period indices.
    period_model : RandomWalkFit, or a tuple of ARIMAFit with one for each index
        With dynamics of your own, what their ``fit`` returned. Empty for a forecaster without indices.
    cohort_model : ARIMAFit or None
    diagnostics : tuple
        Those of the fit, of the projection and of any closing. Each has a ``code`` and a ``message``.
    """

    fit: Any
    spliced: Rates
    period_model: Any
    cohort_model: Any
    diagnostics: Diagnostics
    _name: str
    _horizon: int
    _models: IndexModels | None

    def __init__(
        self,
        fit: Any,
        name: str,
        spliced: Rates,
        horizon: int,
        diagnostics: Diagnostics,
        models: IndexModels | None = None,
    ) -> None:
        period = () if models is None else tuple(models.period)
        joint = models is not None and not isinstance(models.plan.period, tuple)
        self.fit = fit
        self.spliced = spliced
        self.period_model = period[0] if period and joint else period
        self.cohort_model = None if models is None else models.cohort
        self.diagnostics = diagnostics
        self._name = name
        self._horizon = horizon
        self._models = models

    @property
    def rates(self) -> Rates:
        """The rates in the projected years."""
        return years_of(self.spliced, slice(-self._horizon, None))

    @property
    def kt(self) -> pd.DataFrame | None:
        """The projected period indices, year by term."""
        if self._models is None or not self._models.period:
            return None
        values = self._models.period_paths(1, None)[:, :, 0]
        years = pd.Index(self._models.plan.future.years, name="year", copy=True)
        return pd.DataFrame(values, index=years, columns=pd.RangeIndex(1, values.shape[1] + 1, name="term"), copy=True)

    @property
    def gc(self) -> pd.Series | None:
        """The effect of each cohort alive in the projected years: estimated, or else from the cohort model."""
        if self._models is None or self._models.cohort is None:
            return None
        plan = self._models.plan
        effects = self._models.cohort_paths(plan.cohorts, 1, None)[:, 0]
        return pd.Series(effects, index=pd.Index(plan.future.cohorts, name="cohort"), name="gc")

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return prediction intervals: columns mean, lower and upper, indexed by "k1", ..., "g" and year or cohort."""
        z = ndtri(0.5 + probability(level, "level") / 2)
        if (models := self._models) is None:
            raise ModelError(
                f"{self._name} has no indices. For intervals of its rates, use stm.simulate(...).quantile."
            )

        def table(labels: Integers, mean: Array, deviation: Array) -> pd.DataFrame:
            return pd.DataFrame({"mean": mean, "lower": mean - z * deviation, "upper": mean + z * deviation}, labels)

        future = models.plan.future
        indices = zip(models.period_paths(1, None)[:, :, 0].T, models.period_deviations().T, strict=True)
        tables = {f"k{term}": table(future.years, *moments) for term, moments in enumerate(indices, 1)}
        if models.cohort is not None:
            unknown = np.isnan(models.estimated_cohorts(models.plan.cohorts))
            positions = models.plan.cohorts[unknown]
            mean = models.cohort_paths(positions, 1, None)[:, 0]
            tables["g"] = table(future.cohorts[unknown], mean, models.cohort_deviations(positions))
        if not tables:
            return pd.DataFrame(columns=["mean", "lower", "upper"])
        return pd.concat(tables, names=["parameter", "index"])

    @property
    def _extent(self) -> Grid:
        return extent(self.spliced)

    @property
    def _first_projected(self) -> int:
        return int(self._extent.years[-self._horizon])

    def _cells(self, rows: Integers, columns: Integers) -> Array:
        return values_of(self.spliced, "q")[rows, columns, None]

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> Self:
        spliced, found = closed_rates(self.spliced, max_age, fit_ages)
        announce(found, known=self.diagnostics)
        return type(self)(self.fit, self._name, spliced, self._horizon, distinct(self.diagnostics, found), self._models)

    def scaled(self, factor: Factor, *, on: str = "q") -> Self:
        """Return the forecast with its mortality scaled, as in `LifeTable.scaled`. Its indices stay as they are."""
        spliced = self.spliced.scaled(factor, on=on)
        return type(self)(self.fit, self._name, spliced, self._horizon, self.diagnostics, self._models)

    def table(self, year: int, *, age: int | None = None, kind: str = "period") -> LifeTable:
        """Return a period or cohort life table, as `Rates.table` does, from the fitted and projected years."""
        return self.spliced.table(year, age=age, kind=kind)

    def to_frame(self) -> pd.DataFrame:
        """Return the projected rates as a long table with columns year, age, m and q."""
        return self.rates.to_frame()

    def _facts(self) -> Mapping[str, object]:
        facts = {"model": self._name} | extent(self.rates).facts()
        return facts if self._models is None else facts | {"jump-off": self._models.plan.jump_off}

    def _preview(self) -> pd.DataFrame:
        return self.rates.q.rename_axis(columns="q in year")


def forecast_of(fit: Fit, name: str, models: IndexModels, known: Diagnostics) -> Forecast:
    """A model's indices along their expected paths."""
    path = draw(models, [models], 1, None)
    horizon = path.future.shape[1]
    projected = [path.block(slice(None), column, path.link.scale) for column in range(horizon)]
    grid = path.future.with_years(models.plan.past.years[0], path.future.years[-1])
    spliced = rates_from(grid, np.hstack([path.past, *projected]), path.link.scale)
    diagnostics = distinct(known, diagnose_projection(models))
    return Forecast(fit, name, spliced, horizon, diagnostics, models)
