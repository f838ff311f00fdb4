"""Each kind of result as a tree of plain values and arrays, and back. docs/saved-format.md describes the trees.

Every field is named here, not taken from a class, so that a change to a class cannot change the format unnoticed.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..core.display import description
from ..data import MortalityData
from ..errors import FileError
from ..fitting import Bootstrap, Fit
from ..fitting.internal import estimate_of
from ..forecasters import EnsembleFit, JointFit, ProjectionFit, PSplineFit, StateSpace, StateSpaceFit
from ..forecasters.internal import (
    Fitted,
    JointStateSpaceFit,
    LiLeeFit,
    Source,
    SplinePaths,
    StatePaths,
    as_fitted,
    ensemble_with,
    joint_of,
    settings_of,
    state_paths,
    state_space_with,
)
from ..life.internal import Closure, FittedLoading, Loading, loading_arrays
from ..projection import JointProjection, Simulation
from ..projection.internal import GivenPaths, IndexPaths, Paths, closure_of, loadings_of, parts_of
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
from ._joint_records import decode_joint_state_space, decode_li_lee, encode_joint_state_space, encode_li_lee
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
from ._p_spline_records import decode_p_spline_fit, decode_spline_paths, encode_p_spline_fit, encode_spline_paths

Saved = MortalityData | FittedLoading | StateSpace | Source | Simulation | JointFit | JointProjection  # type: ignore[type-arg]
_INDEX_ARRAYS = ("past", "ax", "bx", "b0x", "jump", "replicate", "offset", "kt", "gc", "past_errors")


def encode(result: Saved) -> Tree:
    match result:
        case FittedLoading():
            log_factors, root, ages = loading_arrays(result)
            return {
                "kind": "loading",
                "log_factors": log_factors,
                "root": root,
                "ages": ages,
                "facts": dict(description(result)[1]),
            }
        case MortalityData():
            return {"kind": "data"} | encode_data(result)
        case LiLeeFit():
            return {"kind": "li_lee"} | encode_li_lee(result)
        case JointStateSpaceFit():
            return {"kind": "joint_state_space"} | encode_joint_state_space(result)
        case JointFit():
            return {"kind": "apart", "name": result.name, "members": _encode_members(result)}
        case JointProjection():
            return {"kind": "joint_simulation", "members": _encode_members(result)}
        case Fitted() if (part := joint_of(result)) is not None:
            return {"kind": "population", "joint": encode(part[0]), "name": part[1]}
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
        case PSplineFit():
            return {"kind": "p_spline_fit"} | encode_p_spline_fit(result)
        case EnsembleFit():
            members = _encode_members(result.members)
            return {"kind": "ensemble", "members": members, "weights": result.weights.to_numpy()}
        case Simulation():
            line = closure_of(result)
            return {
                "kind": "simulation",
                "seed": result.seed,
                "closure": line and {"first": line.first, "last": line.last, "max_age": line.max_age},
                "parts": [_encode_paths(part) | {"alignment": part.alignment} for part in parts_of(result)],
                "loadings": [
                    [{"factors": each.factors, "on": each.on} for each in group] for group in loadings_of(result)
                ],
                "diagnostics": encode_diagnostics(result.diagnostics),
            }
    raise FileError(
        "A saved file holds no function and no forecast. Save a simulation of the one, or the fit of the other."
    )


def _encode_members(members: Mapping[str, Any]) -> list[Tree]:
    return [{"name": name, "member": encode(member)} for name, member in members.items()]


def _decode_members(tree: Tree) -> dict[str, Any]:
    return {each["name"]: decode(each["member"]) for each in tree["members"]}


def decode(tree: Tree) -> Any:
    match tree["kind"]:
        case "loading":
            return FittedLoading(tree["log_factors"], tree["root"], tuple(tree["ages"]), tree["facts"])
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
        case "p_spline_fit":
            return decode_p_spline_fit(tree)
        case "li_lee":
            return decode_li_lee(tree)
        case "joint_state_space":
            return decode_joint_state_space(tree)
        case "apart":
            return JointFit(tree["name"], {name: as_fitted(each) for name, each in _decode_members(tree).items()})
        case "joint_simulation":
            return JointProjection(_decode_members(tree))
        case "population":
            return decode(tree["joint"])[tree["name"]]
        case "ensemble":
            members = _decode_members(tree)
            return ensemble_with(members, shaped(tree["weights"], (len(members),)))
        case "simulation":
            closure = tree["closure"] and Closure(**tree["closure"])
            diagnostics = decode_diagnostics(tree["diagnostics"])
            before, after = (
                tuple(Loading(each["factors"], each["on"]) for each in group) for group in tree["loadings"]
            )
            parts = [replace(_decode_paths(part), alignment=part["alignment"]) for part in tree["parts"]]
            return Simulation(parts, tree["seed"], diagnostics, closure, (before, after))
    raise ValueError(f"unknown kind {tree['kind']!r}")


def _encode_paths(part: Paths) -> Tree:
    if isinstance(part, GivenPaths):
        data = None if part.data is None else encode_data(part.data)
        return {"kind": "rates", "name": part.name, "data": data, "m": part.m} | encode_grid(part.future)
    if isinstance(part, SplinePaths):
        return {"kind": "splines"} | encode_spline_paths(part)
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
            return state_paths(decode(tree["fit"]), decode_future(tree))
        case "splines":
            return decode_spline_paths(tree)
        case "indices":
            fit = decode(tree["fit"])
            problem = estimate_of(fit).problem
            future = problem.grid.with_years(tree["years"][0], tree["years"][-1])
            shaped(tree["kt"], (len(future.years), tree["bx"].shape[1], len(tree["replicate"])))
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
