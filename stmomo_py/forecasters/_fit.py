"""Fit one forecaster, or several models to the same cells."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal, TypedDict, Unpack, overload

from ..core.checks import Seed, instance, integer, whole_seed
from ..core.diagnostics import Diagnostic, announce, distinct
from ..core.types import ByCell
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
# A type checker knows that these give a `Fit`. Any other text might be "M4".
_PlainModel = Literal["M1", "LC", "M2", "RH", "H1", "M3", "APC", "M5", "CBD", "M6", "M7", "M8", "Plat"] | Model


class _CellOptions(TypedDict, total=False):
    ages: Iterable[int] | None
    years: Iterable[int] | None
    clip: int
    exclude_cohorts: Iterable[int]
    exclude_years: Iterable[int]
    weights: ByCell | None
    offset: ByCell | None


class _FitOptions(_CellOptions, total=False):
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
    weights: ByCell | None = None,
    offset: ByCell | None = None,
    start: Fit | None = None,
    max_iterations: int = ITERATIONS,
) -> Fit | Fitted:
    r"""Fit a mortality model by maximum likelihood, or fit any other forecaster.

    Parameters
    ----------
    model : str, Model or forecaster
        ``"auto"``, the recommended forecaster, which is a `StateSpace`. Or a name from the Notes, such as ``"M7"``, in
        any case; a registered name; a specification from `stmomo_py.model` or `Model`; a `Projection`, a `PSpline`, an
        `Ensemble`; or a function as in `backtest`.
    data : MortalityData
        Deaths and exposures by age and year. The exposure is converted to the kind that the likelihood needs.
    ages : iterable of int, optional
        The consecutive ages to fit, such as ``range(55, 90)``. By default all.
    years : iterable of int, optional
        The consecutive calendar years to fit. By default all.
    clip : int, default 0
        How many of the oldest and of the youngest cohorts a model leaves out, since they have few cells. 3 is usual.
        ``"auto"`` needs no clip, and keeps them.
    exclude_cohorts : iterable of int, default ()
        Years of birth whose cells get no weight.
    exclude_years : iterable of int, default ()
        Calendar years whose cells get no weight, such as those of a war or a pandemic.
    weights : pandas.DataFrame, pandas.Series or float, optional
        What each cell's log-likelihood is multiplied by, 0 or more: a table of age by year, a Series by age or one
        number. By default 1. Missing cells and cells without exposure never get weight.
    offset : pandas.DataFrame, pandas.Series or float, optional
        A known term added to the predictor, in the same forms as `weights`. ``"auto"`` and ``"M4"`` take none.
    start : Fit, optional
        An earlier fit of the same model or of one with fewer terms, to any ages and years. The solver goes from there
        to the nearest maximum, and searches further only if that fails.
    max_iterations : int, default 300
        The most Newton steps of a model from any one start.

    Returns
    -------
    Fit
        For a model. ``"auto"`` gives a `StateSpaceFit`, ``"M4"`` a `PSplineFit`, a `Projection` a `ProjectionFit` and
        an `Ensemble` an `EnsembleFit`. `forecast` and `simulate` take any of them.

    Raises
    ------
    ModelError
        If the model is unknown; it has a cohort term and the data are in age groups; its constraints would change the
        rates; or the forecaster cannot take the `start`, `weights` or `offset` given.
    DataError
        If the data lack the ages, years or cohorts named; too few cells have weight, as with fewer than 3 years; a
        weight or offset is unusable; or, in a binomial fit, a large cell has more deaths than lives.
    StMoMoError
        If another argument is of the wrong kind or out of its range.

    Warns
    -----
    ConvergenceWarning
        If no finite maximum is found, the likelihood goes higher where parameters grow without bound, or a negative
        binomial fit finds no overdispersion.
    DataWarning
        If cells are left out (an open age group, or an age, year or cohort with no deaths), a small exposure is raised
        to its deaths, or parameters are undetermined; or if the data look wrong to ``"auto"`` or ``"M4"``.
    ProjectionWarning
        If the period and cohort trends nearly cancel, so that a projection would be unsound, or an ensemble gives an
        unsound member no weight.

    See Also
    --------
    fit_all : Fit several models to the same cells.
    fit_joint : Fit several populations together.
    stmomo_py.model : Change a named model's link, family or other options.
    forecast, simulate : Project the result.

    Notes
    -----
    **The predictor.** At age :math:`x` in year :math:`t`, for those born in :math:`t - x`, every model has

    .. math:: \eta_{x,t} = a_x + \sum_i b_x^{(i)} k_t^{(i)} + b_x^{(0)} g_{t-x},

    plus any offset. Below, :math:`\bar x` and :math:`s^2` are the mean and the variance of the fitted ages, and
    :math:`x_c` is by default the oldest.

    ``"M1"`` or ``"LC"``: Lee and Carter (1992)
        :math:`\log m = a_x + b_x k_t`
    ``"M2"`` or ``"RH"``: Renshaw and Haberman (2006)
        :math:`\log m = a_x + b_x k_t + b_x^{(0)} g_{t-x}`
    ``"H1"``: Haberman and Renshaw (2011)
        :math:`\log m = a_x + b_x k_t + g_{t-x}`
    ``"M3"`` or ``"APC"``, the age-period-cohort model: Currie (2006)
        :math:`\log m = a_x + k_t + g_{t-x}`
    ``"M5"`` or ``"CBD"``: Cairns, Blake and Dowd (2006)
        :math:`\operatorname{logit} q = k_t^{(1)} + (x - \bar x) k_t^{(2)}`
    ``"M6"``: Cairns et al. (2009)
        :math:`\operatorname{logit} q = k_t^{(1)} + (x - \bar x) k_t^{(2)} + g_{t-x}`
    ``"M7"``: Cairns et al. (2009)
        :math:`\operatorname{logit} q = k_t^{(1)} + (x - \bar x) k_t^{(2)} + ((x - \bar x)^2 - s^2) k_t^{(3)} + g_{t-x}`
    ``"M8"``: Cairns et al. (2009)
        :math:`\operatorname{logit} q = k_t^{(1)} + (x - \bar x) k_t^{(2)} + (x_c - x) g_{t-x}`
    ``"Plat"``: Plat (2009)
        :math:`\log m = a_x + k_t^{(1)} + (\bar x - x) k_t^{(2)} + \max(\bar x - x, 0) k_t^{(3)} + g_{t-x}`

    Two names stand for forecasters of other forms:

    ``"M4"``, which is `PSpline`: Currie, Durban and Eilers (2004)
        :math:`\log m` is a penalised spline surface in age and year, with Poisson deaths.
    ``"auto"``, which is `StateSpace`
        :math:`\operatorname{logit} m` is an improving level, plus cohort effects and shocks, with Poisson deaths.

    **The likelihood.** With the log link, the deaths :math:`D` of a cell are Poisson on its central exposure
    :math:`E^c`. With the logit or complementary log-log link, they are binomial on its initial exposure :math:`E^0`.
    With weights :math:`w`, and apart from constants, the log-likelihoods are

    .. math:: \ell_\text{Poisson} = \sum_{x,t} w \, (D \log m - E^c m),

    .. math:: \ell_\text{binomial} = \sum_{x,t} w \, (D \log q + (E^0 - D) \log(1 - q)).

    A model with the log link may instead have negative binomial deaths, with mean :math:`M = E^c m` and variance
    :math:`M + M^2 / \theta`: write ``stm.model("M1", family="negative_binomial")``. Any model takes any link.
    Constraints, which `stmomo_py.model` lists, choose among the parameters that give the same rates.

    References
    ----------
    Each model's paper is named beside it above.

    Brouhns, Denuit and Vermunt (2002), for the Poisson likelihood.

    Villegas, Kaishev and Millossovich (2018), for the common form of the models.

    Examples
    --------
    >>> data = stm.load_denmark(sex="male")
    >>> stm.fit("M7", data, ages=range(55, 90), clip=3).npar
    181

    The recommended forecaster needs no options:

    >>> stm.forecast(stm.fit("auto", data, ages=range(55, 99)), horizon=30)
    <Forecast: model auto, ages 55-98, years 2013-2042>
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


