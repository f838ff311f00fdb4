"""The fits of joint models as trees of plain values and arrays, and back."""

from dataclasses import replace

from ..data.internal import counts_of
from ..fitting import Fit
from ..fitting.internal import Estimate, estimate_of
from ..forecasters.internal import (
    TERM,
    JointStateSpaceFit,
    LiLeeFit,
    LiLeeSettings,
    joint_posterior_of,
    li_lee_settings,
    settings_of,
)
from ..state_space import JointPosterior
from ._forecaster_records import decode_posterior, decode_state_space, encode_posterior, encode_state_space
from ._model_records import (
    Tree,
    decode_data,
    decode_diagnostics,
    decode_fit,
    encode_data,
    encode_diagnostics,
    encode_fit,
)


def encode_li_lee(fitted: LiLeeFit) -> Tree:
    settings = li_lee_settings(fitted)
    commons = list(dict.fromkeys(part.common for part in fitted.values()))
    return {
        "settings": {"name": settings.name, "constant": settings.constant, "max_slope": settings.max_slope},
        "commons": [encode_fit(common) for common in commons],
        "populations": [
            {"name": name, "common": commons.index(part.common), "fit": encode_fit(part)}
            for name, part in fitted.items()
        ],
        "diagnostics": encode_diagnostics(fitted.diagnostics),
    }


def decode_li_lee(tree: Tree) -> LiLeeFit:
    commons = [Fit(_term(each)) for each in tree["commons"]]
    parts = {each["name"]: (commons[each["common"]], _term(each["fit"])) for each in tree["populations"]}
    settings = LiLeeSettings(*(tree["settings"][name] for name in ("name", "constant", "max_slope")))
    return LiLeeFit(settings, parts, decode_diagnostics(tree["diagnostics"]))


def _term(tree: Tree) -> Estimate:
    """Its constraints are code, which the package has."""
    estimate = estimate_of(decode_fit(tree))
    return replace(estimate, problem=replace(estimate.problem, model=TERM))


def encode_joint_state_space(fitted: JointStateSpaceFit) -> Tree:
    found = joint_posterior_of(fitted)
    return {
        "settings": encode_state_space(settings_of(next(iter(fitted.values())))),
        "populations": [
            {"name": name, "data": encode_data(part.data), "weights": part.weights.to_numpy()}
            for name, part in fitted.items()
        ],
        "own_scales": found.own_scales,
    } | encode_posterior(found.stacked)


def decode_joint_state_space(tree: Tree) -> JointStateSpaceFit:
    populations = {
        each["name"]: (counts_of(decode_data(each["data"])), each["weights"]) for each in tree["populations"]
    }
    found = JointPosterior(tree["own_scales"], decode_posterior(tree))
    return JointStateSpaceFit(decode_state_space(tree["settings"]), populations, found)
