"""Closing a table at old ages by Kannisto's model, ``logit m(x) = alpha + beta x``."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core import limits
from ..core.checks import Array, integer
from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.labels import is_grouped, window
from ..errors import TableError

_DEFAULT_AGES = 10
_OLD = 80
_HIGHEST = 0.999  # of a simulated m, just short of the limit of Kannisto's curve


@dataclass(frozen=True, eq=False)
class Line:
    """The logit of m at the last age that is kept, and its slope in age."""

    level: Array
    slope: Array
    diagnostics: Diagnostics


@dataclass(frozen=True)
class Closure:
    """Fit a line to the logit of m at ages `first` to `last`, and use it above `last`. At `max_age`, q is 1."""

    first: int
    last: int
    max_age: int

    @classmethod
    def plan(cls, ages: Any, widths: Array, usable: Any, max_age: int, fit_ages: Any) -> "Closure":
        """`usable` marks the ages that have a rate. An open group is not a single age, so it is replaced."""
        if is_grouped(widths):
            raise TableError("Age groups cannot be closed or priced. Fit data by single year of age.")
        max_age = integer(max_age, "max_age", least=1, most=limits.AGES - 1)
        single = ages[np.isfinite(widths) & usable]
        if fit_ages is not None:
            single = ages[window(fit_ages, ages, "fit_ages")]
        chosen = single[-_DEFAULT_AGES:] if fit_ages is None else single
        if len(chosen) < 3:
            raise TableError(f"Closing needs rates at three or more ages, but has {len(chosen)}. Give more ages.")
        if max_age <= chosen[-1]:
            raise TableError(f"max_age={max_age} must be above {chosen[-1]}, the oldest age that is kept. Raise it.")
        return cls(int(chosen[0]), int(chosen[-1]), max_age)

    @property
    def diagnostics(self) -> Diagnostics:
        if self.last >= _OLD:
            return ()
        message = (
            f"The rates end at age {self.last}, and Kannisto's model describes ages above {_OLD}. "
            "The closed table is a long extrapolation; include older ages if you can."
        )
        return (Diagnostic("closed_from_young_ages", message),)

    def line(self, m: Array) -> Line:
        """The least-squares line. Ages run down the first axis of `m`."""
        if (outside := (m <= 0) | (m >= 1)).any():
            age = self.first + np.argwhere(outside)[0][0]
            raise TableError(
                f"Kannisto's model needs 0 < m < 1 at ages {self.first}-{self.last}, and that fails at age {age}. "
                "Choose ages where it holds, with closed(fit_ages=...); in a forecast, try another model."
            )
        centred = np.arange(len(m)) - (len(m) - 1) / 2
        odds = 1 - m
        np.divide(m, odds, out=odds)
        weights = np.array([np.full(len(m), 1 / len(m)), centred / (centred @ centred)])
        mean, slope = np.tensordot(weights, np.log(odds, out=odds), axes=1)
        found: Diagnostics = ()
        if (slope < 0).any():
            message = (
                f"Mortality falls with age over ages {self.first}-{self.last} in some years or paths, and is held "
                "level above them there. Choose other fit_ages, or a model that behaves better at old ages."
            )
            found = (Diagnostic("falls_with_age", message),)
        return Line(mean + slope * centred[-1], np.maximum(slope, 0), found)

    def simulated_line(self, m: Array) -> Line:
        """As `line`, by path. A few extreme paths must not stop the valuation of the rest."""
        if not (m >= 1).any():
            return self.line(m)
        message = (
            f"On some paths m exceeds 1 at ages {self.first}-{self.last}, which Kannisto's model never reaches. "
            f"It counts as {_HIGHEST} in closing them. The projection is very wide: see its fan chart."
        )
        line = self.line(np.where(m >= 1, _HIGHEST, m))
        return replace(line, diagnostics=(Diagnostic("rate_above_one", message), *line.diagnostics))

    def beyond(self, line: Line, ages: Any) -> Array:
        """m at ages above `last`; they must broadcast against the line."""
        m = 1 / (1 + np.exp(-line.level - line.slope * (ages - self.last)))
        return np.where(ages >= self.max_age, np.inf, m)

    def extend(self, m: Array, youngest: int) -> tuple[Array, Diagnostics]:
        """The whole closed table, from one whose first row is the age `youngest`."""
        kept = m[: self.last - youngest + 1]
        line = self.line(kept[self.first - youngest :])
        older = np.arange(self.last + 1, self.max_age + 1).reshape(-1, *[1] * (m.ndim - 1))
        return np.concatenate([kept, self.beyond(line, older)]), self.diagnostics + line.diagnostics
