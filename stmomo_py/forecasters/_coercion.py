"""What a user may pass as a forecaster or as a fitted one."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol, TypeVar

from ..errors import ModelError
from ..fitting import Bootstrap, Fit
from ..models import Model, model_names
from ._forecaster import Fitted, Forecaster
from ._function import Function, FunctionForecaster
from ._p_spline import M4, PSpline
from ._projection import Projection, ProjectionFit
from ._state_space import StateSpace

Candidate = str | Model | Forecaster | Function
Candidates = Candidate | Iterable[Candidate] | Mapping[str, Candidate]
Source = Fit | Bootstrap | Fitted


class _HasName(Protocol):
    @property
    def name(self) -> str: ...


_Named = TypeVar("_Named", bound=_HasName)


def is_auto(candidate: object) -> bool:
    """Whether it names the default forecaster. A model that the user has registered under that name comes first."""
    return _names(candidate, "auto")


def is_m4(candidate: object) -> bool:
    """Whether it names the P-spline surface, with the same proviso."""
    return _names(candidate, M4.lower())


def _names(candidate: object, forecaster: str) -> bool:
    if not isinstance(candidate, str) or candidate.strip().lower() != forecaster:
        return False
    return forecaster not in (name.strip().lower() for name in model_names())


def as_forecaster(candidate: Any) -> Forecaster:
    if isinstance(candidate, Forecaster):
        return candidate
    if is_auto(candidate):
        return StateSpace()
    if is_m4(candidate):
        return PSpline()
    if isinstance(candidate, type):
        raise ModelError(f"{candidate.__name__} is a class. Call it, as in {candidate.__name__}(...), and pass that.")
    return FunctionForecaster(candidate) if callable(candidate) else Projection(candidate)


def named_forecasters(candidates: Any) -> dict[str, Forecaster]:
    return named(candidates, as_forecaster)


def named(candidates: Any, coerced: Callable[[Any], _Named]) -> dict[str, _Named]:
    """One forecaster, a list of them or a dict of them, as a dict by name."""
    if isinstance(candidates, Mapping):
        pairs = [(str(name), coerced(each)) for name, each in candidates.items()]
    else:
        several = isinstance(candidates, Iterable) and not isinstance(candidates, str)
        given: Any = candidates if several else [candidates]
        pairs = [(each.name, each) for each in map(coerced, given)]
    if not pairs:
        raise ModelError("No models were given. Name at least one, such as 'M1'.")
    if len(dict(pairs)) < len(pairs):
        raise ModelError("Two of the models have the same name. Give a dict with a different name for each.")
    return dict(pairs)


def as_fitted(source: object) -> Fitted:
    if isinstance(source, Fitted):
        return source
    if isinstance(source, Fit):
        return ProjectionFit(Projection(source.model), source)
    if isinstance(source, Bootstrap):
        return ProjectionFit(Projection(source.fit.model), source)
    raise ModelError(
        f"Expected a Fit, a Bootstrap or another fitted forecaster, not {type(source).__name__}. "
        "Pass a result of stm.fit, stm.bootstrap or stm.fit_ensemble; of a joint fit, pass one population."
    )
