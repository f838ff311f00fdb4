"""What went into a simulation, in words."""

import re
from importlib.metadata import version
from platform import python_version

import numpy as np

from .._version import __version__
from ..core.display import Result, description, numbered, spans
from ..data import MortalityData
from ..data.internal import grid_of
from ..evaluation.internal import MAX_AGE, Question
from ..fitting import Fit
from ..fitting.internal import estimate_of, model_facts
from ..forecasters import PSplineFit, StateSpaceFit
from ..forecasters.internal import Deviation, Ranked, p_spline_facts, state_space_facts
from ..projection import Simulation
from ..projection.internal import IndexPaths, Paths, closure_of, future_of, loadings_of, parts_of

Facts = dict[str, object]
_ALL = 1000  # runs to list: settings are never abridged


def of_data(simulation: Simulation, data: MortalityData) -> Facts:
    facts: Facts = {key.capitalize(): value for key, value in description(data)[1].items()}
    origins = [part.origin for part in parts_of(simulation) if part.origin is not None and part.data is data]
    if not origins:
        return facts
    grid = grid_of(data)
    weights = origins[0].weights.to_numpy()
    used = weights > 0
    facts["Cells fitted"] = f"{used.sum():,} of {used.size:,}"
    left_out = {"Ages": grid.ages[~used.any(axis=1)], "Years": grid.years[~used.any(axis=0)]}
    if not grid.grouped:
        left_out["Cohorts"] = np.delete(grid.cohorts, grid.cohort_positions[used])
    facts |= {f"{name} left out": spans(values, _ALL) for name, values in left_out.items() if len(values)}
    return facts | ({"Weights": "the analyst's own"} if (weights[used] != 1).any() else {})


def cells_of(fit: Ranked) -> str:
    return f"ages {spans(fit.data.ages)} in {spans(fit.data.years)}"


def of_models(simulation: Simulation) -> dict[str, Facts]:
    """For each simulated forecaster, by a name of its own."""
    parts = parts_of(simulation)
    return {
        name: {key: value for key, value in _of_part(part).items() if value is not None} | {"Paths": f"{part.count:,}"}
        for name, part in zip(numbered(part.name for part in parts), parts, strict=True)
    }


def _of_part(part: Paths) -> Facts:
    if isinstance(part.origin, StateSpaceFit):
        return state_space_facts(part.origin)
    if isinstance(part.origin, PSplineFit):
        return p_spline_facts(part.origin) | {"Projection": "the surface is extended, and fitted again"}
    if not (isinstance(part, IndexPaths) and isinstance(part.origin, Fit)):
        return {}
    estimate = estimate_of(part.origin)
    settings = part.settings
    offset = "the common trend" if isinstance(part.origin, Deviation) else "the analyst's own"
    return model_facts(estimate) | {
        "Years": spans(estimate.grid.years),
        "Offset": offset if estimate.problem.offset is not None or part.offset.any() else None,
        "Period indices": settings["period"] if estimate.model.period else None,
        "Cohort effect": settings["cohort"],
        "Jump-off": settings["jump_off"],
        "Bootstrap": settings["bootstrap"] and ", ".join(f"{k} {v}" for k, v in settings["bootstrap"].items()),
    }


def of_run(simulation: Simulation, question: Question | None) -> Facts:
    years = future_of(simulation).years
    closure = closure_of(simulation)
    facts: Facts = {"Projected years": f"{spans(years)} (horizon {len(years)})", "Seed": simulation.seed}
    if any(loadings_of(simulation)):
        facts["Loading"] = (
            "the analyst's own, on the simulated rates; the observed table and the other models have none"
        )
    if question is not None:
        facts["Life"] = f"age {question.age} at the start of {question.year}; deaths uniform within each year of age"
        basis = "the ten oldest fitted ages" if closure is None else f"ages {closure.first}-{closure.last}"
        facts["Oldest ages"] = f"Kannisto's model to {closure.max_age if closure else MAX_AGE}, from {basis}"
        if question.contract is not None:
            facts |= {"Contract": _in_words(question.contract), "Valued at": repr(question.basis)[1:-1]}
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas"))
    return facts | {"Version": f"stmomo-py {__version__}; Python {python_version()}, {libraries}"}


def _in_words(contract: Result) -> str:
    title, facts = description(contract)
    name = re.sub("(?<=[a-z])(?=[A-Z])", " ", title).lower().replace("unit linked", "unit-linked")
    return f"{name} with {', '.join(f'{term} {value}' for term, value in facts.items())}"


def uncertainty(simulation: Simulation) -> tuple[list[str], list[str]]:
    """The risks that the intervals cover, and those that they leave out."""
    parts = parts_of(simulation)
    settings = [part.settings for part in parts if not isinstance(part.origin, StateSpaceFit | PSplineFit)]
    smooth = any(isinstance(part.origin, PSplineFit) for part in parts)
    risks = {
        "random change in future mortality": True,
        **({} if settings or smooth else {"a pandemic now and then": True}),
        **({"the ups and downs of single years": False, "error in the smoothing": False} if smooth else {}),
        "error in the trend": all(each.get("drift_uncertainty") for each in settings),
        "error in the fitted parameters" if settings else "error in today's rates": all(
            each.get("bootstrap") for each in settings
        ),
        "the choice of model": len(parts) > 1,
        "the chance of one person's own death": False,
    }
    return [risk for risk in risks if risks[risk]], [risk for risk in risks if not risks[risk]]
