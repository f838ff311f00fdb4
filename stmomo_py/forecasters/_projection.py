"""A model with its index dynamics: the classical forecaster."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import choice, integer
from ..core.diagnostics import Diagnostics
from ..core.types import JumpOff
from ..errors import StMoMoError
from ..fitting import Bootstrap, Fit
from ..fitting.internal import estimate_of, replicates_of
from ..models import Model
from ..models import model as resolve
from ..projection import Forecast, RandomWalk
from ..projection.internal import (
    IndexDynamics,
    IndexModels,
    Options,
    Paths,
    Period,
    checked_dynamics,
    diagnose_projection,
    draw,
    forecast_of,
    plan,
)
from ._forecaster import Fitted, Forecaster, NextYear, Revision, Workers
from ._refits import refitted
from ._training import Training

_SETTINGS = ("window", "period", "cohort", "jump_off", "replicates")


class Projection(Forecaster):
    """A model, the years that it is fitted to and the dynamics of its indices, as one forecaster.

    What it sets holds wherever it is used. What it leaves open, a call to `forecast`, `simulate`, `backtest` or
    `longevity.capital` may set.

    Parameters
    ----------
    model : str or Model
        The model, or its name, such as ``"M7"``.
    window : int, optional
        Fit only the latest years, at most so many and at least 3. By default all.
    period : RandomWalk, ARIMA or list of ARIMA, optional
        The dynamics of the period indices, as in `forecast`. If left open, a random walk with drift by default.
    cohort : ARIMA or other dynamics, optional
        The dynamics of the cohort effect. If left open, an ARIMA of the model's ``cohort_order`` by default.
    jump_off : {"fit", "actual"}, optional
        Whether to start from the fitted rates of the last year or the observed ones. If left open, "fit" by default.
    replicates : int, optional
        Bootstrap the fit so many times, for parameter uncertainty: at least 2, or 0 for never. `fit` resamples with
        seed 0.
    name : str, optional
        What it is called in tables and figures. By default the model's name, with any window.

    Raises
    ------
    ModelError
        If the model is unknown, or `period` or `cohort` is not dynamics that suit it.
    StMoMoError
        If `window`, `jump_off` or `replicates` is out of its range.

    Examples
    --------
    >>> recent = stm.Projection("M3", window=20, period=stm.RandomWalk(drift_uncertainty=True))
    >>> fitted = stm.fit(recent, stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
    >>> stm.forecast(fitted, horizon=30)
    <Forecast: model M3 on 20 years, ages 55-89, years 2013-2042, jump-off fit>
    """

    model: Model
    window: int | None
    period: Period
    cohort: IndexDynamics | None
    jump_off: str | None
    replicates: int | None

    def __init__(
        self,
        model: str | Model,
        *,
        window: int | None = None,
        period: Period = None,
        cohort: IndexDynamics | None = None,
        jump_off: JumpOff | None = None,
        replicates: int | None = None,
        name: str | None = None,
    ) -> None:
        self.model = resolve(model)
        self.window = None if window is None else integer(window, "window", least=3)
        checked_dynamics(self.model, RandomWalk() if period is None else period, cohort)
        self.period = tuple(period) if isinstance(period, list) else period
        self.cohort = cohort
        self.jump_off = None if jump_off is None else choice(jump_off, "jump_off", ("fit", "actual"))
        self.replicates = None if replicates is None else checked_replicates(replicates)
        usual = self.model.name if self.window is None else f"{self.model.name} on {self.window} years"
        self.name = usual if name is None else str(name)

    @property
    def _settings(self) -> dict[str, Any]:
        """Those that it does not leave open."""
        return {name: value for name in _SETTINGS if (value := getattr(self, name)) is not None}

    @property
    def _models(self) -> list[Model]:
        return [self.model]

    def _fit(self, training: Training) -> "ProjectionFit":
        return ProjectionFit(self, training.latest(self.window).fit(self.model))

    def _facts(self) -> Mapping[str, object]:
        return {"model": self.model.name} | self._settings


def checked_replicates(replicates: int) -> int:
    if (count := integer(replicates, "replicates", least=0)) == 1:
        raise StMoMoError("replicates must be at least 2, or 0 for no bootstrap.")
    return count


class ProjectionFit(Fitted):
    """A fitted `Projection`, from `stmomo_py.fit`. `forecast` and `simulate` take it.

    Attributes
    ----------
    projection : Projection
        The forecaster, whose settings hold in every projection of this.
    fit : Fit
        The fit of its model.
    bootstrap : Bootstrap or None
        The bootstrap of that fit, if replicates were asked for and the fit converged.
    data : MortalityData
        Cut to the fitted ages and the window.
    diagnostics : tuple of Diagnostic
        What the fit warned of. Each has a ``code`` and a ``message``.
    """

    projection: Projection
    fit: Fit
    bootstrap: Bootstrap | None

    def __init__(self, projection: Projection, result: Fit | Bootstrap) -> None:
        self.projection = projection
        self.bootstrap = result if isinstance(result, Bootstrap) else None
        self.fit = result.fit if isinstance(result, Bootstrap) else result
        self.data = self.fit.data
        self.diagnostics = result.diagnostics

    @property
    def _last_year(self) -> int:
        return estimate_of(self.fit).last_year

    @property
    def _open_options(self) -> set[str]:
        return {"period", "cohort", "jump_off", "offset"} - set(self.projection._settings)

    def _options(self, asked: Options) -> Options:
        own = self.projection._settings
        return replace(asked, **{name: own[name] for name in ("period", "cohort", "jump_off") if name in own})

    def _resampled(self, training: Training) -> "ProjectionFit":
        replicates = self.projection._settings.get("replicates", training.replicates)
        if not (replicates and self.fit.converged):
            return self
        return ProjectionFit(self.projection, training.bootstrap(self.fit, replicates))

    def _index_models(self, horizon: int, options: Options) -> IndexModels:
        estimate = estimate_of(self.fit)
        return IndexModels(plan(estimate, horizon, self._options(options)), estimate.values)

    def _forecast(self, horizon: int, options: Options) -> Forecast:
        return forecast_of(self.fit, self.projection.name, self._index_models(horizon, options), self.diagnostics)

    def _simulate(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> tuple[list[Paths], Diagnostics]:
        size = horizon * (len(self.fit.model.period) + 1) + len(self.data.ages)
        limits.check_values(paths * size, f"A simulation of {paths:,} paths", "Use fewer paths or a shorter horizon.")
        central = self._index_models(horizon, options)
        each = [central]
        settings = central.plan.settings
        if self.bootstrap is not None:
            parameters = replicates_of(self.bootstrap)
            rows = range(min(self.bootstrap.replicates, paths))
            sets = [{name: values[row] for name, values in parameters.items()} for row in rows]
            each = workers.run(partial(IndexModels, central.plan, like=central), sets, "Index dynamics")
            facts = "replicates", "failed", "method", "deaths", "seed"
            settings["bootstrap"] = {name: getattr(self.bootstrap, name) for name in facts}
        part = replace(draw(central, each, paths, rng), name=self.projection.name, origin=self.fit, settings=settings)
        return [part], diagnose_projection(central)

    def _revise(self, year: NextYear, horizon: int, options: Options, workers: Workers) -> Revision:
        return refitted(estimate_of(self.fit), year, horizon, self._options(options), workers)

    def to_frame(self) -> pd.DataFrame:
        """Return the parameters of the `fit`, as a long table.

        Returns
        -------
        pandas.DataFrame
            A row for each value, with columns ``parameter`` ("a", "b1", ..., "k1", ..., "b0" or "g"), ``index`` (the
            age, year or cohort) and ``value``.
        """
        return self.fit.to_frame()

    def _facts(self) -> Mapping[str, object]:
        return dict(self.projection._facts()) | estimate_of(self.fit).grid.facts()


def unwrapped(fitted: Fitted) -> Fit | Bootstrap | Fitted:
    """The plain fit or bootstrap, where a projection adds nothing to it."""
    if not isinstance(fitted, ProjectionFit):
        return fitted
    if fitted.projection._settings or fitted.projection.name != fitted.fit.model.name:
        return fitted
    return fitted.bootstrap or fitted.fit
