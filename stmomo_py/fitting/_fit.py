"""Fit one model, or several to the same cells."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._checks import Array, instance, integer, warn
from .._parallel import one_thread
from ..data import MortalityData
from ..errors import DataError, DataWarning, ModelError
from ..models import Model
from ..models._registry import SEVEN, named_models
from ..models._registry import model as resolve
from ._constraints import Constrainer
from ._diagnosis import Note, diagnose
from ._problem import Problem, common_weights, pose, select
from ._profile import FARTHEST, profile
from ._result import Fit
from ._search import search
from ._solver import ITERATIONS
from ._structure import Structure

Models = Iterable[str | Model] | Mapping[str, str | Model]


def fit(
    model: str | Model,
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
) -> Fit:
    """Fit a mortality model by maximum likelihood.

    Parameters
    ----------
    model : str or Model
        A name such as ``"M7"``, or a specification from `model` or `Model`.
    data : MortalityData
        Its exposure is converted to the kind that the link needs.
    ages, years : range, optional
        Consecutive ages and years, such as ``range(55, 90)``. By default all.
    clip : int
        How many of the oldest and of the youngest cohorts to leave out.
    exclude_cohorts, exclude_years : list of int
        Years of birth and calendar years to leave out.
    weights, offset : pandas.DataFrame, optional
        By age and year; or a Series by age, or a number. Weights multiply each cell's log-likelihood. The offset
        is added to the predictor. Missing cells and cells without exposure never get weight.
    start : Fit, optional
        An earlier fit of the same model, to any ages and years. The solver climbs from there to the nearest maximum,
        and searches further only if that fails.
    max_iterations : int
        The most Newton steps from any one start.

    Returns
    -------
    Fit

    Examples
    --------
    >>> stm.fit("M7", stm.load_denmark(sex="male"), ages=range(55, 90), clip=3).npar
    181
    """
    specification, data = resolve(model), select(data, ages, years)
    cells, notes = common_weights([specification], data, weights, clip, exclude_cohorts, exclude_years)
    if start is not None:
        instance(start, Fit, "start", "Pass an earlier result of stm.fit.")
    problem = pose(specification, data, cells, offset)
    result, warnings = solve(problem, notes, start, integer(max_iterations, "max_iterations", least=1))
    for message, category in warnings:
        warn(message, category)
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
) -> dict[str, Fit]:
    """Fit several models to the same cells, so that `compare` can rank them.

    Parameters
    ----------
    data : MortalityData
    models : list or dict of names or Models, optional
        By default M1-M3 and M5-M8; for age groups, M1 and M5. The other arguments are those of `fit`.

    Returns
    -------
    dict of Fit, by name

    Examples
    --------
    >>> list(stm.fit_all(stm.load_denmark(sex="male"), ages=range(55, 90), clip=3))
    ['M1', 'M2', 'M3', 'M5', 'M6', 'M7', 'M8']
    """
    data = select(data, ages, years)
    named = named_models(usual_models(data) if models is None else models)
    cells, notes = common_weights(list(named.values()), data, weights, clip, exclude_cohorts, exclude_years)
    solved = {name: solve(pose(model, data, cells, offset), notes) for name, model in named.items()}
    for message, category in dict.fromkeys(note for _, warnings in solved.values() for note in warnings):
        warn(message, category)
    return {name: result for name, (result, _) in solved.items()}


def usual_models(data: MortalityData) -> tuple[str, ...]:
    return ("M1", "M5") if data._grid.grouped else SEVEN


def solve(
    problem: Problem, data_notes: list[str], start: Fit | None = None, iterations: int = ITERATIONS
) -> tuple[Fit, list[Note]]:
    """Fit without warning, and return what there is to warn about."""
    model, likelihood = problem.model, problem.likelihood
    estimate_xc = isinstance(model.xc, str)
    xc = model.xc if isinstance(model.xc, float) else float(problem.data._grid.midpoints[-1])
    ages = problem.data._grid.midpoints
    if abs(2 * xc - ages[0] - ages[-1]) > FARTHEST * (ages[-1] - ages[0]):
        raise ModelError(f"xc={xc:g} is too far from the fitted ages to compute with. Choose one nearer, or use M6.")
    with one_thread():
        structure = problem.structure(xc if model._uses_xc else None)
        if structure.rank + estimate_xc >= len(likelihood.deaths):
            raise DataError(
                f"Too few ages or years: {model.name} has as many parameters as the {len(likelihood.deaths)} cells "
                "with weight. Add ages or years, lower clip, or use a simpler model."
            )
        if estimate_xc:
            structure, point = profile(problem, likelihood, None if start is None else start.xc)
        else:
            point = search(structure, likelihood, None if start is None else _carry(start, structure), iterations)
        constrain = Constrainer(structure)
        theta = constrain(point.theta)
    notes: list[Note] = [(note, DataWarning) for note in data_notes + problem.exposure[1]]
    notes += diagnose(structure, point, theta, constrain.undetermined)
    npar, messages = structure.rank + estimate_xc, [message for message, _ in notes]
    return Fit(problem, structure.values(theta), npar, point.converged, structure.xc, messages), notes


def _carry(start: Fit, structure: Structure) -> Array:
    """The earlier fit's estimated age functions at the new ages. The indices follow from them."""
    if set(start._values) != set(structure.axis) - {"one"}:
        raise ModelError(f"start is a fit of {start.model.name}, whose terms differ. Start from the same model.")
    theta = structure.blank.copy()
    for term in structure.terms:
        if term.free:
            values = start._values[term.age_function]
            known = ~np.isnan(values)
            earlier = start._grid.midpoints[known]
            theta[structure.block[term.age_function]] = np.interp(structure.labels["age"], earlier, values[known])
    return theta
