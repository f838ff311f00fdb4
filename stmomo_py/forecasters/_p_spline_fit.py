"""M4, fitted; and its projection by extension."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from ..core import limits
from ..core.checks import Array, Integers, choice
from ..core.diagnostics import Diagnostic, Diagnostics, distinct
from ..core.display import Summary
from ..core.grid import Grid
from ..core.parallel import one_thread
from ..core.types import ResidualKind
from ..data.internal import Counts, counts_of, data_from, grid_of
from ..life import Rates
from ..life.internal import rates_from
from ..projection import Forecast
from ..projection.internal import GivenPaths, Options, Paths, extreme_change
from ..smoothing import Cells, Lambdas, Smooth, Tensor, solve, spline_margin
from ._forecaster import Fitted, NextYear, Revision, Workers

_ORDER = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class SplinePaths(Paths):
    age_basis: Array  # age x coefficient
    year_basis: Array  # projected year x coefficient
    coefficients: Array  # age coefficient x year coefficient x path

    @property
    def count(self) -> int:
        return self.coefficients.shape[2]

    def eta(self, rows: slice, column: int) -> Array:
        splines = np.flatnonzero(self.year_basis[column])
        near = slice(splines[0], splines[-1] + 1)
        return self.age_basis[rows] @ (self.year_basis[column, near] @ self.coefficients[:, near])

    def take(self, paths: Integers) -> Self:
        return replace(self, coefficients=self.coefficients[:, :, paths])


class PSplineFit(Fitted):
    """A fitted `PSpline`, from ``fit("M4", data)``. `compare`, `forecast` and `simulate` take it.

    Attributes
    ----------
    name : str
        The name of the forecaster.
    data : MortalityData
        Cut to the fitted ages and years.
    smoothing : pair of float
        The lambdas along age and along year, as given or chosen.
    loglik : float
        The Poisson log-likelihood, with its constants and without the penalty.
    deviance : float
        The Poisson deviance, without the penalty.
    edf : float
        The effective dimension: the trace of the hat matrix.
    nobs : int
        The number of cells with weight.
    converged : bool
        Always true: a surface that does not converge is an error.
    diagnostics : tuple of Diagnostic
        What the fit warned of. Each has a ``code`` and a ``message``.
    """

    name: str
    smoothing: tuple[float, float]
    loglik: float
    deviance: float
    edf: float
    nobs: int
    converged: bool
    _weights: Array
    _smooth: Smooth

    def __init__(self, name: str, counts: Counts, weights: Array, smooth: Smooth, diagnostics: Diagnostics) -> None:
        self._weights = weights
        self._smooth = smooth
        self.name = name
        self.data = data_from(counts)
        self.smoothing = smooth.lambdas
        self.deviance = smooth.deviance
        self.edf = smooth.edf
        self.nobs = smooth.cells.nobs
        self.converged = True
        self.diagnostics = diagnostics
        deaths = counts.deaths[weights > 0]
        saturated = xlogy(deaths, deaths) - deaths - gammaln(deaths + 1)
        self.loglik = float(weights[weights > 0] @ saturated) - self.deviance / 2

    @property
    def _past(self) -> Grid:
        """Up to the last year with weight."""
        return grid_of(self.data).cut(years=_years_with_weight(self._weights))

    @property
    def _last_year(self) -> int:
        return int(self._past.years[-1])

    @property
    def npar(self) -> float:
        """The effective dimension, by which `compare` counts it."""
        return self.edf

    @property
    def aic(self) -> float:
        """Akaike's information criterion, ``-2 loglik + 2 edf``. Lower is better."""
        return -2 * self.loglik + 2 * self.edf

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, ``-2 loglik + edf log(nobs)``, on the same scale as that of a `Fit`."""
        return -2 * self.loglik + self.edf * math.log(self.nobs)

    @property
    def dispersion(self) -> float:
        """The ratio ``deviance / (nobs - edf)``: near 1 if the deaths vary only as Poisson deaths do."""
        return self.deviance / (self.nobs - self.edf)

    @property
    def weights(self) -> pd.DataFrame:
        """The weight of each cell, age by year; 0 where it was left out."""
        return grid_of(self.data).frame(self._weights)

    @property
    def rates(self) -> Rates:
        """The fitted rates, up to the last year with weight. Cells without weight are filled."""
        return rates_from(self._past, np.exp(self._smooth.log_rates), "m")

    def residuals(self, kind: ResidualKind = "deviance", *, scaled: bool = True) -> pd.DataFrame:
        """Return the Poisson residual of each cell, as `Fit.residuals` defines it.

        Parameters
        ----------
        kind : {"deviance", "pearson"}, default "deviance"
            The signed root of each cell's deviance, or its excess deaths over their standard deviation.
        scaled : bool, default True
            Whether to divide by the square root of `dispersion`, so that the residuals have a variance near 1.

        Returns
        -------
        pandas.DataFrame
            Age by year. Positive where more died than were fitted, and NaN in cells with no weight.

        Raises
        ------
        StMoMoError
            If `kind` is neither of the two.
        """
        chosen = choice(kind, "kind", ("deviance", "pearson"))
        smooth = self._smooth
        used = smooth.cells.used
        excess = (smooth.cells.deaths - smooth.expected)[used]
        values = np.full(self._weights.shape, np.nan)
        if chosen == "pearson":
            values[self._weights > 0] = excess / np.sqrt(smooth.expected[used])
        else:
            values[self._weights > 0] = np.sign(excess) * np.sqrt(np.maximum(smooth.deviances[used], 0))
        return grid_of(self.data).frame(values / math.sqrt(self.dispersion or 1.0) if scaled else values)

    def to_frame(self) -> pd.DataFrame:
        """Return the fitted surface as a long table.

        Returns
        -------
        pandas.DataFrame
            A row for each year and age, with columns ``year``, ``age``, the fitted ``m`` and the ``standard_error`` of
            its logarithm.
        """
        return self._past.long(m=np.exp(self._smooth.log_rates), standard_error=self._smooth.standard_errors)

    def summary(self) -> Summary:
        """Return a description of the surface, its data, its fit and any warnings.

        Returns
        -------
        str
            Text that prints as it reads, and shows as a table in a notebook.
        """
        facts = p_spline_facts(self)
        facts |= {"Population": self.data.label} if self.data.label else {}
        facts |= {key.capitalize(): value for key, value in self._past.facts().items()}
        facts |= {
            "Cells": f"{self.nobs:,} of {self._weights.size:,}",
            "Log-likelihood": f"{self.loglik:.2f}",
            "Deviance": f"{self.deviance:.2f}",
            "Dispersion": f"{self.dispersion:.3f}",
            "AIC": f"{self.aic:.2f}",
            "BIC": f"{self.bic:.2f}",
        }
        return Summary.of(f"Fit of {self.name}", facts, [diagnostic.message for diagnostic in self.diagnostics])

    def _extended(self, horizon: int) -> Smooth:
        """Fitted again with so many more years, which have no weight."""
        tensor = tensor_of(self._past, horizon)
        fitted = self._smooth.coefficients
        start = np.pad(fitted, ((0, 0), (0, tensor.year.size - fitted.shape[1])), mode="edge")
        return solve(tensor, self._smooth.cells.extended(horizon), self.smoothing, start)

    def _diagnose(self, extended: Smooth, horizon: int) -> Diagnostics:
        grid = self._past.with_years(self._last_year, self._last_year + horizon)
        if (change := extreme_change(np.exp(extended.log_rates[:, -horizon - 1 :]), grid)) is None:
            return ()
        message = (
            f"{self.name} projects mortality at {change}. Unless you expect that, do not price on it: try another "
            "model, or more smoothing along year with stm.PSpline(smoothing=...)."
        )
        return (Diagnostic("extreme_projection", message),)

    def _forecast(self, horizon: int, options: Options) -> Forecast:
        extended = self._extended(horizon)
        grid = self._past.with_years(self._past.years[0], self._last_year + horizon)
        found = distinct(self.diagnostics, self._diagnose(extended, horizon))
        return Forecast(self, self.name, rates_from(grid, np.exp(extended.log_rates), "m"), horizon, found)

    def _simulate(
        self, horizon: int, paths: int, rng: np.random.Generator, options: Options, workers: Workers
    ) -> tuple[list[Paths], Diagnostics]:
        """The penalty is the prior of the future coefficients, so their posterior holds future change too."""
        extended = self._extended(horizon)
        tensor = extended.tensor
        remedy = "Use fewer paths or a shorter horizon."
        limits.check_values(paths * tensor.size, f"A simulation of {paths:,} paths", remedy)
        drawn = SplinePaths(
            name=self.name,
            future=self._past.with_years(self._last_year + 1, self._last_year + horizon),
            past=np.exp(extended.log_rates[:, :-horizon]),
            data=self.data,
            origin=self,
            age_basis=tensor.age.basis,
            year_basis=tensor.year.basis[-horizon:],
            coefficients=extended.draws(paths, rng),
        )
        return [drawn], self._diagnose(extended, horizon)

    def _revise(self, year: NextYear, horizon: int, options: Options, workers: Workers) -> Revision:
        """Fit again with each scenario's deaths. The knots and the smoothing stay as they are."""
        extended = self._extended(horizon + 1)
        typical = np.exp(extended.log_rates[:, -horizon - 1])
        latest = counts_of(self.data).cut(years=_years_with_weight(self._weights))
        exposures = np.nan_to_num(latest.next_exposures(typical))
        work = partial(_refitted, extended, year, exposures, self._next_weights(), horizon)
        m = np.stack(workers.run(work, range(year.scenarios), "One-year refits"), axis=2)
        future = self._past.with_years(self._last_year + 2, self._last_year + 1 + horizon)
        paths = GivenPaths(name=self.name, future=future, past=typical[:, None], m=m)
        return Revision(paths, np.ones(year.scenarios, dtype=bool))

    def _next_weights(self) -> Array:
        """Each age keeps its latest weight. Excluded cohorts stay out, and the clipped young ones move on by one."""
        weights = self._weights[:, _years_with_weight(self._weights)]
        used = weights > 0
        latest = weights[np.arange(len(weights)), -1 - used[:, ::-1].argmax(axis=1)]
        if self._past.grouped:
            return latest
        cohorts = (self._past.years - self._past.ages[:, None])[used]
        counted = np.append(cohorts, cohorts.max() + 1)
        return np.where(np.isin(self._last_year + 1 - self._past.ages, counted), latest, 0.0)

    def _facts(self) -> Mapping[str, object]:
        facts = {"model": self.name} | self._past.facts()
        return facts | {"loglik": f"{self.loglik:.2f}", "edf": f"{self.edf:.1f}", "BIC": f"{self.bic:.2f}"}

    def _repr_html_(self) -> str:
        return self.summary().html


