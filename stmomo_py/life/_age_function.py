"""A user's function of age: how to call it, where it stops making sense, and what to say then."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from ..core.checks import Array
from ..errors import TableError
from ._piecewise import Piece, pieces_between

FunctionOfAge: TypeAlias = Callable[[float], npt.ArrayLike]

_YEARLY_TO = 200  # then the function is tried at ages that grow by the factor below
_GROWTH = 1.25
_SNAP = 1e-11  # a limiting age this near a round number is that number
# What a formula raises outside its range. Any other exception is a fault in the function, and is let through.
_OUT_OF_RANGE = (ArithmeticError, ValueError, LookupError)


def trial_ages(last: float) -> Array:
    """Each birthday, then ever wider steps, and `last`."""
    steps = max(math.ceil(math.log(last / _YEARLY_TO, _GROWTH)), 0)
    ages = np.append(np.arange(_YEARLY_TO), _YEARLY_TO * _GROWTH ** np.arange(steps + 1))
    return np.append(ages[ages < last], last)


def boundary(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """The first age at which something fails, given a younger age at which it holds and an older one where not."""
    while inside < (middle := (inside + outside) / 2) < outside:
        if holds(middle):
            inside = middle
        else:
            outside = middle
    return float(outside)


def rounded(age: float) -> float:
    return round(age, 6) if abs(age - round(age, 6)) < _SNAP else age


class AgeFunction:
    """It is called with one age at a time, so that ``math.exp`` and ``if`` work as well as numpy does."""

    def __init__(self, function: FunctionOfAge, name: str) -> None:
        if not callable(function):
            raise TableError(
                f"{name} must be a function of age, such as lambda x: ..., not a {type(function).__name__}. "
                "For figures by age, use a LifeTable."
            )
        self.name = name
        self._function: Callable[[Any], Any] = function

    def _call(self, age: float) -> Any:
        with np.errstate(all="ignore"):
            try:
                return self._function(np.float64(age))
            except TypeError:
                pass  # It may be written for arrays alone. If not, it raises the same again.
            return self._function(np.array([age]))

    def unchecked(self, age: float) -> float:
        """NaN outside the function's range."""
        try:
            result = self._call(age)
        except _OUT_OF_RANGE:
            return math.nan
        if isinstance(result, float):
            return float(result)
        values = np.asarray(result)
        if result is None or values.dtype.kind == "c":
            return math.nan
        try:
            return float(values.item())
        except (TypeError, ValueError):
            raise TableError(f"{self.name} must return one number for one age, not {result!r}.") from None

    def is_valid(self, age: float) -> bool:
        return 0 <= self.unchecked(age) < math.inf

    def __call__(self, age: float) -> float:
        if not 0 <= (value := self.unchecked(age)) < math.inf:
            raise self.fault(age)
        return value

    def fault(self, age: float) -> TableError:
        """Why there is no value at this age."""
        try:
            result = self._call(age)
        except _OUT_OF_RANGE as error:
            what = f"raises {error!r}"
        else:
            what = "is negative" if self.unchecked(age) < 0 else f"is {np.ravel(result)[0]}"
        if (shown := round(age, 6)) == 0:
            remedy = "Define it from birth; if it is meant for older ages, let nobody die before them."
        else:
            remedy = f"Correct it; or, if life ends there, give omega={shown:g}."
        return TableError(f"{self.name} {what} at age {shown:g}. {remedy}")

    def first_failure(self, holds: Callable[[float], bool], last: float) -> float | None:
        """The age from which something fails, if it does by the age `last`."""
        for younger, older in pairwise(trial_ages(last)):
            if not holds(older):
                if not younger and not holds(_SNAP):
                    raise self.fault(_SNAP)
                return boundary(holds, max(younger, _SNAP), older)
        return None

    def pieces(self, last: float) -> Iterator[Piece]:
        for start, end in pairwise(trial_ages(last).tolist()):
            yield from pieces_between(self, start, end, self.name)
