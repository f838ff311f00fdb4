"""Graduation: smooth rates from a population's own deaths and exposures."""

import math
from collections.abc import Iterable, Mapping
from typing import Literal, cast

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..core.checks import Array, choice, integer, probability
from ..core.diagnostics import Diagnostic, Diagnostics, announce
from ..core.display import Result
from ..core.grid import Grid
from ..data import MortalityData
from ..data.internal import Counts, cell_weights, counts_of, data_from, grid_of, selected
from ..errors import DataError
from ..life import Rates
from ..life.internal import rates_from
from ..smoothing import (
    Cells,
    Margin,
    Smooth,
    Tensor,
    checked_smoothing,
    constant_margin,
    identity_margin,
    smoothed,
    smoothing_diagnostics,
    spline_margin,
)

Method = Literal["p-spline", "whittaker"]

_USUAL_CRITERIA = {"p-spline": "bic", "whittaker": "reml"}  # by method
_HIGHEST_ORDER = 4
_OLDEST_CHECKED = 100  # below this age, a death rate above 1 is not human


class Graduation(Result):
    """Smooth rates, from `graduate`. `plots.graduation` draws them.

    Attributes
    ----------
    data : MortalityData
        Cut to the graduated ages and years.
    method : {"p-spline", "whittaker"}
        The basis that was used.
    order : int
        Of the penalised differences.
    pooled : bool
        Whether it is one curve by age, which `rates` repeats in each year.
    smoothing : float or tuple of float
        The weight of the penalty, as given or chosen; for a surface, along age and along year.
    deviance : float
        The Poisson deviance, without the penalty.
    edf : float
        The effective degrees of freedom: the trace of the hat matrix.
    nobs : int
        The number of cells with exposure; if `pooled`, of ages.
    diagnostics : tuple
        What it warned of. Each has a ``code`` and a ``message``.
    """

    data: MortalityData
    method: Method
    order: int
    pooled: bool
    smoothing: float | tuple[float, float]
    deviance: float
    edf: float
    nobs: int
    diagnostics: Diagnostics
    _smooth: Smooth

    def __init__(self, counts: Counts, method: Method, smooth: Smooth, diagnostics: Diagnostics) -> None:
        self._smooth = smooth
        self.data = data_from(counts)
        self.method = method
        self.order = smooth.tensor.age.order
        self.pooled = not smooth.tensor.year.penalised
        self.smoothing = smooth.lambdas[0] if self.pooled else smooth.lambdas
        self.deviance = smooth.deviance
        self.edf = smooth.edf
        self.nobs = smooth.cells.nobs
        self.diagnostics = diagnostics

    def _in_each_year(self, values: Array) -> Array:
        return np.broadcast_to(values, grid_of(self.data).shape).copy()

    @property
    def rates(self) -> Rates:
        """The graduated rates, age by year. Cells without exposure are filled."""
        return rates_from(grid_of(self.data), self._in_each_year(np.exp(self._smooth.log_rates)), "m")

    @property
    def aic(self) -> float:
        """Akaike's criterion, ``deviance + 2 edf``. Lower is better, among graduations of the same data."""
        return self.deviance + 2 * self.edf

    @property
    def bic(self) -> float:
        """The Bayesian criterion, ``deviance + edf log(nobs)``. Lower is better, among graduations of the same data."""
        return self._smooth.bic

    @property
    def dispersion(self) -> float:
        """``deviance / (nobs - edf)``: near 1 if the deaths vary only as Poisson deaths do."""
        return self.deviance / (self.nobs - self.edf)

    def standard_errors(self, *, scaled: bool = False) -> pd.DataFrame:
        r"""Return the standard errors of :math:`\log m`, with the smoothing taken as known.

        Parameters
        ----------
        scaled : bool, default False
            Whether to multiply them by the root of `dispersion`, for deaths that vary more than Poisson deaths do.

        Returns
        -------
        pandas.DataFrame
            Age by year.

        Notes
        -----
        With the basis :math:`B`, the information :math:`H` and the penalty :math:`P`, they are the roots of the
        diagonal of :math:`B (H + P)^{-1} B^\top`.
        """
        factor = math.sqrt(self.dispersion) if scaled else 1.0
        return grid_of(self.data).frame(self._in_each_year(factor * self._smooth.standard_errors))

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        r"""Return the rates and their intervals as a long table.

        Parameters
        ----------
        level : float, default 0.95
            The coverage of each interval, strictly between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            A row for each cell, with ``year``, ``age``, ``m``, ``q``, the ``standard_error`` of :math:`\log m`, and the
            bounds ``lower`` and ``upper`` of :math:`m`. These are not scaled by `dispersion`.

        Raises
        ------
        StMoMoError
            If `level` is out of range.
        """
        m = self._in_each_year(np.exp(self._smooth.log_rates))
        errors = self._in_each_year(self._smooth.standard_errors)
        with np.errstate(over="ignore"):  # far from any data, the upper bound is infinite
            spread = np.exp(ndtri(0.5 + probability(level, "level") / 2) * errors)
        return grid_of(self.data).long(m=m, q=-np.expm1(-m), standard_error=errors, lower=m / spread, upper=m * spread)

    def _facts(self) -> Mapping[str, object]:
        smoothing = " and ".join(f"{value:.4g}" for value in np.atleast_1d(self.smoothing))
        facts = {"method": self.method} | grid_of(self.data).facts()
        return facts | {"smoothing": smoothing, "edf": f"{self.edf:.1f}", "BIC": f"{self.bic:.2f}"}

    def _preview(self) -> pd.DataFrame:
        return self.rates.q.rename_axis(columns="q in year")