@overload
def fit_all(
    data: MortalityData,
    models: list[_PlainModel] | tuple[_PlainModel, ...] | Mapping[str, _PlainModel] | None = None,
    **options: Unpack[_CellOptions],
) -> dict[str, Fit]: ...
@overload
def fit_all(data: MortalityData, models: Models | None, **options: Unpack[_CellOptions]) -> dict[str, Ranked]: ...
def fit_all(
    data: MortalityData,
    models: Models | None = None,
    *,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
    clip: int = 0,
    exclude_cohorts: Iterable[int] = (),
    exclude_years: Iterable[int] = (),
    weights: ByCell | None = None,
    offset: ByCell | None = None,
) -> dict[str, Fit] | dict[str, Ranked]:
    """Fit several models to the same cells, so that `compare` can rank them.

    A cell that one of the models cannot use is left out for all.

    Parameters
    ----------
    data : MortalityData
        Deaths and exposures by age and year.
    models : list or dict of str, Model or PSpline, optional
        The models, as `fit` lists them; a dict gives them names of your own. By default M1-M3 and M5-M8; for age
        groups, M1 and M5. M4 is fitted only if it is named.
    ages : iterable of int, optional
        The consecutive ages to fit, such as ``range(55, 90)``. By default all.
    years : iterable of int, optional
        The consecutive calendar years to fit. By default all.
    clip : int, default 0
        How many of the oldest and of the youngest cohorts to leave out, since they have few cells. 3 is usual.
    exclude_cohorts : iterable of int, default ()
        Years of birth whose cells get no weight.
    exclude_years : iterable of int, default ()
        Calendar years whose cells get no weight, such as those of a war or a pandemic.
    weights : pandas.DataFrame, pandas.Series or float, optional
        What each cell's log-likelihood is multiplied by, 0 or more: a table of age by year, a Series by age or one
        number. By default 1.
    offset : pandas.DataFrame, pandas.Series or float, optional
        A known term added to each predictor, in the same forms as `weights`. M4 takes none.

    Returns
    -------
    dict of str to Fit
        By name, in the order given. That of M4 is a `PSplineFit`.

    Raises
    ------
    ModelError
        If a model is unknown, two have the same name, or none is given.
    DataError
        If the data lack the ages, years or cohorts named, or a weight is unusable.
    StMoMoError
        If no model can be fitted: the error is the first model's.

    Warns
    -----
    ConvergenceWarning
        If a model cannot be fitted and is left out, or is kept but did not converge.
    DataWarning
        If cells are left out or adjusted, as in `fit`.
    ProjectionWarning
        If a model's period and cohort trends nearly cancel.

    See Also
    --------
    fit : The predictors and the likelihoods.
    compare : Rank the fits in sample.
    backtest : Rank the models on their forecasts.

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
    """Fit an ensemble's members to the same cells, and weight them.

    Unlike `fit`, it can also bootstrap every model of the ensemble.

    Parameters
    ----------
    ensemble : Ensemble, or list or dict of str, Model or forecaster
        The members and the rule for their weights. Those of a list or dict are weighted equally.
    data : MortalityData
        Deaths and exposures by age and year.
    ages : iterable of int, optional
        The consecutive ages to fit, such as ``range(55, 90)``. By default all.
    years : iterable of int, optional
        The consecutive calendar years to fit. By default all.
    clip : int, default 0
        How many of the oldest and of the youngest cohorts a model leaves out, since they have few cells. 3 is usual.
        ``"auto"`` needs no clip, and keeps them.
    exclude_cohorts : iterable of int, default ()
        Years of birth whose cells get no weight.
    exclude_years : iterable of int, default ()
        Calendar years whose cells get no weight, such as those of a war or a pandemic.
    replicates : int, default 0
        If 2 or more, each model with weight is a bootstrap of so many replicates, for parameter uncertainty.
    seed : int or numpy.random.Generator, optional
        Makes the bootstraps repeatable. The weights do not depend on it.
    n_jobs : int, optional
        The number of workers, as in joblib: by default one, and -1 for one a core. The result does not depend on it.

    Returns
    -------
    EnsembleFit
        The fitted members and their weights, which `forecast` and `simulate` take.

    Raises
    ------
    ModelError
        If a member is unknown or cannot be fitted, none can be projected soundly, or BIC cannot rank them.
    DataError
        If the data are unusable, as in `fit`, or have fewer than the 15 years that backtest weights need.

    Warns
    -----
    ProjectionWarning
        If a member gets no weight because its fit is not sound.
    ConvergenceWarning
        If some bootstrap replicates find no finite maximum.
    DataWarning
        If cells are left out or adjusted, as in `fit`.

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
