"""Checks that take the whole analysis to make: its years, its observed rates and its other models."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ..core.checks import instance, integer
from ..core.diagnostics import Diagnostic, Diagnostics, announce, distinct, is_sound
from ..errors import ModelError, TableError
from ..forecasters.internal import Ranked, as_fitted, central, checked_fit, last_year
from ..projection import Simulation
from ..projection.internal import Options, future_of, loadings_of, name_of, parts_of
from ._answer import Answer, Question, answer, default_fit_of, usual_age
from ._compare import same_fit

_LONG_HISTORY = 75  # years
_PANDEMIC = range(2020, 2023)
_USUAL_TERM = 20
_LEAST_OPINIONS = 3
_SURVIVAL_SLACK = 0.005  # a gap that no message rounded to whole percents could show
_MOST_GAIN = {0: 14, 55: 6, 85: 2}  # years of life above the period table, by age
_MOST_GAIN_A_YEAR = 0.2  # more, for each year until the life starts
_ADVICE = "A good fit to the past need not forecast well: backtest it, and compare other forecasters, such as auto."


def plausibility_checks(
    simulation: Simulation, fits: Mapping[str, Ranked] | None = None, *, age: int | None = None, year: int | None = None
) -> Diagnostics:
    """Return the reasons to doubt a simulation that the report gives.

    Parameters
    ----------
    simulation : Simulation
        The paths to check. Life expectancy is checked only if they reach the end of the life.
    fits : dict of str to Fit or PSplineFit, optional
        The other models, such as `fit_all` returns. It takes three sound ones to disagree with.
    age : int, optional
        The age of the life that is followed. By default 55, or the nearest fitted age.
    year : int, optional
        The year in which it has that age. By default the first projected one.

    Returns
    -------
    tuple of Diagnostic
        Empty if all is well. Each has a ``message``, and one of these as its ``code``:

        - "long_history": a model is fitted to more than 75 years.
        - "pandemic_jump_off": a model is projected from 2020, 2021 or 2022.
        - "worse_than_period": the cohort is to die sooner than today's rates say.
        - "far_above_period": it is to live far longer than they say.
        - "models_disagree": a model's survival is far from what the others project.

        A scaled simulation, or one in age groups, is checked for the first two only.

    Raises
    ------
    TableError
        If the simulation lacks that age or year.
    StMoMoError
        If `simulation` is not a `Simulation`, or `fits` is not a dict of fits.

    Warns
    -----
    ProjectionWarning
        If closing the simulation, to follow the life, rests on weak ground. The findings are returned, not warned of.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.evaluation.plausibility_checks(stm.simulate(fit, horizon=66, seed=1))
    ()
    """
    future = future_of(instance(simulation, Simulation, "simulation", "Pass a result of stm.simulate."))
    remedy = "Pass the result of stm.fit_all."
    given = {} if fits is None else instance(fits, Mapping, "fits", remedy)  # type: ignore[type-abstract]
    age = usual_age(future) if age is None else integer(age, "age", least=0)
    year = int(future.years[0]) if year is None else integer(year, "year")
    term = min(_USUAL_TERM, _years_within(simulation, age, year))
    found = answer(simulation, Question(age, year, max(term, 1), None, None))
    return _checks(simulation, found, [checked_fit(fit, "Each fit", remedy) for fit in given.values()])


def checked_answer(simulation: Simulation, question: Question, fits: Iterable[Ranked]) -> Answer:
    """The answer with the checks among its diagnostics. It warns of those that the simulation had not."""
    found = answer(simulation, question)
    checks = _checks(simulation, found, fits)
    announce(distinct(found.gaps, checks), known=found.diagnostics)
    return replace(found, diagnostics=distinct(found.diagnostics, found.gaps, checks))


def _checks(simulation: Simulation, found: Answer, fits: Iterable[Ranked]) -> Diagnostics:
    years = distinct(*(check_years(part.origin) for part in parts_of(simulation) if isinstance(part.origin, Ranked)))
    if found.table is None:
        return years
    # The default forecaster is tested to do better than the models, so their dissent is no reason to doubt it.
    dissent = () if default_fit_of(simulation) else _against_others(simulation, fits, found.question)
    if any(loadings_of(simulation)):
        return years  # a loaded basis is meant to differ from the population's
    return against_period(name_of(simulation), found) + dissent + years


def check_years(fit: Ranked) -> Diagnostics:
    """A model weighs all its years alike, and takes the last for a normal one."""
    first = fit.data.years[np.flatnonzero(fit.weights.to_numpy().any(axis=0))][0]
    last = last_year(as_fitted(fit))
    found = []
    if last - first >= _LONG_HISTORY:
        message = f"The fit goes back to {first}, when mortality behaved differently. Consider later years."
        found.append(Diagnostic("long_history", message))
    if last in _PANDEMIC:
        message = f"The projection starts from {last}, a pandemic year. Consider excluding the years from 2020."
        found.append(Diagnostic("pandemic_jump_off", message))
    return tuple(found)


def against_period(name: str, found: Answer) -> Diagnostics:
    """A cohort should outlive today's table, but not by more than the fastest national improvement would bring."""
    assert found.table is not None
    question = found.question
    gains = found.table["mean"] - found.table["period_table"]
    if (ahead := question.year - found.observed_year) <= 0:
        return ()
    source = f"than the rates of {found.observed_year} give. {_ADVICE}"
    if lower := [figure.replace("_", " ") for figure in ("life_expectancy", "survival") if gains.get(figure, 0) < 0]:
        return (Diagnostic("worse_than_period", f"{name} projects lower {' and '.join(lower)} {source}"),)
    believable = float(np.interp(question.age, list(_MOST_GAIN), list(_MOST_GAIN.values())))
    believable += _MOST_GAIN_A_YEAR * (ahead - 1)
    if (gain := gains.get("life_expectancy", 0)) > believable:
        return (Diagnostic("far_above_period", f"{name} projects {gain:.1f} more years of life {source}"),)
    return ()


def _years_within(simulation: Simulation, age: int, year: int) -> int:
    """How long a life stays within the modelled single ages and years, where no closing affects it."""
    grid = future_of(simulation)
    return int(min(grid.ages[np.isfinite(grid.widths)][-1] + 1 - age, grid.years[-1] + 1 - year))


def _against_others(simulation: Simulation, fits: Iterable[Ranked], question: Question) -> Diagnostics:
    age, year = question.age, question.year
    if (term := _years_within(simulation, age, year)) <= 0:
        return ()
    others = []
    for fit in fits:
        if is_sound(fit.diagnostics) and not any(same_fit(fit, part.origin) for part in parts_of(simulation)):
            try:
                forecast = central(as_fitted(fit), future_of(simulation).shape[1], Options())
                others.append(forecast.life(age, year).survival(term))
            except (ModelError, TableError):
                continue  # a model that cannot be projected by default has no opinion to compare
    if len(others) < _LEAST_OPINIONS:
        return ()
    low, high = np.quantile(simulation.life(age, year).survival(term), [0.025, 0.975])
    if low - _SURVIVAL_SLACK <= (middle := np.median(np.array(others))) <= high + _SURVIVAL_SLACK:
        return ()
    message = (
        f"{name_of(simulation)} disagrees with the other models. It puts survival to age {age + term} at {low:.0%} to "
        f"{high:.0%}; the median of their default projections is {middle:.0%}. {_ADVICE}"
    )
    return (Diagnostic("models_disagree", message),)
