"""Each kind of result as a tree of plain values and arrays, and back. docs/saved-format.md describes the trees.

Every field is named here, not taken from a class, so that a change to a class cannot change the format unnoticed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from .. import _limits
from .._grid import Grid
from ..data import MortalityData
from ..errors import ModelError
from ..fitting import Bootstrap, Fit
from ..fitting._problem import Problem
from ..life._closing import Closure
from ..models import Constraint, Model, Parameters
from ..models._links import LINKS
from ..projection import EnsembleFit, Simulation
from ..projection._paths import Paths

Tree = dict[str, Any]
Saved = MortalityData | Fit | Bootstrap | EnsembleFit | Simulation
_PATH_ARRAYS = ("past", "ax", "bx", "b0x", "jump", "replicate", "offset", "kt", "gc")


def encode(result: Saved) -> Tree:
    if isinstance(result, MortalityData):
        grid = result._grid
        axes = {"ages": grid.ages, "widths": grid.widths, "years": grid.years}
        figures = {"deaths": result._deaths, "exposures": result._exposures}
        return {"kind": "data", "label": result.label, "exposure_type": result.exposure_type} | axes | figures
    if isinstance(result, Fit):
        return {
            "kind": "fit",
            "model": _encode_model(result),
            "data": encode(result.data),
            "weights": result._problem.weights,
            "offset": result._problem.offset,
            "parameters": result._values,
            "npar": int(result.npar),
            "converged": bool(result.converged),
            "xc": result.xc,
            "warnings": result.warnings,
        }
    if isinstance(result, Bootstrap):
        facts = {"failed": result.failed, "method": result.method, "deaths": result.deaths, "seed": result.seed}
        return {"kind": "bootstrap", "fit": encode(result.fit), "parameters": result._values} | facts
    if isinstance(result, EnsembleFit):
        members = [{"name": name, "member": encode(member)} for name, member in result.members.items()]
        return {"kind": "ensemble", "members": members, "weights": result._weights}
    parts = [
        {"fit": encode(fit), "years": part.future.years, "settings": part.settings}
        | {name: getattr(part, name) for name in _PATH_ARRAYS}
        for part, fit in zip(result._parts, result._fits, strict=True)
    ]
    line = result._closure
    closure = line and {"first": line.first, "last": line.last, "max_age": line.max_age}
    return {"kind": "simulation", "seed": result.seed, "closure": closure, "parts": parts}


def _encode_model(fit: Fit) -> Tree:
    model, ages = fit.model, fit._grid.midpoints

    def age_function(name: str) -> Any:
        function = model._age_functions[name]
        if isinstance(function, str):
            return function
        # Code is never saved. Its values at the fitted ages are all that the fit ever uses.
        if not isinstance(function, Mapping):
            function = dict(zip(ages.tolist(), fit._values[name].tolist(), strict=True))
        return [[age, value] for age, value in function.items() if not np.isnan(value)]

    constraints: Any = "function" if callable(model.constraints) else model.constraints
    if isinstance(constraints, tuple):
        constraints = [{"parameter": c.parameter, "total": c.total, "weight": c.weight} for c in constraints]
    return {
        "name": model.name,
        "link": model.link,
        "static": bool(model.static),
        "period": [age_function(f"b{term + 1}") for term in range(len(model.period))],
        "cohort": None if model.cohort is None else age_function("b0"),
        "constraints": constraints,
        "cohort_trend": bool(model.cohort_trend),
        "cohort_order": model.cohort_order,
        "xc": model.xc,
    }


@dataclass(frozen=True)
class _AbsentConstraints:
    model: str

    def __call__(self, parameters: Parameters) -> NoReturn:
        raise ModelError(
            f"The constraints of {self.model} are a Python function, which a saved file does not hold. Restore it "
            "with stm.fit(your_model, loaded.data, weights=loaded.weights, start=loaded), and any offset."
        )


def decode(tree: Tree) -> Any:
    match tree["kind"]:
        case "data":
            grid = Grid(tree["ages"], tree["widths"], tree["years"])
            _limits.check_grid(*grid.shape)
            figures = (_shaped(tree[name], grid.shape) for name in ("deaths", "exposures"))
            return MortalityData._of(grid, next(figures), next(figures), tree["exposure_type"], tree["label"])
        case "fit":
            data = decode(tree["data"])
            weights = _shaped(tree["weights"], data._grid.shape)
            problem = Problem(_decode_model(tree["model"]), data, weights, tree["offset"])
            return Fit(problem, tree["parameters"], tree["npar"], tree["converged"], tree["xc"], tree["warnings"])
        case "bootstrap":
            facts = (tree[name] for name in ("failed", "method", "deaths", "seed"))
            return Bootstrap(decode(tree["fit"]), tree["parameters"], *facts)
        case "ensemble":
            members = {each["name"]: decode(each["member"]) for each in tree["members"]}
            ensemble = EnsembleFit(members)
            ensemble._set(_weights=_shaped(tree["weights"], (len(members),)))
            return ensemble
        case "simulation":
            fits = [decode(part["fit"]) for part in tree["parts"]]
            closure = tree["closure"] and Closure(**tree["closure"])
            return Simulation(map(_decode_paths, tree["parts"], fits), fits, tree["seed"], closure)
    raise ValueError(f"unknown kind {tree['kind']!r}")


def _shaped(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if array.shape != shape:
        raise ValueError(f"an array has shape {array.shape} in place of {shape}")
    return array


def _decode_model(tree: Tree) -> Model:
    def age_function(saved: Any) -> Any:
        return dict(saved) if isinstance(saved, list) else saved

    constraints = tree["constraints"]
    if constraints is not None:
        absent = constraints == "function"
        constraints = _AbsentConstraints(tree["name"]) if absent else [Constraint(**each) for each in constraints]
    functions = {"period": list(map(age_function, tree["period"])), "cohort": age_function(tree["cohort"])}
    return Model(**tree | functions | {"constraints": constraints})


def _decode_paths(tree: Tree, fit: Fit) -> Paths:
    future = Grid(fit._grid.ages, fit._grid.widths, tree["years"])
    _shaped(tree["kt"], (len(future.years), len(fit.model.period), len(tree["replicate"])))
    arrays = {name: tree[name] for name in _PATH_ARRAYS}
    return Paths(name=fit.model.name, link=LINKS[fit.model.link], future=future, settings=tree["settings"], **arrays)
