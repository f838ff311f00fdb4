"""Fit several populations at once."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, Unpack, overload

from ..core.checks import integers
from ..core.diagnostics import announce
from ..core.display import spans
from ..core.parallel import one_thread
from ..data import MortalityData
from ..data.internal import need_same_ages, shared_years
from ..errors import DataError, ModelError
from ._coercion import Candidate, as_forecaster
from ._forecaster import Forecaster, train, with_peers
from ._joint import JointFit, JointTraining
from ._joint_state_space import fit_state_space
from ._li_lee import LiLee
from ._li_lee_fit import Deviation
from ._state_space import StateSpace
from ._state_space_fit import StateSpaceFit
from ._training import Training

Populations = Mapping[str, MortalityData]


class _Options(TypedDict, total=False):
    common: Populations | MortalityData | None
    ages: Iterable[int] | None
    years: Iterable[int] | None
    clip: int
    exclude_cohorts: Iterable[int]
    exclude_years: Iterable[int]


@overload
def fit_joint(
    model: Literal["auto"] | StateSpace, populations: Populations, **options: Unpack[_Options]
) -> JointFit[StateSpaceFit]: ...
@overload
def fit_joint(
    model: Literal["Li-Lee"] | LiLee, populations: Populations, **options: Unpack[_Options]
) -> JointFit[Deviation]: ...
@overload
def fit_joint(model: Candidate | LiLee, populations: Populations, **options: Unpack[_Options]) -> JointFit: ...
def fit_joint(
    model: Candidate | LiLee,
    populations: Populations,
    *,
    common: Populations | MortalityData | None = None,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
    clip: int = 0,
    exclude_cohorts: Iterable[int] = (),
    exclude_years: Iterable[int] = (),
) -> JointFit:
    """Fit several populations together, such as men and women, or a country and its neighbours.

    Parameters
    ----------
    model : "auto", "Li-Lee", StateSpace or LiLee
        Under "auto" each term of the default forecaster has a shared part and a part of each population's own. Under
        "Li-Lee" each population deviates from a common Lee-Carter trend. Any other forecaster that `fit` takes is
        fitted to each population apart, for comparison.
    populations : dict of str to MortalityData
        By name, with the same ages. Their years may differ, as long as they share some.
    common : MortalityData or dict of str to MortalityData, optional
        A larger reference population, or one for each population. Li-Lee takes its common trend from it, in place of
        the pooled populations. "auto" borrows from it.
    ages : iterable of int, optional
        The consecutive ages to fit, such as ``range(55, 90)``. By default all.
    years : iterable of int, optional
        The consecutive calendar years to fit. Each population gives those that it has. By default all.
    clip : int, default 0
        How many of the oldest and of the youngest cohorts a model fitted apart leaves out. "auto" and Li-Lee keep them.
    exclude_cohorts : iterable of int, default ()
        Years of birth whose cells get no weight.
    exclude_years : iterable of int, default ()
        Calendar years whose cells get no weight, such as those of a war or a pandemic.

    Returns
    -------
    JointFit
        Each population's part, by name. `forecast` and `simulate` take the whole.

    Raises
    ------
    DataError
        If `populations` or `common` is not as described, the ages differ, no year is shared, or a population's data
        are unusable, as in `fit`.
    ModelError
        If the model is unknown; `common` is given to a forecaster that is fitted apart; or Li-Lee has one population
        and no reference.

    Warns
    -----
    ProjectionWarning
        If a Li-Lee deviation has an AR(1) slope of 1 or more, so that the populations diverge for ever.
    DataWarning
        If some years or cells are left out, or the populations are converted to be pooled.
    ConvergenceWarning
        If the fit of a model did not converge.

    See Also
    --------
    LiLee, StateSpace : The formulas and the options of the two joint models.
    backtest : Score them, and the gaps between the populations.

    References
    ----------
    Li and Lee (2005).

    Examples
    --------
    >>> danes = {sex: stm.load_denmark(sex) for sex in ("male", "female")}
    >>> joint = stm.fit_joint("auto", danes, ages=range(65, 90))
    >>> stm.simulate(joint, horizon=20, seed=1)["female"]
    <Simulation: model auto, ages 65-89, years 2013-2032, paths 1000, seed 1>
    """
    forecaster = as_joint_forecaster(model)
    if common is not None and not isinstance(forecaster, LiLee | StateSpace):
        raise ModelError(
            f"{forecaster.name} is fitted to each population apart, so it has no use for common. Leave it out."
        )
    result = train_joint(
        forecaster, joint_training(populations, common, ages, years, clip, exclude_cohorts, exclude_years)
    )
    announce(result.diagnostics)
    return result


def as_joint_forecaster(model: Any) -> Forecaster | LiLee:
    if isinstance(model, str) and "".join(filter(str.isalpha, model.lower())) == "lilee":
        return LiLee()
    return model if isinstance(model, LiLee) else as_forecaster(model)


def train_joint(forecaster: Forecaster | LiLee, training: JointTraining) -> JointFit:
    with one_thread():
        if isinstance(forecaster, LiLee):
            return forecaster._fit_joint(training)
        if isinstance(forecaster, StateSpace):
            return fit_state_space(forecaster._settings, training)
    members = {name: train(forecaster, with_peers(each, [forecaster])) for name, each in training.populations.items()}
    return JointFit(forecaster.name, members)


def joint_training(
    populations: Any,
    common: Any,
    ages: Iterable[int] | None,
    years: Iterable[int] | None,
    clip: int,
    exclude_cohorts: Iterable[int],
    exclude_years: Iterable[int],
) -> JointTraining:
    """From the arguments of `fit_joint`, which it checks."""
    if not (isinstance(populations, Mapping) and populations):
        raise DataError('populations must be a dict of MortalityData, such as {"male": men, "female": women}.')
    references = dict.fromkeys(populations, common) if isinstance(common, MortalityData) else common or {}
    if not isinstance(references, Mapping) or (references and set(references) != set(populations)):
        raise DataError(
            f"common must be one MortalityData, or a dict with one for each of {', '.join(map(str, populations))}."
        )
    ages = None if ages is None else integers(ages, "ages")
    years = None if years is None else integers(years, "years")
    cohorts = integers(exclude_cohorts, "exclude_cohorts")
    excluded = integers(exclude_years, "exclude_years")

    def training(name: object, data: Any, clip: int) -> Training:
        try:
            if not isinstance(data, MortalityData):
                raise DataError(f"It is a {type(data).__name__}. Give data from read_hmd, read_data or MortalityData.")
            own = [year for year in data.years if years is None or year in years]
            if not own:
                raise DataError(f"It has only the years {spans(data.years)}. Choose other years.")
            return Training.of(data, ages, own, clip, cohorts, [year for year in excluded if year in own])
        except DataError as error:
            raise DataError(f"{name}: {error}") from None

    named = {str(name): training(name, data, clip) for name, data in populations.items()}
    distinct = {id(data): training(f"The reference of {name}", data, 0) for name, data in references.items()}
    everyone = [*named.values(), *distinct.values()]
    need_same_ages([each.counts for each in everyone])
    shared_years([each.counts for each in everyone])
    if unknown := set(excluded) - {year for each in everyone for year in each.years}:
        raise DataError(f"exclude_years names {spans(unknown)}, which no population has among the years being fitted.")
    if unknown := set(years or ()) - {year for each in everyone for year in each.years}:
        raise DataError(f"No population has the years {spans(unknown)}. Choose years that the data have.")
    return JointTraining(named, {str(name): distinct[id(data)] for name, data in references.items()})
