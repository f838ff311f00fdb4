"""Forecast or simulate any fitted forecaster."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from ..core import limits
from ..core.checks import Seed, integer, whole_seed
from ..core.diagnostics import announce, distinct
from ..core.parallel import one_thread
from ..errors import ModelError
from ..projection import Forecast, JointProjection, Simulation
from ..projection.internal import IndexDynamics, Options, Period
from ._coercion import Source, as_fitted
from ._forecaster import Fitted, Workers
from ._joint import JointFit


class _Options(TypedDict, total=False):
    period: Period
    cohort: IndexDynamics | None
    jump_off: str
    offset: Any


class _SimulateOptions(_Options, total=False):
    paths: int
    seed: Seed
    n_jobs: int | None
    progress: bool | None


@overload
def forecast(fit: Source, horizon: int = ..., **options: Unpack[_Options]) -> Forecast: ...
@overload
def forecast(fit: JointFit, horizon: int = ..., **options: Unpack[_Options]) -> JointProjection[Forecast]: ...
def forecast(
    fit: Source | JointFit,
    horizon: int = 50,
    *,
    period: Period = None,
    cohort: IndexDynamics | None = None,
    jump_off: str = "fit",
    offset: Any = None,
) -> Forecast | JointProjection[Forecast]:
    """Return the central projection: for a model, its indices along their expected paths.

    Parameters
    ----------
    fit : any result of `fit`, `bootstrap`, `fit_ensemble` or `fit_joint`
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
        For a joint fit, a `JointProjection` with one for each population.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.forecast(fit, horizon=30)
    <Forecast: model M1, ages 55-89, years 2013-2042, jump-off fit>
    """
    options = Options(period, cohort, jump_off, offset)
    result: Forecast | JointProjection[Forecast]
    if isinstance(fit, JointFit):
        check_options(fit._fitted.values(), options)
        with one_thread():
            result = JointProjection(fit._forecast_all(_checked_horizon(horizon), options))
    else:
        check_options([as_fitted(fit)], options)
        result = central(as_fitted(fit), horizon, options)
    announce(result.diagnostics, known=fit.diagnostics)
    return result


@overload
def simulate(fit: Source, horizon: int = ..., **options: Unpack[_SimulateOptions]) -> Simulation: ...
@overload
def simulate(fit: JointFit, horizon: int = ..., **options: Unpack[_SimulateOptions]) -> JointProjection[Simulation]: ...
def simulate(
    fit: Source | JointFit,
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
) -> Simulation | JointProjection[Simulation]:
    """Simulate future mortality.

    Parameters
    ----------
    fit : any result of `fit`, `bootstrap`, `fit_ensemble` or `fit_joint`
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
        For a joint fit, a `JointProjection` with one for each population.

    Examples
    --------
    >>> fit = stm.fit("M7", stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
    >>> sim = stm.simulate(fit, horizon=20, paths=1000, seed=1)
    >>> sim.life(age=65, year=2013).survival(20).shape
    (1000,)
    """
    options = Options(period, cohort, jump_off, offset)
    paths = integer(paths, "paths", least=1)
    workers = Workers(n_jobs, progress)
    result: Simulation | JointProjection[Simulation]
    if isinstance(fit, JointFit):
        check_options(fit._fitted.values(), options)
        result = JointProjection(simulated_jointly(fit, horizon, paths, whole_seed(seed), options, workers))
    else:
        check_options([as_fitted(fit)], options)
        result = simulated(as_fitted(fit), horizon, paths, whole_seed(seed), options, workers)
    announce(result.diagnostics, known=fit.diagnostics)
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


def simulated_jointly(
    joint: JointFit, horizon: int, paths: int, seed: int, options: Options, workers: Workers | None = None
) -> dict[str, Simulation]:
    rng = np.random.default_rng(seed)
    with one_thread():
        drawn = joint._simulate_all(_checked_horizon(horizon), paths, rng, options, workers or Workers())
    alignment = None
    if joint._is_joint:
        last_rates = [parts[0].block(slice(None), horizon - 1, "m") for parts, _ in drawn.values()]
        alignment = hashlib.sha256(np.concatenate(last_rates).tobytes()).hexdigest()
    return {
        name: Simulation(
            [replace(part, alignment=alignment) for part in parts], seed, distinct(joint[name].diagnostics, found)
        )
        for name, (parts, found) in drawn.items()
    }


def simulated_together(group: list[Fitted], horizon: int, paths: int, seed: int, options: Options) -> list[Simulation]:
    """Of one fitted forecaster, or of several populations of one joint model."""
    if len(group) == 1:
        return [simulated(group[0], horizon, paths, seed, options)]
    simulations = simulated_jointly(group[0]._part_of[0], horizon, paths, seed, options)
    return [simulations[fitted._part_of[1]] for fitted in group]


def _checked_horizon(horizon: int) -> int:
    horizon = integer(horizon, "horizon", least=1)
    limits.check_horizon(horizon)
    return horizon
