"""Fit one forecaster, or several models to the same cells."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack, overload

from ..core.checks import Seed, instance, integer, whole_seed
from ..core.diagnostics import Diagnostic, announce, distinct
from ..data import MortalityData
from ..data.internal import grid_of
from ..errors import ModelError, StMoMoError
from ..fitting import Fit
from ..fitting.internal import ITERATIONS, estimate_of
from ..models import Model
from ..models import model as named_model
from ..models.internal import SEVEN
from ._coercion import Candidate, Candidates, as_forecaster, is_m4, named
from ._ensemble import Ensemble
from ._ensemble_fit import EnsembleFit
from ._forecaster import Fitted, train, with_peers
from ._p_spline import PSpline
from ._p_spline_fit import PSplineFit
from ._projection import Projection, ProjectionFit, checked_replicates
from ._ranked import Ranked
from ._state_space import StateSpace
from ._state_space_fit import StateSpaceFit
from ._training import Training

Models = Iterable[str | Model | PSpline] | Mapping[str, str | Model | PSpline]


class _FitOptions(TypedDict, total=False):
    ages: Iterable[int] | None
    years: Iterable[int] | None
    clip: int
    exclude_cohorts: Iterable[int]
    exclude_years: Iterable[int]
    weights: Any
    offset: Any
    start: Fit | None
    max_iterations: int


@overload
def fit(  # type: ignore[overload-overlap]
    model: Literal["auto"] | StateSpace, data: MortalityData, **options: Unpack[_FitOptions]
) -> StateSpaceFit: ...
@overload
def fit(  # type: ignore[overload-overlap]
    model: Literal["M4"] | PSpline, data: MortalityData, **options: Unpack[_FitOptions]
) -> PSplineFit: ...
@overload
def fit(model: str | Model, data: MortalityData, **options: Unpack[_FitOptions]) -> Fit: ...
@overload
def fit(model: Projection, data: MortalityData, **options: Unpack[_FitOptions]) -> ProjectionFit: ...
@overload
def fit(model: Ensemble, data: MortalityData, **options: Unpack[_FitOptions]) -> EnsembleFit: ...
@overload
def fit(model: Candidate, data: MortalityData, **options: Unpack[_FitOptions]) -> Fit | Fitted: ...
def fit(
    model: Candidate,
    data: MortalityData,
    *,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
    clip: int = 0,
    exclude_cohorts: Iterable[int] = (),
    exclude_years: Iterable[int] = (),
    weights: Any = None,
    offset: Any = None,
    start: Fit | None = None,
    max_iterations: int = ITERATIONS,
) -> Fit | Fitted:
    """Fit a mortality model by maximum likelihood, or fit any other forecaster.

    A model takes the deaths to be Poisson, with ``log m(x,t) = eta(x,t)``, or binomial, with the logit of q,
    where ``eta(x,t) = a(x) + sum_i b_i(x) k_i(t) + b_0(x) g(t-x)``. `model` lists the named ones.

    Parameters
    ----------
    model : str, Model or forecaster
        ``"auto"``, the recommended forecaster, which is a `StateSpace`. Or a name such as ``"M7"``, a specification
        from `model` or `Model`, a `Projection`, an `Ensemble`, or a function as in `backtest`. ``"M4"`` is
        the P-spline surface.
    data : MortalityData
        Its exposure is converted to the kind that the link needs.
    ages, years : range, optional
        Consecutive ages and years, such as ``range(55, 90)``. By default all.
    clip : int
        How many of the oldest and of the youngest cohorts a model leaves out. "auto" needs no clip, and keeps them.
    exclude_cohorts, exclude_years : list of int
        Years of birth and calendar years to leave out.
    weights, offset : pandas.DataFrame, optional
        By age and year; or a Series by age, or a number. Weights multiply each cell's log-likelihood. The offset
        is added to the predictor. Missing cells and cells without exposure never get weight.
    start : Fit, optional
        An earlier fit of the same model or of one with fewer terms, to any ages and years. The solver goes from there
        to the nearest maximum, and searches further only if that fails.
    max_iterations : int
        The most Newton steps from any one start.

    Returns
    -------
    Fit
        For a model. Another forecaster gives a result of its own, which `forecast` and `simulate` also take.

    Examples
    --------
    >>> stm.fit("M7", stm.load_denmark(sex="male"), ages=range(55, 90), clip=3).npar
    181
    """
    forecaster = as_forecaster(model)
    training = with_peers(
        Training.of(data, ages, years, clip, exclude_cohorts, exclude_years, weights, offset), [forecaster]
    )
    if max_iterations != ITERATIONS:
        training = replace(training, iterations=integer(max_iterations, "max_iterations", least=1))
    result: Fit | Fitted
    if isinstance(model, str | Model) and isinstance(forecaster, Projection):
        remedy = "Pass an earlier result of stm.fit."
        earlier = None if start is None else estimate_of(instance(start, Fit, "start", remedy))
        result = training.fit(forecaster.model, earlier)
    elif start is None:
        result = train(forecaster, training)
    else:
        raise ModelError(f"start is for the fit of a single model, which {forecaster.name} is not. Leave it out.")
    announce(result.diagnostics)
    return result


def fit_all(
    data: MortalityData,
    models: Models | None = None,
    *,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
    clip: int = 0,
    exclude_cohorts: Iterable[int] = (),
    exclude_years: Iterable[int] = (),
    weights: Any = None,
    offset: Any = None,
) -> dict[str, Any]:
    """Fit several models to the same cells, so that `compare` can rank them.

    Parameters
    ----------
    data : MortalityData
    models : list or dict of names or Models, optional
        By default M1-M3 and M5-M8; for age groups, M1 and M5. M4 is fitted only if it is named. The other arguments
        are those of `fit`.

    Returns
    -------
    dict of Fit, by name
        That of M4 is a `PSplineFit`. A model that cannot be fitted is left out with a warning, unless none can be.

    Examples
    --------
    >>> list(stm.fit_all(stm.load_denmark(sex="male"), ages=range(55, 90), clip=3))
    ['M1', 'M2', 'M3', 'M5', 'M6', 'M7', 'M8']
    """
    training = Training.of(data, ages, years, clip, exclude_cohorts, exclude_years, weights, offset)
    fits, failures = each_fitted(training, named(usual_models(data) if models is None else models, ranked_model))
    if not fits:
        raise next(iter(failures.values()))
    announce(distinct(*(each.diagnostics for each in fits.values()), map(left_out, failures.items())))
    return fits


def ranked_model(model: str | Model | PSpline) -> Model | PSpline:
    """What a name stands for, among the models that have a likelihood."""
    if isinstance(model, PSpline):
        return model
    return PSpline() if is_m4(model) else named_model(model)


def each_fitted(
    training: Training, models: Mapping[str, Model | PSpline]
) -> tuple[dict[str, Ranked], dict[str, StMoMoError]]:
    """The fits, and why any model has none."""
    peers = [model for model in models.values() if isinstance(model, Model)]
    training = training.among(peers, smooths_ages=len(peers) < len(models))
    fits: dict[str, Ranked] = {}
    failures = {}
    for name, model in models.items():
        try:
            fits[name] = training.fit(model) if isinstance(model, Model) else model._fit(training)
        except StMoMoError as error:
            failures[name] = error
    return fits, failures


def left_out(failure: tuple[str, StMoMoError]) -> Diagnostic:
    name, error = failure
    return Diagnostic("model_failed", f"{name} could not be fitted, and is left out. {error}")


def usual_models(data: MortalityData) -> tuple[str, ...]:
    return ("M1", "M5") if grid_of(data).grouped else SEVEN


def fit_ensemble(
    ensemble: Candidates,
    data: MortalityData,
    *,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
    clip: int = 0,
    exclude_cohorts: Iterable[int] = (),
    exclude_years: Iterable[int] = (),
    replicates: int = 0,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> EnsembleFit:
    """Fit an ensemble's models to the same cells, and weight them.

    Parameters
    ----------
    ensemble : Ensemble, or a list of models to weight equally
    data, ages, years, clip, exclude_cohorts, exclude_years
        As in `fit`.
    replicates : int
        If given, each member is a bootstrap of so many replicates, for parameter uncertainty.
    seed, n_jobs
        As in `bootstrap`. The weights do not depend on them.

    Examples
    --------
    >>> fitted = stm.fit_ensemble(["M1", "M7"], stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
    >>> stm.simulate(fitted, horizon=20, seed=1)
    <Simulation: model M1+M7, ages 55-89, years 2013-2032, paths 1000, seed 1>
    """
    ensemble = ensemble if isinstance(ensemble, Ensemble) else Ensemble(ensemble)
    training = with_peers(Training.of(data, ages, years, clip, exclude_cohorts, exclude_years), [ensemble])
    training = replace(training, replicates=checked_replicates(replicates), seed=whole_seed(seed), n_jobs=n_jobs)
    result = ensemble._fit(training)._resampled(training)
    announce(result.diagnostics)
    return result
