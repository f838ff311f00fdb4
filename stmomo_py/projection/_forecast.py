"""The central projection."""

from collections.abc import Iterable, Mapping
from typing import Literal, Protocol, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..core import parallel
from ..core.checks import Array, Integers, probability
from ..core.diagnostics import Diagnostics, announce, distinct
from ..core.grid import Grid
from ..data import MortalityData
from ..errors import ModelError
from ..fitting import Fit
from ..life import LifeTable, Rates
from ..life.internal import Factor, Surface, closed_rates, extent, rates_from, values_of, years_of
from ._arima import ARIMAFit
from ._dynamics import IndexModel
from ._extremes import diagnose_projection
from ._index_models import IndexModels, draw
from ._random_walk import RandomWalkFit


class FittedForecaster(Protocol):
    """What the result of every forecaster has. Their classes are in a higher layer."""

    data: MortalityData
    diagnostics: Diagnostics


class Forecast(Surface):
    """A central projection of mortality, from `forecast`.

    `life` gives a life to price on it, and `closed` extends it to the oldest ages.

    Attributes
    ----------
    fit : Fit, or the result of another forecaster
        What was projected. For a bootstrap or a `Projection` it is the model's `Fit`.
    spliced : Rates
        The fitted years followed by the projected ones. Cohorts without weight are filled from the cohort model,
        and excluded years by interpolating the period indices.
    period_model : RandomWalkFit or tuple of ARIMAFit
        The estimated dynamics of the period indices; a tuple has one for each. With dynamics of your own, what their
        ``fit`` returned. An empty tuple for a forecaster without indices.
    cohort_model : ARIMAFit or None
        The estimated dynamics of the cohort effect, if there is one.
    diagnostics : tuple of Diagnostic
        Those of the fit, of the projection and of any closing. Each has a ``code`` and a ``message``.
    """

    fit: Fit | FittedForecaster
    spliced: Rates
    period_model: RandomWalkFit | IndexModel | tuple[ARIMAFit | IndexModel, ...]
    cohort_model: ARIMAFit | IndexModel | None
    diagnostics: Diagnostics
    _name: str
    _horizon: int
    _models: IndexModels | None

    def __init__(
        self,
        fit: Fit | FittedForecaster,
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
        """The rates in the projected years, age by year, as both ``m`` and ``q``."""
        return years_of(self.spliced, slice(-self._horizon, None))

    @property
    def kt(self) -> pd.DataFrame | None:
        """The projected period indices, year by term; None for a forecaster without them."""
        if self._models is None or not self._models.period:
            return None
        values = self._models.period_paths(1, None)[:, :, 0]
        years = pd.Index(self._models.plan.future.years, name="year", copy=True)
        return pd.DataFrame(values, index=years, columns=pd.RangeIndex(1, values.shape[1] + 1, name="term"), copy=True)

    @property
    def gc(self) -> pd.Series | None:
        """The effect of each cohort alive in the projected years, by year of birth; None without a cohort term.

        It is the estimate where there is one, and else the expected value under the cohort model.
        """
        if self._models is None or self._models.cohort is None:
            return None
        plan = self._models.plan
        effects = self._models.cohort_paths(plan.cohorts, 1, None)[:, 0]
        return pd.Series(effects, index=pd.Index(plan.future.cohorts, name="cohort"), name="gc")

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return normal prediction intervals for a model's projected indices.

        They take the fitted parameters as known. For intervals of rates, use `Simulation.quantile`.

        Parameters
        ----------
        level : float, default 0.95
            The probability that each interval holds, strictly between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            Columns ``mean``, ``lower`` and ``upper``, indexed by "k1", "k2", ... or "g", and by year or cohort. Only
            cohorts without an estimate have a row.

        Raises
        ------
        ModelError
            If the forecaster is not a single model with indices.
        StMoMoError
            If `level` is not strictly between 0 and 1.
        """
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
            with parallel.one_thread():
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

    def scaled(self, factor: Factor, *, on: Literal["q", "force"] = "q") -> Self:
        """Return the forecast with heavier or lighter mortality.

        Parameters
        ----------
        factor : float, pandas.Series, dict or FittedLoading
            What mortality is multiplied by, such as 0.9 for 90%. A Series or dict by age is interpolated between its
            ages, and level beyond them. A result of `experience.fit_loading` is always of the force.
        on : {"q", "force"}, default "q"
            Whether to multiply the probability of death or the force of mortality. No q goes above 1, and a q of 1
            stays.

        Returns
        -------
        Forecast
            With the rates of its fitted and projected years scaled. Its indices stay as they are.

        Raises
        ------
        StMoMoError
            If a factor is not positive and finite, an age is given twice, or `on` is neither of the two.

        Warns
        -----
        DataWarning
            If a factor is 10 or more, and so probably a percentage.
        """
        spliced = self.spliced.scaled(factor, on=on)
        return type(self)(self.fit, self._name, spliced, self._horizon, self.diagnostics, self._models)

    def table(self, year: int, *, age: int | None = None, kind: Literal["period", "cohort"] = "period") -> LifeTable:
        """Return a period or cohort life table, from the fitted and projected years.

        Parameters
        ----------
        year : int
            The calendar year of a period table, or that in which a cohort is aged `age`.
        age : int, optional
            The first age of the table. By default the youngest.
        kind : {"period", "cohort"}, default "period"
            A period table keeps the rates of `year`. A cohort grows a year older with each calendar year.

        Returns
        -------
        LifeTable
            From `age`, as far as the rates go. For one that reaches the end of life, call `closed` first.

        Raises
        ------
        TableError
            If the forecast lacks that age or year, or is in age groups.
        """
        return self.spliced.table(year, age=age, kind=kind)

    def to_frame(self) -> pd.DataFrame:
        """Return the projected rates as a long table.

        Returns
        -------
        pandas.DataFrame
            A row for each projected year and age, with columns ``year``, ``age``, ``m`` and ``q``.
        """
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
