"""From the trees of earlier format versions to the current ones."""

from ._model_records import Tree

# Version 1 saved each warning as its text alone. These phrases tell apart all the warnings that it could hold.
_PHRASES = {
    " did not converge": "not_converged",
    " is at the best finite maximum found": "unbounded_likelihood",
    " of parameters undetermined": "undetermined_parameters",
    " nearly cancel (": "cancelling_trends",
    " so no finite estimate exists there": "cells_dropped",
    "The deaths exceed the initial exposure": "exposure_raised",
    " projects mortality at ": "extreme_projection",
}


def migrated(tree: Tree) -> Tree:
    return _from_version_1(tree) if tree["version"] == 1 else tree


def _from_version_1(tree: Tree) -> Tree:
    match tree["kind"]:
        case "fit":
            model = tree["model"] | {"family": None}
            return tree | {"model": model, "theta": None, "diagnostics": _coded(tree["warnings"])}
        case "bootstrap":
            return tree | {"fit": _from_version_1(tree["fit"])}
        case "ensemble":
            return tree | {"members": [each | {"member": _from_version_1(each["member"])} for each in tree["members"]]}
        case "simulation":
            parts = [_part(part) for part in tree["parts"]]
            diagnostics = [each for part in parts for each in part["fit"]["diagnostics"]]
            diagnostics += [each for part in tree["parts"] for each in _of_projection(part)]
            return tree | {"parts": parts, "diagnostics": diagnostics, "loadings": [[], []]}
    return tree


def _part(tree: Tree) -> Tree:
    settings = {name: value for name, value in tree["settings"].items() if name != "warnings"}
    fit = _from_version_1(tree["fit"])
    return tree | {
        "kind": "indices",
        "name": fit["model"]["name"],
        "fit": fit,
        "settings": settings,
        "past_errors": None,
        "alignment": None,
    }


def _of_projection(part: Tree) -> list[Tree]:
    diagnostics = _coded(part["settings"]["warnings"])
    if (bootstrap := part["settings"]["bootstrap"]) and bootstrap["failed"]:
        message = (
            f"{bootstrap['failed']} bootstrap replicates of {part['fit']['model']['name']} found no finite maximum and "
            "are left out, so the intervals may be too narrow."
        )
        diagnostics.append({"code": "failed_refits", "message": message})
    return diagnostics


def _coded(messages: list[str]) -> list[Tree]:
    coded = []
    for message in messages:
        codes = [code for phrase, code in _PHRASES.items() if phrase in message]
        if not codes:
            raise ValueError(f"unknown warning {message!r}")
        coded.append({"code": codes[0], "message": message})
    return coded
