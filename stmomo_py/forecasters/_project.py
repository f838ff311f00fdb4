"""Forecast or simulate any fitted forecaster."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..core import limits
from ..core.checks import Seed, integer, whole_seed
from ..core.diagnostics import announce, distinct
from ..core.parallel import one_thread
from ..errors import ModelError
from ..projection import Forecast, Simulation
from ..projection.internal import IndexDynamics, Options, Period
from ._coercion import Source, as_fitted
from ._forecaster import Fitted, Workers


def forecast(
    fit: Source,
    horizon: int = 50,
    *,
    period: Period = None,
    cohort: IndexDynamics | None = None,
    jump_off: str = "fit",
    offset: Any = None,
) -> Forecast:
    """Return the central projection: for a model, its indices along their expected paths.

    Parameters
    ----------
    fit : any result of `fit`, `bootstrap` or `fit_ensemble`
        The options below are for models. One that the forecaster has no use for, or has set itself, is an error.
    horizon : int
        Years ahead of the last estimated one.
    period : RandomWalk, ARIMA or list of ARIMA, optional
        By default a random walk with drift. With ARIMA the indices are independent of each other. Dynamics of
        your own need a method ``fit(indices)``, whose result has ``central`` and ``sample`` as `RandomWalkFit` does.
    cohort : ARIMA or other dynamics, optional
        By default the model's ``cohort_order``, with a constant. A model with no cohort term ignores it.
    jump_off : {"fit", "actual"}
        "actual" multiplies the projected rates, on the model's own scale, by observed over fitted in the last year.
    offset : pandas.DataFrame, optional
        The offset in the projected years. One that was constant in time carries on by itself.

    Returns
    -------
    Forecast

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.forecast(fit, horizon=30)
    <Forecast: model M1, ages 55-89, years 2013-2042, jump-off fit>
    """
    fitted = as_fitted(fit)
    options = Options(period, cohort, jump_off, offset)
    check_options([fitted], options)
    result = central(fitted, horizon, options)
    announce(result.diagnostics, known=fitted.diagnostics)
    return result


def simulate(
    fit: Source,
    horizon: int = 50,
    *,
    paths: int = 1000,
    seed: Seed = None,
    period: Period = None,
    cohort: IndexDynamics | None = None,
    jump_off: str = "fit",
    offset: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Simulate future mortality.

    Parameters
    ----------
    fit : any result of `fit`, `bootstrap` or `fit_ensemble`
        The replicates of a bootstrap share the paths evenly, and each has its index dynamics refitted. The models
        of an ensemble share them by weight, one model after another.
    horizon : int
        Years ahead of the last estimated one.
    paths : int
        How many in all.
    seed : int, optional
        Without one, a seed is drawn and kept in the result.
    period, cohort, jump_off, offset
        As in `forecast`.
    n_jobs, progress
        As in `bootstrap`, for refitting the dynamics of its replicates.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> fit = stm.fit("M7", stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
    >>> sim = stm.simulate(fit, horizon=20, paths=1000, seed=1)
    >>> sim.life(age=65, year=2013).survival(20).shape
    (1000,)
    """
    fitted = as_fitted(fit)
    options = Options(period, cohort, jump_off, offset)
    check_options([fitted], options)
    paths = integer(paths, "paths", least=1)
    result = simulated(fitted, horizon, paths, whole_seed(seed), options, Workers(n_jobs, progress))
    announce(result.diagnostics, known=fitted.diagnostics)
    return result


def check_options(fitted: Iterable[Fitted], options: Options) -> None:
    """An option that nothing would use must not be dropped in silence."""
    if unused := options.asked - {name for each in fitted for name in each._open_options}:
        raise ModelError(
            f"{' and '.join(sorted(unused))} would have no effect: the forecaster sets that itself, or is not a model "
            "with indices. Leave it out, or give it to a stm.Projection of a model."
        )


def central(fitted: Fitted, horizon: int, options: Options) -> Forecast:
    with one_thread():
        return fitted._forecast(_checked_horizon(horizon), options)


def simulated(
    fitted: Fitted, horizon: int, paths: int, seed: int, options: Options, workers: Workers | None = None
) -> Simulation:
    rng = np.random.default_rng(seed)
    with one_thread():
        parts, found = fitted._simulate(_checked_horizon(horizon), paths, rng, options, workers or Workers())
    return Simulation(parts, seed, distinct(fitted.diagnostics, found))


def _checked_horizon(horizon: int) -> int:
    horizon = integer(horizon, "horizon", least=1)
    limits.check_horizon(horizon)
    return horizon
