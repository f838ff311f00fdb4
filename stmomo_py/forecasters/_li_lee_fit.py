"""A fitted Li-Lee model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Integers
from ..core.diagnostics import Diagnostic, Diagnostics, distinct
from ..data.internal import counts_of
from ..fitting import Fit
from ..fitting.internal import Estimate, estimate_of
from ..life.internal import rates_from
from ..projection import Forecast
from ..projection.internal import Autoregression, IndexPaths, Options, Paths, autoregression
from ._forecaster import Fitted, NextYear, Revision, Workers
from ._joint import JointFit, Simulated

_NEWTON_STEPS = 3  # for next year's indices, which start close to their mode


@dataclass(frozen=True)
class LiLeeSettings:
    name: str
    constant: bool
    max_slope: float | None


def common_index(common: Fit, years: Integers, *, filled: bool = False) -> Array:
    """K in these years, carried on past its own by its mean yearly change. Any gaps are NaN, unless `filled`."""
    estimate = estimate_of(common)
    index = estimate.coefficients.kt[:, 0]
    known = estimate.grid.years[~np.isnan(index)]
    values = index[~np.isnan(index)]
    drift = (values[-1] - values[0]) / (known[-1] - known[0])
    result = np.interp(years, known, values) + drift * np.maximum(years - known[-1], 0)
    return result if filled else np.where(np.isin(years, known) | (years > known[-1]), result, np.nan)


class Deviation(Fit, Fitted):
    """One population of a Li-Lee model: the `Fit` of its deviation, whose offset is the `common` trend."""

    common: Fit

    def __init__(self, estimate: Estimate, common: Fit) -> None:
        super().__init__(estimate)
        self.common = common

    def _title(self) -> str:
        return "Fit"

    @property
    def _last_year(self) -> int:
        return self._estimate.last_year

    def _forecast(self, horizon: int, options: Options) -> Forecast:
        joint, name = self._part_of
        return joint._forecast_all(horizon, options)[name]

    def _simulate(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> tuple[list[Paths], Diagnostics]:
        joint, name = self._part_of
        return joint._simulate_all(horizon, paths, rng, options, workers)[name]

    def _revise(self, year: NextYear, horizon: int, options: Options, workers: Workers) -> Revision:
        joint, name = self._part_of
        return joint._revise_all({name: year}, horizon)[name]

    @property
    def _functions(self) -> tuple[Array, Array]:
        """``A + a`` by age; and ``B`` and ``b``, age by term."""
        common, own = estimate_of(self.common).coefficients, self._estimate.coefficients
        assert common.ax is not None and own.ax is not None
        return common.ax + own.ax, np.hstack([common.bx, own.bx])

    @property
    def _past(self) -> Array:
        """The fitted m, with excluded years interpolated."""
        years = self._estimate.grid.years
        level, loadings = self._functions
        index = self._estimate.coefficients.kt[:, 0]
        own = np.interp(years, years[~np.isnan(index)], index[~np.isnan(index)])
        return np.exp(level[:, None] + loadings @ np.array([common_index(self.common, years, filled=True), own]))

    def _paths(self, name: str, kt: Array, past: Array, first: int, uncertain_drift: bool = False) -> IndexPaths:
        """`kt` holds K and k: year by term by path, from the year `first`."""
        level, loadings = self._functions
        future = self._estimate.grid.with_years(first, first + len(kt) - 1)
        return IndexPaths(
            name=name,
            future=future,
            past=past,
            data=self.data,
            origin=self,
            settings={
                "period": "common random walk and own AR(1), jointly",
                "cohort": None,
                "jump_off": "fit",
                "bootstrap": None,
                "drift_uncertainty": uncertain_drift,
            },
            ax=level[:, None],
            bx=loadings[:, :, None],
            b0x=np.zeros((len(level), 1)),
            jump=np.ones((len(level), 1)),
            replicate=np.zeros(kt.shape[2], dtype=np.intp),
            offset=np.zeros(future.shape),
            kt=kt,
            gc=np.empty((0, kt.shape[2])),
        )


class LiLeeFit(JointFit):
    _settings: LiLeeSettings
    _parts: dict[str, Deviation]
    _labels: list[str]  # of the indices
    _places: dict[str, list[int]]  # of each population's K and k among them
    _last: Array
    _dynamics: Autoregression

    def __init__(
        self, settings: LiLeeSettings, parts: Mapping[str, tuple[Fit, Estimate]], diagnostics: Diagnostics
    ) -> None:
        """`parts` holds each population's common trend and its deviation."""
        self._settings = settings
        self._parts = {name: Deviation(own, common) for name, (common, own) in parts.items()}
        commons = list(dict.fromkeys(common for common, _ in parts.values()))
        last = min(own.last_year for _, own in parts.values())
        years = np.arange(min(common.data.years[0] for common in commons), last + 1)

        series: dict[str, Array] = {}
        labels: dict[Fit, str] = {}
        for name, (common, own) in parts.items():
            label = labels.setdefault(common, "K" if len(commons) == 1 else f"K {name}")
            series[label] = common_index(common, years)
            series[f"k {name}"] = pd.Series(own.coefficients.kt[:, 0], own.grid.years).reindex(years).to_numpy()
        self._labels = list(series)
        self._places = {
            name: [self._labels.index(label) for label in (labels[common], f"k {name}")]
            for name, (common, _) in parts.items()
        }
        indices = np.column_stack(list(series.values()))
        self._last = indices[-1]
        walks = np.isin(self._labels, list(labels.values()))
        self._dynamics = autoregression(indices, walks, settings.constant, settings.max_slope)
        of_commons = distinct(*(common.diagnostics for common in commons))
        super().__init__(settings.name, self._parts, distinct(diagnostics, of_commons, self._incoherence("The fitted")))
        self._claim_members()

    def _title(self) -> str:
        return "JointFit"

    def _incoherence(self, opening: str) -> Diagnostics:
        slopes = {name: self._dynamics.slope[own] for name, (_, own) in self._places.items()}
        if not (explosive := [f"{name} ({slope:.3f})" for name, slope in slopes.items() if abs(slope) >= 1]):
            return ()
        message = (
            f"{opening} slope of the deviation is 1 or more for {' and '.join(explosive)}, so the forecast is not "
            "coherent: it leaves the common trend ever faster. For one that is, fit stm.LiLee(max_slope=0.98)."
        )
        return (Diagnostic("not_coherent", message),)

    @property
    def _of_projection(self) -> Diagnostics:
        return distinct(self.diagnostics, self._incoherence("Do not price on this projection. The"))

    @property
    def npar(self) -> int:
        # Each a(x) takes up the common A(x).
        commons = {part.common for part in self._parts.values()}
        return super().npar + sum(common.npar - len(common.data.ages) for common in commons)

    def to_frame(self) -> pd.DataFrame:
        dynamics = self._dynamics
        table = pd.DataFrame(dynamics.covariance, pd.Index(self._labels, name="index"), self._labels, copy=True)
        table.insert(0, "slope", dynamics.slope)
        table.insert(0, "constant", dynamics.constant)
        table.attrs["loglik"] = dynamics.loglik
        return table

    def _paths(self, kt: Array, uncertain_drift: bool = False) -> dict[str, IndexPaths]:
        return {
            name: part._paths(self.name, kt[:, self._places[name]], part._past, part._last_year + 1, uncertain_drift)
            for name, part in self._parts.items()
        }

    def _forecast_all(self, horizon: int, options: Options) -> dict[str, Forecast]:
        forecasts = {}
        for name, path in self._paths(self._dynamics.continued(self._last[:, None], horizon)).items():
            m = np.hstack([path.past, *(path.block(slice(None), column, "m") for column in range(horizon))])
            grid = path.future.with_years(self._parts[name].data.years[0], path.future.years[-1])
            forecasts[name] = Forecast(
                self._parts[name], self.name, rates_from(grid, m, "m"), horizon, self._of_projection
            )
        return forecasts

    def _simulate_all(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> Simulated:
        size = paths * horizon * (len(self._last) + 2 * len(self))
        limits.check_values(size, f"A simulation of {paths:,} paths", "Use fewer paths or a shorter horizon.")
        uncertain = options.usual_period.drift_uncertainty
        kt = self._dynamics.sample(self._last, horizon, paths, rng, uncertain)
        return {name: ([part], self._of_projection) for name, part in self._paths(kt, uncertain).items()}

    def _revise_all(self, years: Mapping[str, NextYear], horizon: int) -> dict[str, Revision]:
        """The age functions stay. Next year's indices are their mode given the deaths, and revise the drifts."""
        dynamics = self._dynamics
        expected = dynamics.continued(self._last[:, None], 1)[0, :, 0]
        terms = [self._next_year(name, year) for name, year in years.items()]
        levels, loadings, deaths = (np.concatenate(each) for each in zip(*terms, strict=True))
        precision = np.linalg.inv(dynamics.covariance)
        indices = np.tile(expected, (deaths.shape[1], 1))
        for _ in range(_NEWTON_STEPS):
            mean = np.exp(levels + indices @ loadings.T)
            score = (deaths.T - mean) @ loadings - (indices - expected) @ precision
            information = np.einsum("sa,ai,aj->sij", mean, loadings, loadings) + precision
            indices += np.linalg.solve(information, score[:, :, None])[:, :, 0]

        drifts = dynamics.constant + dynamics.walks * (indices - expected) / (dynamics.steps + 1)
        kt = dynamics.continued(indices.T, horizon, drifts.T)
        revisions = {}
        for name, year in years.items():
            part = self._parts[name]
            past = np.median(year.m, axis=1, keepdims=True)
            paths = part._paths(self.name, kt[:, self._places[name]], past, part._last_year + 2)
            revisions[name] = Revision(paths, np.ones(year.scenarios, dtype=bool))
        return revisions

    def _next_year(self, name: str, year: NextYear) -> tuple[Array, Array, Array]:
        """At the ages with exposure: the log of the deaths expected at indices of 0, the loadings, and the deaths."""
        part = self._parts[name]
        level, own = part._functions
        exposures = counts_of(part.data).next_exposures(np.median(year.m, axis=1))
        deaths = np.column_stack([year.deaths(scenario, exposures) for scenario in range(year.scenarios)])
        loadings = np.zeros((len(level), len(self._last)))
        loadings[:, self._places[name]] = own
        known = (exposures > 0) & ~np.isnan(level)
        return level[known] + np.log(exposures[known]), loadings[known], deaths[known]


def li_lee_settings(fitted: LiLeeFit) -> LiLeeSettings:
    return fitted._settings
