"""Forecast or simulate any fitted forecaster."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from typing import TypedDict, Unpack, overload

import numpy as np

from ..core import limits
from ..core.checks import Seed, integer, whole_seed
from ..core.diagnostics import announce, distinct
from ..core.parallel import one_thread
from ..core.types import ByCell, JumpOff
from ..errors import ModelError
from ..projection import Forecast, JointProjection, Simulation
from ..projection.internal import IndexDynamics, Options, Period
from ._coercion import Source, as_fitted
from ._forecaster import Fitted, Workers
from ._joint import JointFit


class _Options(TypedDict, total=False):
    period: Period
    cohort: IndexDynamics | None
    jump_off: JumpOff
    offset: ByCell | None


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
    jump_off: JumpOff = "fit",
    offset: ByCell | None = None,
) -> Forecast | JointProjection[Forecast]:
    r"""Return the central projection of any fitted forecaster.

    Parameters
    ----------
    fit : result of `stmomo_py.fit`, `bootstrap`, `fit_ensemble` or `fit_joint`
        What to project. The options after `horizon` are for models. One that the forecaster has no use for, or has
        set itself, is an error.
    horizon : int, default 50
        How many years to project after the last estimated one, from 1 to 500.
    period : RandomWalk, ARIMA or list of ARIMA, optional
        The dynamics of a model's period indices. By default a multivariate random walk with drift. With one `ARIMA`
        for all, or a list with one for each, the indices are independent of each other. Dynamics of your own need a
        method ``fit(indices)``, whose result has ``central`` and ``sample`` as `RandomWalkFit` does.
    cohort : ARIMA or other dynamics, optional
        The dynamics of the cohort effect. By default an ARIMA of the model's ``cohort_order``, with a constant. A
        model with no cohort term ignores it.
    jump_off : {"fit", "actual"}, default "fit"
        Whether a model starts from its fitted rates or the observed ones. "actual" multiplies the projected rates,
        on the model's own scale, by observed over fitted in the last year.
    offset : pandas.DataFrame, pandas.Series or float, optional
        A model's offset in the projected years: a table of age by year, a Series by age or one number. One that was
        constant in time carries on by itself.

    Returns
    -------
    Forecast
        The rates at the fitted ages in the projected years, and any indices. For a joint fit, a `JointProjection`
        with one for each population.

    Raises
    ------
    ModelError
        If `fit` is not a fitted result; an option is one that the forecaster has no use for or has set itself; the
        dynamics have too few estimated values; ``jump_off="actual"`` meets an age without deaths in the last year; or
        the fit's offset changes with time and none is given.
    DataError
        If `offset` lacks a projected cell.
    LimitError
        If `horizon` is above 500.

    Warns
    -----
    ProjectionWarning
        If a model or M4 projects a rate above 0.01 to double, or to fall by over 5% a year for 20 years or more; or
        if a Li-Lee forecast is not coherent.
    ConvergenceWarning
        If the fit did not converge.

    See Also
    --------
    simulate : Random futures, for intervals and capital.
    Forecast.life : A life to price on the result.
    Forecast.closed : Extend it to the oldest ages.

    Notes
    -----
    A model's indices follow their expected paths, and its age functions stay as fitted. Under the default random walk
    with drift :math:`\mu`, :math:`h` years after the last year :math:`T`,

    .. math::

        \eta_{x,T+h} = a_x + \sum_i b_x^{(i)} \bigl(k_T^{(i)} + h \mu_i\bigr)
        + b_x^{(0)} \operatorname{E}[g_{T+h-x}].

    So each rate is the median of the simulated ones, not their mean. A bootstrap gives the forecast of its original
    fit. ``"auto"`` gives its path without noise or new crises, ``"M4"`` its extended surface, an ensemble the weighted
    mean of its members' log rates, and a function the median of 1,000 paths.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.forecast(fit, horizon=30)
    <Forecast: model M1, ages 55-89, years 2013-2042, jump-off fit>

    With the trend of the last 20 years, from the observed rates:

    >>> recent = stm.forecast(fit, horizon=30, period=stm.RandomWalk(lookback=20), jump_off="actual")
    >>> recent.rates.q.shape
    (35, 30)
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
    jump_off: JumpOff = "fit",
    offset: ByCell | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Simulation | JointProjection[Simulation]:
    r"""Simulate future mortality from any fitted forecaster.

    Parameters
    ----------
    fit : result of `stmomo_py.fit`, `bootstrap`, `fit_ensemble` or `fit_joint`
        What to simulate. `period`, `cohort`, `jump_off` and `offset` are for models. One that the forecaster has no
        use for, or has set itself, is an error.
    horizon : int, default 50
        How many years to project after the last estimated one, from 1 to 500.
    paths : int, default 1000
        How many futures to draw in all.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable. Without one, a seed is drawn and kept in the result.
    period : RandomWalk, ARIMA or list of ARIMA, optional
        The dynamics of a model's period indices. By default a multivariate random walk with drift. With one `ARIMA`
        for all, or a list with one for each, the indices are independent of each other. Dynamics of your own need a
        method ``fit(indices)``, whose result has ``central`` and ``sample`` as `RandomWalkFit` does.
    cohort : ARIMA or other dynamics, optional
        The dynamics of the cohort effect. By default an ARIMA of the model's ``cohort_order``, with a constant. A
        model with no cohort term ignores it.
    jump_off : {"fit", "actual"}, default "fit"
        Whether a model starts from its fitted rates or the observed ones. "actual" multiplies the projected rates,
        on the model's own scale, by observed over fitted in the last year.
    offset : pandas.DataFrame, pandas.Series or float, optional
        A model's offset in the projected years: a table of age by year, a Series by age or one number. One that was
        constant in time carries on by itself.
    n_jobs : int, optional
        The number of workers that refit the dynamics of a bootstrap's replicates, as in joblib: by default one, and -1
        for one a core. The result does not depend on it.
    progress : bool, optional
        Whether to show a progress bar for those refits. By default one shows in a terminal or a notebook only.

    Returns
    -------
    Simulation
        The paths at the fitted ages in the projected years. For a joint fit, a `JointProjection` with one for each
        population.

    Raises
    ------
    ModelError
        If `fit` is not a fitted result; an option is one that the forecaster has no use for or has set itself; the
        dynamics have too few estimated values; ``jump_off="actual"`` meets an age without deaths in the last year; or
        the fit's offset changes with time and none is given.
    DataError
        If `offset` lacks a projected cell.
    LimitError
        If `horizon` is above 500, or the paths would need more than 250 million numbers.

    Warns
    -----
    ProjectionWarning
        If a model or M4 projects a rate above 0.01 to double, or to fall by over 5% a year for 20 years or more; or
        if a Li-Lee forecast is not coherent.
    ConvergenceWarning
        If the fit did not converge.

    See Also
    --------
    forecast : The central projection.
    Simulation.life : A life to price on every path.
    Simulation.quantile : Intervals of the rates.

    Notes
    -----
    The paths are of the underlying rates, without the chance in the number of deaths. A model draws its indices from
    their dynamics, by default

    .. math:: k_t = k_{t-1} + \mu + \varepsilon_t, \qquad \varepsilon_t \sim N(0, \Sigma),

    and an independent ARIMA for the cohort effect. A plain `Fit` takes its parameters as known, so its intervals tend
    to be too narrow. There are three ways to widen them:

    - ``period=RandomWalk(drift_uncertainty=True)`` gives each path its own drift.
    - The replicates of a `bootstrap` share the paths evenly, and each has its index dynamics refitted.
    - The models of an `Ensemble` share them by weight, one model after another.

    The paths of ``"auto"`` hold the error in today's level, trend and cohort effects, and all later innovations and
    crises.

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