def graduate(
    data: MortalityData,
    method: Method = "p-spline",
    *,
    smoothing: float | tuple[float, float] | Literal["bic", "reml"] | None = None,
    order: int = 2,
    pooled: bool = False,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
) -> Graduation:
    r"""Smooth death rates by age, or by age and year.

    Parameters
    ----------
    data : MortalityData
        One year gives a curve, and several a surface. Amounts must come from `exposures`, which rescales them.
    method : {"p-spline", "whittaker"}, default "p-spline"
        Cubic B-splines with knots about five years apart, or Whittaker-Henderson's one coefficient a cell.
    smoothing : float, pair of float, "bic" or "reml", optional
        The weight of the penalty, above 0, and for a surface one along age and one along year; or the criterion that
        chooses it. By default BIC for P-splines and REML for Whittaker-Henderson.
    order : int, default 2
        Of the penalised differences, from 1 to 4. Heavy smoothing at order 2 gives Gompertz's law.
    pooled : bool, default False
        Whether to add the years together, for one curve by age.
    ages, years : iterable of int, optional
        The consecutive ages and years to graduate. By default all.

    Returns
    -------
    Graduation
        The smooth rates, their standard errors, and the measures of fit.

    Raises
    ------
    DataError
        If there are too few ages, years or cells with deaths for the `order`, or Whittaker-Henderson meets age groups
        of several widths.
    ModelError
        If `smoothing` is one number for a surface, or two for a curve; or if the rates do not converge.

    Warns
    -----
    DataWarning
        If an open age group or deaths without exposure are left out, the criterion chooses the least smoothing that is
        searched, or the dispersion is above 10.
    ProjectionWarning
        If a graduated rate below age 100 is above 1.

    See Also
    --------
    PSpline : The same surface as a forecaster, M4.

    Notes
    -----
    The deaths are Poisson on central exposure, with :math:`\log m = B_x C B_t^\top` for bases :math:`B_x` by age and
    :math:`B_t` by year. With :math:`D` taking differences, the coefficients :math:`C` minimise

    .. math:: \text{deviance} + \lambda_x \lVert D C \rVert^2 + \lambda_t \lVert C D^\top \rVert^2.

    References
    ----------
    Whittaker (1923). Eilers and Marx (1996). Currie, Durbán and Eilers (2004).

    Examples
    --------
    >>> data = stm.load_denmark(sex="female")
    >>> smooth = stm.experience.graduate(data, smoothing=(10, 100), ages=range(30, 99))
    >>> round(smooth.deviance, 1), round(smooth.edf, 1)
    (3175.2, 66.8)
    """
    method = cast(Method, choice(method, "method", _USUAL_CRITERIA))
    order = integer(order, "order", least=1, most=_HIGHEST_ORDER)
    if not isinstance(data, MortalityData):
        raise DataError(f"data must be a MortalityData, not {type(data).__name__}. Use exposures() or stm.read_data.")
    counts, dropped = _without_open_group(counts_of(selected(data, ages, years)))
    grid = counts.grid
    surface = not pooled and len(grid.years) > 1
    wanted = checked_smoothing(_USUAL_CRITERIA[method] if smoothing is None else smoothing, surface=surface)

    cells = Cells.of(counts.deaths, counts.exposure("central"), cell_weights(counts, None, 0, (), ()))
    if not surface:
        cells = Cells(cells.deaths.sum(axis=1, keepdims=True), cells.exposures.sum(axis=1, keepdims=True))
    by_age = _margin(method, grid.midpoints, order, "ages", "Add ages")
    by_year = _margin(method, grid.years * 1.0, order, "years", "Pass pooled=True") if surface else constant_margin()
    smooth = smoothed(Tensor(by_age, by_year), cells, wanted)

    found = dropped + _deaths_unused(counts) + smoothing_diagnostics(smooth, wanted, "the graduation")
    found += _inhuman_rates(grid, smooth)
    announce(found)
    return Graduation(counts, method, smooth, found)


def _margin(method: str, values: Array, order: int, noun: str, remedy: str) -> Margin:
    if len(values) > order:
        margin = spline_margin(values, order) if method == "p-spline" else identity_margin(len(values), order)
        if method == "whittaker" and np.ptp(np.diff(values)):
            raise DataError("Whittaker-Henderson needs age groups of one width. Use method='p-spline', or other ages.")
        if margin.penalised:
            return margin
    raise DataError(f"Too few {noun} ({len(values)}) for differences of order {order}. {remedy}, or lower the order.")


def _without_open_group(counts: Counts) -> tuple[Counts, Diagnostics]:
    grid = counts.grid
    if np.isfinite(grid.widths[-1]) or len(grid.ages) == 1:
        return counts, ()
    message = (
        f"Age {grid.ages[-1]}+ is an open group, not a single age, so it is left out of the graduation. "
        "closed() gives the oldest ages."
    )
    return counts.cut(ages=slice(-1)), (Diagnostic("open_group_dropped", message),)


def _deaths_unused(counts: Counts) -> Diagnostics:
    if not (unused := (counts.deaths > 0) & ~(counts.exposures > 0)).any():
        return ()
    message = f"The deaths at {counts.grid.place(unused)} have no exposure, and are left out. Check the exposures."
    return (Diagnostic("cells_dropped", message),)


def _inhuman_rates(grid: Grid, smooth: Smooth) -> Diagnostics:
    if not (above := (smooth.log_rates > 0) & (grid.ages[:, None] < _OLDEST_CHECKED)).any():
        return ()
    message = (
        f"The graduated death rate is above 1 at {grid.place(above)}. Check the exposures, leave out the ages that "
        "have little, or smooth more."
    )
    return (Diagnostic("rate_above_one", message),)
