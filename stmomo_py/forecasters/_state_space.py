"""The default forecaster."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..core.checks import Array, floats, integers, number
from ..core.display import spans
from ..core.parallel import one_thread
from ..core.progress import counting
from ..data import MortalityData
from ..data.internal import Counts
from ..errors import DataError, ModelError
from ..state_space import KNOTS, Cells, calibrated, posterior, shipped, system_of
from ._forecaster import Forecaster
from ._state_space_fit import StateSpaceFit, StateSpaceSettings
from ._training import Training

PANDEMIC = (2020, 2021, 2022)
_TAPER = (85, 110)  # a single long-run rate holds up to the first of these ages, and falls to 0 at the second
_FASTEST = 0.1
_LEAST_YEARS = 3
_LEAST_YEARS_TO_CALIBRATE = 10
# A rate of 1 is beyond the model. Chance gives it at the oldest ages, but not below this age with so many deaths.
_OLDEST_CHECKED = 100
_MANY_DEATHS = 100


class StateSpace(Forecaster):
    r"""The recommended forecaster, which ``"auto"`` stands for.

    The logit of m is a level at each age, which improves at a changing rate, plus cohort effects and passing shocks.
    A Kalman filter estimates them from Poisson deaths. Improvement reverts, over decades, to a long-run rate. That
    rate and the size of each term are calibrated on many populations, and then scaled to the one that is fitted.

    Parameters
    ----------
    long_run_rate : float, pandas.Series or dict, optional
        The yearly fall in m that the central forecast reaches after 30 years, in place of the calibrated one:
        between -0.1 and 0.1. A number, such as 0.015, holds to age 85 and falls to 0 at 110. A Series or dict by
        age is interpolated. It moves the centre of the forecast, and leaves the spread.
    shock_years : iterable of int, default (2020, 2021, 2022)
        Years known to be passing shocks. Others are found from the data.
    name : str, default "auto"
        What it is called in tables and figures.

    Raises
    ------
    ModelError
        If `long_run_rate` is not between -0.1 and 0.1, as when 1.5% is written as 1.5.

    See Also
    --------
    StateSpace.calibrate : Learn the constants from populations of your own.
    StateSpaceFit : What `fit` returns for it.

    Notes
    -----
    The deaths are Poisson on central exposure, with

    .. math:: \operatorname{logit} m_{x,t} = L_{x,t} + C_{x,t} + S_{x,t} + \text{passing noise},

    .. math:: L_{x,t+1} = L_{x,t} - r_x - W_{x,t} - V_{x,t} + \text{lasting noise}.

    :math:`L` is the lasting level and :math:`r` the long-run rate of improvement. :math:`W` is the population's slow
    departure from that rate, and :math:`V` a quicker one, which largely moves up the ages with its generations.
    :math:`C` is the effect of a single cohort, and :math:`S` what remains of a crisis. Those four decay towards 0.
    The manual's page on the default forecast has their equations, the scores and the limits.

    Examples
    --------
    >>> data = stm.load_denmark(sex="male")
    >>> fitted = stm.fit(stm.StateSpace(long_run_rate=0.015), data, ages=range(55, 99))
    >>> round(float(fitted.improvement(horizon=40).loc[65, 2052]), 4)
    0.015
    """

    _settings: StateSpaceSettings

    def __init__(
        self,
        *,
        long_run_rate: float | pd.Series | Mapping[int, float] | None = None,
        shock_years: Iterable[int] = PANDEMIC,
        name: str = "auto",
    ) -> None:
        self.name = str(name)
        shocks = tuple(integers(shock_years, "shock_years"))
        self._settings = StateSpaceSettings(self.name, shipped(), _by_age(long_run_rate), shocks)

    @classmethod
    def calibrate(
        cls,
        populations: Iterable[MortalityData] | Mapping[str, MortalityData],
        *,
        ages: Iterable[int] | None = None,
        years: Iterable[int] | None = None,
        long_run_rate: float | pd.Series | Mapping[int, float] | None = None,
        shock_years: Iterable[int] = PANDEMIC,
        name: str = "calibrated",
        progress: bool | None = None,
    ) -> "StateSpace":
        """Return a forecaster whose constants are learned from these populations, and owe nothing to the shipped ones.

        The sizes of the terms maximise the populations' joint likelihood, under a weak prior. The long-run rate is
        their mean improvement over their last 20 years. At ages that they lack, the constants stay near round values.

        Parameters
        ----------
        populations : list or dict of MortalityData
            One or more populations to learn from.
        ages : iterable of int, optional
            The consecutive ages to learn from. By default all.
        years : iterable of int, optional
            The calendar years to learn from, by default all. Each population gives those that it has, which must be
            ten or more.
        long_run_rate : float, pandas.Series or dict, optional
            The yearly fall in m that the central forecast reaches after 30 years, in place of the calibrated one:
            between -0.1 and 0.1. A number, such as 0.015, holds to age 85 and falls to 0 at 110. A Series or dict by
            age is interpolated. It moves the centre of the forecast, and leaves the spread.
        shock_years : iterable of int, default (2020, 2021, 2022)
            Years known to be passing shocks. Others are found from the data.
        name : str, default "calibrated"
            The name of the forecaster and of its calibration.
        progress : bool, optional
            Whether to show a progress bar. By default one shows in a terminal or a notebook only.

        Returns
        -------
        StateSpace
            Ready for `fit` or `backtest`. `save` keeps it.

        Raises
        ------
        ModelError
            If `populations` is empty or holds anything but `MortalityData`, or `long_run_rate` is out of its range.
        DataError
            If a population lacks the ages, has fewer than ten of the years, or has more deaths than years lived.

        Examples
        --------
        >>> danes = [stm.load_denmark(sex) for sex in ("male", "female")]
        >>> stm.StateSpace.calibrate(danes, ages=range(65, 80), years=range(1974, 1990))
        <StateSpace: name calibrated, calibration calibrated>
        """
        rate = _by_age(long_run_rate)
        shocks = tuple(integers(shock_years, "shock_years"))
        given = list(populations.values()) if isinstance(populations, Mapping) else populations
        given = list(given) if isinstance(given, Iterable) else [given]
        if not given or not all(isinstance(each, MortalityData) for each in given):
            raise ModelError("populations must be a list of MortalityData, with at least one in it.")
        ages = None if ages is None else integers(ages, "ages")
        years = None if years is None else integers(years, "years")
        cells = [_to_calibrate(data, ages, years, place) for place, data in enumerate(given, 1)]
        with one_thread(), counting("Calibration", progress) as tick:
            constants = calibrated(cells, shocks, str(name), tick)
        return state_space_with(StateSpaceSettings(str(name), constants, rate, shocks))

    @property
    def calibration(self) -> str:
        """The name of the constants: that of the shipped ones, or the one given to `calibrate`."""
        return self._settings.constants.name

    def to_frame(self) -> pd.DataFrame:
        """Return the calibrated constants.

        Returns
        -------
        pandas.DataFrame
            A row for each constant, and a column for each age between which they are interpolated.
        """
        rows = {key: np.broadcast_to(value, KNOTS.shape) for key, value in self._settings.constants.values.items()}
        columns = pd.Index(KNOTS.astype(int), name="age")
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("constant")

    def _fit(self, training: Training) -> StateSpaceFit:
        if training.offset is not None:
            raise ModelError(f"{self.name} takes no offset. Scale the exposures instead, or fit a model.")
        weights = training.unclipped_weights
        cells = cells_of(training.counts, weights)
        with one_thread():
            found = posterior(system_of(self._settings.constants, cells.grid), cells, self._settings.shock_years)
        return StateSpaceFit(self._settings, training.counts, weights, found)

    def _facts(self) -> Mapping[str, object]:
        return {"name": self.name, "calibration": self.calibration}


def settings_of(forecaster: StateSpace | StateSpaceFit) -> StateSpaceSettings:
    return forecaster._settings


def state_space_with(settings: StateSpaceSettings) -> StateSpace:
    forecaster = StateSpace.__new__(StateSpace)
    forecaster.name = settings.name
    forecaster._settings = settings
    return forecaster


def _by_age(rate: object) -> tuple[Array, Array] | None:
    if rate is None:
        return None
    if isinstance(rate, pd.Series | Mapping):
        series = pd.Series(rate).sort_index()
        ages, rates = floats(series.index, "The ages of long_run_rate"), floats(series, "long_run_rate")
    else:
        ages, rates = np.array(_TAPER, dtype=float), np.array([number(rate, "long_run_rate"), 0])
    if not len(rates) or np.abs(rates).max() >= _FASTEST:
        raise ModelError(
            f"long_run_rate must be a yearly fraction between -{_FASTEST} and {_FASTEST}. Write 1.5% as 0.015."
        )
    return ages, rates


def _to_calibrate(data: MortalityData, ages: list[int] | None, years: list[int] | None, place: int) -> Cells:
    try:
        own = None if years is None else [year for year in years if year in data.years]
        if own == []:
            raise DataError(f"It has only the years {spans(data.years)}. Leave it out, or give other years.")
        training = Training.of(data, ages, own)
        return cells_of(training.counts, training.weights, _LEAST_YEARS_TO_CALIBRATE)
    except DataError as error:
        raise DataError(f"Population {place}: {error}") from None


def cells_of(counts: Counts, weights: Array, least_years: int = _LEAST_YEARS, *, whole: bool = False) -> Cells:
    """Up to the last year with weight, unless `whole`."""
    used = weights > 0
    deaths = np.where(used, counts.deaths, 0) * weights
    exposures = np.where(used, counts.exposure("central"), 0) * weights
    if not deaths.any():
        raise DataError("No cell has both weight and deaths. Check the ages, years, exclusions and weights.")
    years = np.flatnonzero(used.any(axis=0))
    if len(years) < least_years:
        raise DataError(f"Too few years: this needs data for at least {least_years}, but has {len(years)}. Add years.")
    total = deaths.sum(axis=1)
    beyond = (total >= exposures.sum(axis=1)) & (total > _MANY_DEATHS) & (counts.grid.ages < _OLDEST_CHECKED)
    if beyond.any():
        raise DataError(
            f"At age {spans(counts.grid.ages[beyond])} the deaths exceed the years lived. Check that the two tables "
            "are not swapped, and that the exposures are not in thousands."
        )
    kept = slice(None if whole else years[-1] + 1)
    return Cells(counts.grid.cut(years=kept), deaths.T[kept].copy(), exposures.T[kept].copy())
