"""M4: the P-spline surface as a forecaster."""

from collections.abc import Mapping

import numpy as np

from ..errors import DataError, ModelError
from ..smoothing import Smoothing, checked_smoothing, smoothed, smoothing_diagnostics
from ._forecaster import Forecaster
from ._p_spline_fit import PSplineFit, cells_of, tensor_of
from ._state_space import cells_of as checked_cells
from ._training import Training

M4 = "M4"
_LEAST_AGES = 3


class PSpline(Forecaster):
    """The P-spline surface of Currie, Durban and Eilers, which ``"M4"`` stands for.

    The deaths are Poisson, with ``log m = Bx C By'`` on cubic B-splines in age and in year. The coefficients minimise
    ``deviance + lambda_age |D C|^2 + lambda_year |C D'|^2``, where D takes second differences. To project, the knots
    carry on into years without weight, and the surface is fitted again. So the forecast continues the trend of the
    last few years, and depends much on the smoothing along year: backtest it before you price on it.

    Parameters
    ----------
    smoothing : "bic", "reml" or a pair of float
        The criterion that chooses the lambdas, or those for age and for year.
    name : str

    Examples
    --------
    >>> data = stm.load_denmark(sex="female")
    >>> fitted = stm.fit(stm.PSpline(smoothing=(10, 100)), data, ages=range(30, 99))
    >>> round(fitted.edf, 1)
    66.8
    >>> stm.forecast(fitted, horizon=30)
    <Forecast: model M4, ages 30-98, years 2013-2042>
    """

    _smoothing: Smoothing

    def __init__(self, *, smoothing: str | tuple[float, float] = "bic", name: str = M4) -> None:
        self.name = str(name)
        self._smoothing = checked_smoothing(smoothing, surface=True)

    @property
    def _smooths_ages(self) -> bool:
        return True

    def _fit(self, training: Training) -> PSplineFit:
        if training.offset is not None:
            raise ModelError(f"{self.name} takes no offset. Scale the exposures instead, or fit another model.")
        if training.has_open_group:
            training = training.among(training.peers, smooths_ages=True)
        counts = training.counts
        weights, dropped = training.shared_cells
        past = checked_cells(counts, weights).grid
        if (ages := np.count_nonzero(weights.any(axis=1))) < _LEAST_AGES:
            raise DataError(
                f"Too few ages: {self.name} needs data for at least {_LEAST_AGES}, but has {ages}. Add ages."
            )
        cells = cells_of(counts, weights)
        smooth = smoothed(tensor_of(past), cells, self._smoothing)
        found = training.diagnostics + dropped + smoothing_diagnostics(smooth, self._smoothing, self.name)
        return PSplineFit(self.name, counts, weights, smooth, found)

    def _facts(self) -> Mapping[str, object]:
        return {"name": self.name, "smoothing": self._smoothing}
