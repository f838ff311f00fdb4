"""Each kind of result as a tree of plain values and arrays, and back. docs/saved-format.md describes the trees.

Every field is named here, not taken from a class, so that a change to a class cannot change the format unnoticed.
"""

from typing import Any

from ..data import MortalityData
from ..errors import FileError
from ..fitting import Bootstrap, Fit
from ..fitting.internal import estimate_of
from ..forecasters import EnsembleFit, ProjectionFit, StateSpace, StateSpaceFit
from ..forecasters.internal import Source, StatePaths, ensemble_with, settings_of, state_paths, state_space_with
from ..life.internal import Closure
from ..projection import Simulation
from ..projection.internal import GivenPaths, IndexPaths, Paths, closure_of, parts_of
from ._forecaster_records import (
    decode_future,
    decode_projection,
    decode_state_space,
    decode_state_space_fit,
    encode_future,
    encode_projection,
    encode_state_space,
    encode_state_space_fit,
)
from ._model_records import (
    Tree,
    decode_bootstrap,
    decode_data,
    decode_diagnostics,
    decode_fit,
    decode_grid,
    encode_bootstrap,
    encode_data,
    encode_diagnostics,
    encode_fit,
    encode_grid,
    shaped,
)

Saved = MortalityData | StateSpace | Source | Simulation
_INDEX_ARRAYS = ("past", "ax", "bx", "b0x", "jump", "replicate", "offset", "kt", "gc", "past_errors")


def encode(result: Saved) -> Tree:
    match result:
        case MortalityData():
            return {"kind": "data"} | encode_data(result)
        case Fit():
            return {"kind": "fit"} | encode_fit(result)
        case Bootstrap():
            return {"kind": "bootstrap"} | encode_bootstrap(result)
        case ProjectionFit():
            settings = encode_projection(result.projection)
            return {"kind": "projection", "settings": settings, "result": encode(result.bootstrap or result.fit)}
        case StateSpace():
            return {"kind": "state_space"} | encode_state_space(settings_of(result))
        case StateSpaceFit():
            return {"kind": "state_space_fit"} | encode_state_space_fit(result)
        case EnsembleFit():
            members = [{"name": name, "member": encode(member)} for name, member in result.members.items()]
            return {"kind": "ensemble", "members": members, "weights": result.weights.to_numpy()}
        case Simulation():
            line = closure_of(result)
            return {
                "kind": "simulation",
                "seed": result.seed,
                "closure": line and {"first": line.first, "last": line.last, "max_age": line.max_age},
                "parts": [_encode_paths(part) for part in parts_of(result)],
                "diagnostics": encode_diagnostics(result.diagnostics),
            }
    raise FileError("A function is code, which a saved file does not hold. Save a simulation of it.")


def decode(tree: Tree) -> Any:
    match tree["kind"]:
        case "data":
            return decode_data(tree)
        case "fit":
            return decode_fit(tree)
        case "bootstrap":
            return decode_bootstrap(tree)
        case "projection":
            result = decode(tree["result"])
            fit = result.fit if isinstance(result, Bootstrap) else result
            return ProjectionFit(decode_projection(tree["settings"], fit.model), result)
        case "state_space":
            return state_space_with(decode_state_space(tree))
        case "state_space_fit":
            return decode_state_space_fit(tree)
        case "ensemble":
            members = {each["name"]: decode(each["member"]) for each in tree["members"]}
            return ensemble_with(members, shaped(tree["weights"], (len(members),)))
        case "simulation":
            closure = tree["closure"] and Closure(**tree["closure"])
            diagnostics = decode_diagnostics(tree["diagnostics"])
            return Simulation(map(_decode_paths, tree["parts"]), tree["seed"], diagnostics, closure)
    raise ValueError(f"unknown kind {tree['kind']!r}")


def _encode_paths(part: Paths) -> Tree:
    if isinstance(part, GivenPaths):
        data = None if part.data is None else encode_data(part.data)
        return {"kind": "rates", "name": part.name, "data": data, "m": part.m} | encode_grid(part.future)
    if isinstance(part, StatePaths):
        return {"kind": "states", "name": part.name, "fit": encode(part.origin)} | encode_future(part.draws)
    facts = {"name": part.name, "fit": encode(part.origin), "years": part.future.years, "settings": part.settings}
    return {"kind": "indices"} | facts | {name: getattr(part, name) for name in _INDEX_ARRAYS}


def _decode_paths(tree: Tree) -> Paths:
    match tree["kind"]:
        case "rates":
            future = decode_grid(tree)
            m = shaped(tree["m"], (*future.shape, tree["m"].shape[-1]))
            data = tree["data"] and decode_data(tree["data"])
            return GivenPaths(name=tree["name"], future=future, past=m[:, :0, 0], data=data, m=m)
        case "states":
            return state_paths(decode_state_space_fit(tree["fit"]), decode_future(tree))
        case "indices":
            fit = decode_fit(tree["fit"])
            problem = estimate_of(fit).problem
            future = problem.grid.with_years(tree["years"][0], tree["years"][-1])
            shaped(tree["kt"], (len(future.years), len(fit.model.period), len(tree["replicate"])))
            return IndexPaths(
                name=tree["name"],
                future=future,
                link=problem.link,
                family=problem.family,
                data=fit.data,
                origin=fit,
                settings=tree["settings"],
                **{name: tree[name] for name in _INDEX_ARRAYS},
            )
    raise ValueError(f"unknown paths {tree['kind']!r}")
