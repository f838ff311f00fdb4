"""What went into a simulation, in words."""

import re
from importlib.metadata import version
from platform import python_version

import numpy as np

from .._display import Result, spans
from .._version import __version__
from ..fitting import Fit
from ..projection import Simulation
from ._answer import MAX_AGE, Question

Facts = dict[str, object]
_ALL = 1000  # runs to list: settings are never abridged


def of_data(fit: Fit) -> Facts:
    grid, weights, used = fit._grid, fit._problem.weights, fit._problem.used
    facts: Facts = {key.capitalize(): value for key, value in fit.data._facts().items()}
    facts["Cells fitted"] = f"{fit.nobs:,} of {used.size:,}"
    left_out = {"Ages": grid.ages[~used.any(axis=1)], "Years": grid.years[~used.any(axis=0)]}
    if not grid.grouped:
        left_out["Cohorts"] = np.delete(grid.cohorts, grid.cohort_positions[used])
    facts |= {f"{name} left out": spans(values, _ALL) for name, values in left_out.items() if len(values)}
    return facts | ({"Weights": "the analyst's own"} if (weights[used] != 1).any() else {})


def of_models(simulation: Simulation) -> dict[str, Facts]:
    """For each simulated model, by a name of its own."""
    models: dict[str, Facts] = {}
    for fit, part in zip(simulation._fits, simulation._parts, strict=True):
        settings, link = part.settings, fit.model._link
        facts = {
            "Predictor": fit.model.formula,
            "xc": None if fit.xc is None else f"{fit.xc:.6g}",
            "Restriction": None if fit.model.cohort_trend else "no linear trend in the cohort effect",
            "Likelihood": f"{link.family}, {link.exposure} exposure",
            "Offset": "the analyst's own" if fit._problem.offset is not None or part.offset.any() else None,
            "Period indices": settings["period"] if fit.model.period else None,
            "Cohort effect": settings["cohort"],
            "Jump-off": settings["jump_off"],
            "Bootstrap": settings["bootstrap"] and ", ".join(f"{k} {v}" for k, v in settings["bootstrap"].items()),
            "Paths": f"{part.count:,}",
        }
        name = f"{part.name} ({len(models) + 1})" if part.name in models else part.name
        models[name] = {key: value for key, value in facts.items() if value is not None}
    return models


def of_run(simulation: Simulation, question: Question | None) -> Facts:
    years, closure = simulation._future.years, simulation._closure
    facts: Facts = {"Projected years": f"{spans(years)} (horizon {len(years)})", "Seed": simulation.seed}
    if question is not None:
        facts["Life"] = f"age {question.age} at the start of {question.year}; deaths uniform within each year of age"
        basis = "the ten oldest fitted ages" if closure is None else f"ages {closure.first}-{closure.last}"
        facts["Oldest ages"] = f"Kannisto's model to {closure.max_age if closure else MAX_AGE}, from {basis}"
        if question.contract is not None:
            facts |= {"Contract": _in_words(question.contract), "Valued at": repr(question.basis)[1:-1]}
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas"))
    return facts | {"Version": f"stmomo-py {__version__}; Python {python_version()}, {libraries}"}


def _in_words(contract: Result) -> str:
    name = re.sub("(?<=[a-z])(?=[A-Z])", " ", contract._title()).lower().replace("unit linked", "unit-linked")
    return f"{name} with {', '.join(f'{term} {value}' for term, value in contract._facts().items())}"


def uncertainty(simulation: Simulation) -> tuple[list[str], list[str]]:
    """The risks that the intervals cover, and those that they leave out."""
    settings = [part.settings for part in simulation._parts]
    risks = {
        "random change in future mortality": True,
        "error in the trend": all(each["drift_uncertainty"] for each in settings),
        "error in the fitted parameters": all(each["bootstrap"] for each in settings),
        "the choice of model": len(settings) > 1,
        "the chance of one person's own death": False,
    }
    return [risk for risk in risks if risks[risk]], [risk for risk in risks if not risks[risk]]
