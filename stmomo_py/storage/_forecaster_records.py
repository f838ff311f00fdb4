"""The settings of forecasters as trees of plain values, and back."""

from typing import Any

from ..errors import FileError
from ..forecasters import Projection
from ..models import Model
from ..projection import ARIMA, RandomWalk
from ._model_records import Tree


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
