"""Li and Lee's model: a common Lee-Carter trend, and each population's Lee-Carter deviation from it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.checks import Array, number
from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.display import Result, spans
from ..data.internal import pooled
from ..errors import DataError, ModelError
from ..fitting import Fit
from ..fitting.internal import Estimate, estimate_of
from ..models import Model, Parameters
from ._joint import JointTraining
from ._li_lee_fit import LiLeeFit, LiLeeSettings, common_index
from ._training import Training


def _unit_loadings(parameters: Parameters) -> Parameters:
    """A deviation's loadings have mixed signs, so their sum cannot be set to 1. Their squares can."""
    assert parameters.ax is not None and parameters.bx is not None and parameters.kt is not None
    b, k = parameters.bx.to_numpy(), parameters.kt.to_numpy()
    scale = np.copysign(np.sqrt(np.nansum(b**2)), np.nansum(b))
    level = np.nanmean(k)
    kt = pd.DataFrame((k - level) * scale, parameters.kt.index, parameters.kt.columns)
    return replace(parameters, ax=parameters.ax + b[:, 0] * level, bx=parameters.bx / scale, kt=kt)


TERM = Model("Li-Lee", period=["free"], constraints=_unit_loadings)


class LiLee(Result):
    r"""The Li-Lee model of several populations, for `fit_joint` and `backtest`.

    Parameters
    ----------
    constant : bool, default True
        Whether each deviation's index has a constant, as in the Dutch tables from AG2020 on.
    max_slope : float, optional
        Restrict each AR(1) slope to at most this, above 0 and below 1, such as 0.98. With a slope of 1 or more the
        populations diverge for ever.
    name : str, default "Li-Lee"
        What it is called in tables and figures.

    Raises
    ------
    StMoMoError
        If `max_slope` is not strictly between 0 and 1.

    Notes
    -----
    Population :math:`i` has a common Lee-Carter trend, and a Lee-Carter deviation from it:

    .. math:: \log m_{x,t,i} = A_x + B_x K_t + a_{x,i} + b_{x,i} k_{t,i}.

    The common trend is a Poisson fit to all the populations pooled, or to each one's reference. The deviation is a
    second Poisson fit, with the first as its offset. Each :math:`K` is a random walk with drift and each :math:`k` an
    AR(1), with correlated errors, estimated together:

    .. math::

        K_t = K_{t-1} + \mu + \varepsilon_t,
        \qquad k_{t,i} = c_i + \phi_i k_{t-1,i} + \varepsilon_{t,i}.

    References
    ----------
    Li and Lee (2005).

    Examples
    --------
    >>> danes = {sex: stm.load_denmark(sex) for sex in ("male", "female")}
    >>> stm.fit_joint(stm.LiLee(), danes, ages=range(91)).to_frame()["slope"].round(3).tolist()
    [1.0, 0.97, 0.937]
    """

    name: str
    _settings: LiLeeSettings

    def __init__(self, *, constant: bool = True, max_slope: float | None = None, name: str = "Li-Lee") -> None:
        if max_slope is not None and (max_slope := number(max_slope, "max_slope", above=0)) >= 1:
            raise ModelError(
                f"max_slope must be below 1 to make the forecast coherent, but is {max_slope:g}. Try 0.98."
            )
        self.name = str(name)
        self._settings = LiLeeSettings(self.name, bool(constant), max_slope)

    def _fit_joint(self, training: JointTraining) -> LiLeeFit:
        populations = {name: replace(each, clip=0) for name, each in training.populations.items()}
        last = min(int(each.counts.grid.years[each.weights.any(axis=0)][-1]) for each in populations.values())
        references, found = _references(training)
        commons = {
            key: each.cut(each.years[0], min(each.years[-1], last)).among([TERM]).fit(TERM)
            for key, each in {id(each): each for each in references.values()}.items()
        }
        parts = {}
        for name, population in populations.items():
            common = commons[id(references[name])]
            used = population.cut(max(population.years[0], int(common.data.years[0])), last)
            if used.weights.sum() < population.weights.sum():
                message = (
                    f"Only the years {spans(used.years)} of {name} are fitted: a population can start no sooner than "
                    "its common trend, and all must end together."
                )
                found += (Diagnostic("populations_converted", message),)
            parts[name] = common, _deviation(used, common)
        return LiLeeFit(self._settings, parts, found)

    def _facts(self) -> Mapping[str, object]:
        settings = self._settings
        return {"name": self.name, "constant": settings.constant, "max_slope": settings.max_slope}


def _references(training: JointTraining) -> tuple[dict[str, Training], Diagnostics]:
    if training.references:
        return training.references, ()
    populations = list(training.populations.values())
    if len(populations) < 2:
        raise ModelError("One population has no deviation from its own trend. Give more, or a reference in common=.")
    counts, found = pooled([each.counts for each in populations], "pooled")
    excluded = tuple(year for year in populations[0].exclude_years if year in counts.grid.years)
    return dict.fromkeys(training.populations, Training(counts, 0, populations[0].exclude_cohorts, excluded)), found


def _deviation(population: Training, common: Fit) -> Estimate:
    grid = population.counts.grid
    trend = estimate_of(common).coefficients
    assert trend.ax is not None
    if np.isnan(trend.ax).any():
        ages = spans(grid.ages[np.isnan(trend.ax)])
        raise DataError(f"The common trend has no deaths at age {ages}. Fit other ages.")
    offset: Array = trend.ax[:, None] + trend.bx * common_index(common, grid.years, filled=True)
    return estimate_of(replace(population, offset=offset).among([TERM]).fit(TERM))
