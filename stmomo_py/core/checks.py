"""Validation of arguments, done once at the edge of each public function."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import StMoMoError

Array = NDArray[np.floating[Any]]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator | None

T = TypeVar("T")


def number(
    value: Any, name: str, *, least: float | None = None, above: float | None = None, most: float | None = None
) -> float:
    """Return a finite number within the given bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise StMoMoError(f"{name} must be a finite number, not {_shown(value)}.")
    result = float(value)
    if least is not None and result < least:
        need = "must not be negative" if least == 0 else f"must be at least {least:g}"
        raise StMoMoError(f"{name} {need}, but is {result:g}.")
    if above is not None and result <= above:
        need = "positive" if above == 0 else f"above {above:g}"
        raise StMoMoError(f"{name} must be {need}, but is {result:g}.")
    if most is not None and result > most:
        raise StMoMoError(f"{name} must be at most {most:g}, but is {result:g}.")
    return result


def integer(value: Any, name: str, *, least: int | None = None, most: int | None = None) -> int:
    """Return a whole number within the given bounds."""
    if not number(value, name, least=least, most=most).is_integer():
        raise StMoMoError(f"{name} must be a whole number, not {value}.")
    return int(value)


def integers(values: Any, name: str) -> list[int]:
    """Return one whole number, or several, as a list."""
    if values is None:
        return []
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    return [integer(value, f"Each of {name}") for value in values]


def probability(value: Any, name: str) -> float:
    """Return a number strictly between 0 and 1."""
    result = number(value, name)
    if not 0 < result < 1:
        raise StMoMoError(f"{name} must lie strictly between 0 and 1, but is {result:g}. Write 95% as 0.95.")
    return result


def floats(values: Any, name: str, *, least: float | None = None) -> Array:
    """Return a new array of finite numbers, of any shape."""
    try:
        result = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise StMoMoError(f"{name} must be numbers, not {_shown(values)}.") from None
    if not np.isfinite(result).all():
        raise StMoMoError(f"{name} must be finite numbers; remove the missing or infinite ones.")
    if least is not None and result.size:
        number(result.min(), name, least=least)
    return result


def choice(value: Any, name: str, options: Collection[str]) -> str:
    """Return the option that `value` names, in any case."""
    for option in options:
        if isinstance(value, str) and value.lower() == option.lower():
            return option
    raise StMoMoError(f"{name} must be one of {', '.join(map(repr, options))}, not {_shown(value)}.")


def instance(value: Any, kind: type[T], name: str, remedy: str) -> T:
    """Return `value` if it is of the right class."""
    if not isinstance(value, kind):
        raise StMoMoError(f"{name} must be a {kind.__name__}, not {type(value).__name__}. {remedy}")
    return value


def whole_seed(seed: Seed) -> int:
    """Return the integer that reproduces a random result; a fresh one when none is given."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**32))
    return integer(seed, "seed", least=0)


def generator(seed: Seed) -> np.random.Generator:
    return np.random.default_rng(whole_seed(seed))


def locked(array: NDArray[Any]) -> NDArray[Any]:
    """Make an array read-only, so that a result cannot be changed through it."""
    array.flags.writeable = False
    return array


def like(template: Any, values: Any) -> Any:
    """Return a float where the argument was one number, and an array otherwise."""
    return float(np.asarray(values).reshape(-1)[0]) if np.ndim(template) == 0 else np.asarray(values)


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"a {type(value).__name__}"
