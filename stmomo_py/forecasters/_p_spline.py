"""M4: the P-spline surface as a forecaster."""

from collections.abc import Mapping
from typing import Literal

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
    r"""The P-spline surface of Currie, Durban and Eilers, which ``"M4"`` stands for.

    Its forecast continues the trend of the last few years, and depends much on the smoothing along year: backtest it
    before you price on it.

    Parameters
    ----------
    smoothing : {"bic", "reml"} or pair of float, default "bic"
        The criterion that chooses the lambdas, or positive values for age and for year. Larger ones are smoother.
    name : str, default "M4"
        What it is called in tables and figures.

    Raises
    ------
    StMoMoError
        If `smoothing` is neither a criterion nor two numbers in range.

    Notes
    -----
    The deaths are Poisson, with :math:`\log m = B_x C B_t^\top` on cubic B-splines in age and in year. The coefficients
    :math:`C` minimise

    .. math:: \text{deviance} + \lambda_x \lVert D C \rVert^2 + \lambda_t \lVert C D^\top \rVert^2,

    where :math:`D` takes second differences. To project, the knots carry on into years without weight, and the surface
    is fitted again.

    References
    ----------
    Currie, Durban and Eilers (2004).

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

    def __init__(self, *, smoothing: Literal["bic", "reml"] | tuple[float, float] = "bic", name: str = M4) -> None:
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
