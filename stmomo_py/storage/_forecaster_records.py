"""Forecasters' settings, and the default forecaster's results, as trees of plain values and arrays, and back."""

from typing import Any

from ..data.internal import counts_of
from ..errors import FileError
from ..forecasters import Projection, StateSpaceFit
from ..forecasters.internal import StateSpaceSettings, posterior_of, settings_of
from ..models import Model
from ..projection import ARIMA, RandomWalk
from ..state_space import SOURCES, Constants, Crisis, Future, Posterior
from ._model_records import Tree, decode_data, encode_data, shaped

_POSTERIOR_ARRAYS = ("scales", "logits", "levels", "mean", "covariance")
_FUTURE_ARRAYS = ("centre", "start_loadings", "start_errors", "basis", "shocks", "pool", "members")


def encode_projection(projection: Projection) -> Tree:
    return {
        "name": projection.name,
        "window": projection.window,
        "period": _encode_dynamics(projection.period),
        "cohort": _encode_dynamics(projection.cohort),
        "jump_off": projection.jump_off,
        "replicates": projection.replicates,
    }


def decode_projection(tree: Tree, model: Model) -> Projection:
    dynamics = {name: _decode_dynamics(tree[name]) for name in ("period", "cohort")}
    return Projection(model, **{name: tree[name] for name in ("name", "window", "jump_off", "replicates")}, **dynamics)


def _encode_dynamics(dynamics: Any) -> Any:
    if dynamics is None:
        return None
    if isinstance(dynamics, tuple):
        return [_encode_dynamics(each) for each in dynamics]
    if type(dynamics) is RandomWalk:
        return {
            "kind": "random_walk",
            "lookback": dynamics.lookback,
            "drift_uncertainty": bool(dynamics.drift_uncertainty),
        }
    if type(dynamics) is ARIMA:
        return {
            "kind": "arima",
            "order": dynamics.order,
            "constant": bool(dynamics.constant),
            "lookback": dynamics.lookback,
        }
    raise FileError(
        f"The dynamics {type(dynamics).__name__} are code, which a saved file does not hold. "
        "Save the projection's .fit, or a simulation of it."
    )


def _decode_dynamics(tree: Any) -> Any:
    match tree:
        case None:
            return None
        case list():
            return [_decode_dynamics(each) for each in tree]
        case {"kind": "random_walk"}:
            return RandomWalk(tree["lookback"], drift_uncertainty=tree["drift_uncertainty"])
        case {"kind": "arima"}:
            return ARIMA(tree["order"], constant=tree["constant"], lookback=tree["lookback"])
    raise ValueError("unknown dynamics")


def encode_state_space(settings: StateSpaceSettings) -> Tree:
    return {
        "name": settings.name,
        "calibration": settings.constants.name,
        "constants": settings.constants.plain(),
        "long_run_rate": settings.long_run_rate,
        "shock_years": settings.shock_years,
    }


def decode_state_space(tree: Tree) -> StateSpaceSettings:
    constants = Constants.of(tree["calibration"], tree["constants"])
    rate = tree["long_run_rate"] and tuple(tree["long_run_rate"])
    return StateSpaceSettings(tree["name"], constants, rate, tuple(tree["shock_years"]))


def encode_posterior(found: Posterior) -> Tree:
    crises = [{"position": at, "size": each.size, "may_last": each.may_last} for at, each in found.crises.items()]
    return {"crises": crises} | {name: getattr(found, name) for name in _POSTERIOR_ARRAYS}


def decode_posterior(tree: Tree) -> Posterior:
    shaped(tree["covariance"], tree["mean"].shape * 2)
    shaped(tree["levels"], tree["logits"].shape)
    crises = {each["position"]: Crisis(each["size"], each["may_last"]) for each in tree["crises"]}
    return Posterior(crises=crises, **{name: tree[name] for name in _POSTERIOR_ARRAYS})


def encode_state_space_fit(fitted: StateSpaceFit) -> Tree:
    settings = encode_state_space(settings_of(fitted))
    facts = {"settings": settings, "data": encode_data(fitted.data), "weights": fitted.weights.to_numpy()}
    return facts | encode_posterior(posterior_of(fitted))


def decode_state_space_fit(tree: Tree) -> StateSpaceFit:
    counts = counts_of(decode_data(tree["data"]))
    shaped(tree["scales"], (len(SOURCES),))
    weights = shaped(tree["weights"], counts.grid.shape)
    return StateSpaceFit(decode_state_space(tree["settings"]), counts, weights, decode_posterior(tree))


def encode_future(future: Future) -> Tree:
    return {name: getattr(future, name) for name in _FUTURE_ARRAYS}


def decode_future(tree: Tree) -> Future:
    shaped(tree["shocks"], (len(tree["centre"]), tree["basis"].shape[1], len(tree["members"])))
    return Future(**{name: tree[name] for name in _FUTURE_ARRAYS})