def _refitted(extended: Smooth, year: NextYear, exposures: Array, weights: Array, horizon: int, scenario: int) -> Array:
    """m in the years after next."""
    cells = Cells(extended.cells.deaths.copy(), extended.cells.exposures.copy())
    cells.deaths[:, -horizon - 1] = weights * year.deaths(scenario, exposures)
    cells.exposures[:, -horizon - 1] = weights * exposures
    return np.exp(solve(extended.tensor, cells, extended.lambdas, extended.coefficients).log_rates[:, -horizon:])


def _years_with_weight(weights: Array) -> slice:
    return slice(np.flatnonzero(weights.any(axis=0))[-1] + 1)


def cells_of(counts: Counts, weights: Array) -> Cells:
    """Up to the last year with weight."""
    years = _years_with_weight(weights)
    return Cells.of(counts.deaths[:, years], counts.exposure("central")[:, years], weights[:, years])


def tensor_of(past: Grid, horizon: int = 0) -> Tensor:
    return Tensor(spline_margin(past.midpoints, _ORDER), spline_margin(past.years, _ORDER, horizon))


def coefficients_of(fitted: PSplineFit) -> Array:
    return fitted._smooth.coefficients


def p_spline_with(
    name: str, counts: Counts, weights: Array, lambdas: Lambdas, coefficients: Array, diagnostics: Diagnostics
) -> PSplineFit:
    """The fit that has these coefficients."""
    cells = cells_of(counts, weights)
    tensor = tensor_of(counts.grid.cut(years=_years_with_weight(weights)))
    with one_thread():
        log_rates = tensor.surface(coefficients)
        expected = cells.expected(log_rates)
        factor = tensor.factor(expected, tensor.penalty(lambdas))
        smooth = Smooth(tensor, cells, lambdas, coefficients, log_rates, expected, factor)
        return PSplineFit(name, counts, weights, smooth, diagnostics)


def p_spline_facts(fitted: PSplineFit) -> dict[str, object]:
    """What it assumed and what it found, in words."""
    by_age, by_year = fitted.smoothing
    return {
        "Predictor": "log m = a P-spline surface in age and year",
        "Likelihood": "Poisson, central exposure",
        "Smoothing": f"{by_age:.4g} along age, {by_year:.4g} along year",
        "Effective dimension": f"{fitted.edf:.1f}",
    }
