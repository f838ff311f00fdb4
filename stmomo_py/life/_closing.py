"""Closing a table at old ages by Kannisto's model, ``logit m(x) = alpha + beta x``."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core import limits
from ..core.checks import Array, Integers, integer
from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.labels import is_grouped, window
from ..errors import TableError

_DEFAULT_AGES = 10
_LEAST_AGES = 3
_OLD = 80
_FEW_SURVIVE = 95  # so that replacing the rates above it moves no price
_ANY_LAST_AGE = 110  # a max_age from here on may also cut a longer table short
_STRAY_PATHS = 0.025  # a share that lies outside every usual interval
_PLATEAU = 105  # from about this age, level rates are what is observed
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
    replaces_to: int | None = None  # the oldest age whose own rate is given up, if that matters
    gompertz: bool = False  # the line is in log m

    @classmethod
    def plan(
        cls, ages: Any, widths: Array, usable: Any, max_age: int, fit_ages: Any, m: Array | None = None
    ) -> "Closure":
        """`usable` marks the ages that have a rate. An open group is not a single age, so it is replaced.

        Given the rates `m`, the default ages are chosen so that a line can be fitted to them.
        """
        if is_grouped(widths):
            raise TableError("Age groups cannot be closed or priced. Fit data by single year of age.")
        max_age = integer(max_age, "max_age", least=1, most=limits.AGES - 1)
        if fit_ages is not None:
            chosen = ages[window(fit_ages, ages, "fit_ages")]
            if np.isinf(widths[-1]) and chosen[-1] == ages[-1]:
                raise TableError(f"Age {ages[-1]}+ is an open group, not a single age. End fit_ages at {ages[-1] - 1}.")
        else:
            wanted = ages < max_age if max_age >= _ANY_LAST_AGE else True
            chosen = ages[np.isfinite(widths) & usable & wanted][-_DEFAULT_AGES:]
        if len(chosen) < _LEAST_AGES:
            raise TableError(f"Closing needs rates at three or more ages, but has {len(chosen)}. Give more ages.")
        if max_age <= chosen[-1]:
            raise TableError(f"max_age={max_age} must be above {chosen[-1]}, the oldest age that is kept. Raise it.")
        closure = cls(int(chosen[0]), int(chosen[-1]), max_age)
        return closure if fit_ages is not None or m is None else closure._suited_to(ages, m.reshape(len(ages), -1))

    def _suited_to(self, ages: Integers, m: Array) -> "Closure":
        """Kannisto's model needs ``0 < m < 1``. Smooth rates may rise past that, and sparse ones stray beyond it."""
        within = ~np.asarray(((m <= 0) | (m >= 1)).any(axis=1))
        rows = (ages >= self.first) & (ages <= self.last)
        if within[rows].all():
            return self
        if (m[rows] > 0).all() and np.isfinite(m[rows]).all() and (np.diff(m[rows], axis=0) >= 0).all():
            return replace(self, gompertz=True)
        count = self.last - self.first + 1
        for last in range(self.last - 1, ages[0] + count - 2, -1):
            if within[(ages > last - count) & (ages <= last)].all():
                return Closure(last - count + 1, last, self.max_age, self.last if last < _FEW_SURVIVE else None)
        return self

    @property
    def diagnostics(self) -> Diagnostics:
        found = []
        if self.replaces_to is not None:
            message = (
                f"Some rates at ages {self.last + 1}-{self.replaces_to} are 0, or 1 and more, which Kannisto's model "
                f"cannot fit. Its line from ages {self.first}-{self.last} replaces them. To choose, give fit_ages."
            )
            found.append(Diagnostic("oldest_rates_replaced", message))
        if self.last < _OLD:
            message = (
                f"The rates end at age {self.last}, and Kannisto's model describes ages above {_OLD}. "
                "The closed table is a long extrapolation; include older ages if you can."
            )
            found.append(Diagnostic("closed_from_young_ages", message))
        return tuple(found)

    def line(self, m: Array, tolerated: float = 0.0) -> Line:
        """The least-squares line. Ages run down the first axis of `m`. A `tolerated` share of the lines may fall."""
        if not self.gompertz and (outside := (m <= 0) | (m >= 1)).any():
            age = self.first + np.argwhere(outside)[0][0]
            raise TableError(
                f"Kannisto's model needs 0 < m < 1 at ages {self.first}-{self.last}, and that fails at age {age}. "
                "Choose ages where it holds, with closed(fit_ages=...); in a forecast, try another model."
            )
        centred = np.arange(len(m)) - (len(m) - 1) / 2
        odds = np.ones(m.shape) if self.gompertz else 1 - m
        np.divide(m, odds, out=odds)
        weights = np.array([np.full(len(m), 1 / len(m)), centred / (centred @ centred)])
        mean, slope = np.tensordot(weights, np.log(odds, out=odds), axes=1)
        found: Diagnostics = ()
        if np.mean(slope < 0) > tolerated and self.last < _PLATEAU:
            message = (
                f"Mortality falls with age over ages {self.first}-{self.last} in some years or paths, and is held "
                "level above them there. Choose other fit_ages, or a model that behaves better at old ages."
            )
            found = (Diagnostic("falls_with_age", message),)
        return Line(mean + slope * centred[-1], np.maximum(slope, 0), found)

    def simulated_line(self, m: Array) -> Line:
        """As `line`, by path. A few extreme paths must not stop the valuation of the rest."""
        if not (m >= 1).any():
            return self.line(m, _STRAY_PATHS)
        message = (
            f"On some paths m exceeds 1 at ages {self.first}-{self.last}, which Kannisto's model never reaches. "
            f"It counts as {_HIGHEST} in closing them. The projection is very wide: see its fan chart."
        )
        line = self.line(np.where(m >= 1, _HIGHEST, m), _STRAY_PATHS)
        return replace(line, diagnostics=(Diagnostic("rate_above_one", message), *line.diagnostics))

    def beyond(self, line: Line, ages: Any) -> Array:
        """m at ages above `last`; they must broadcast against the line."""
        inverse = np.exp(-line.level - line.slope * (ages - self.last))
        m = 1 / (inverse if self.gompertz else 1 + inverse)
        return np.where(ages >= self.max_age, np.inf, m)

    def extend(self, m: Array, youngest: int) -> tuple[Array, Diagnostics]:
        """The whole closed table, from one whose first row is the age `youngest`."""
        kept = m[: self.last - youngest + 1]
        line = self.line(kept[self.first - youngest :])
        older = np.arange(self.last + 1, self.max_age + 1).reshape(-1, *[1] * (m.ndim - 1))
        return np.concatenate([kept, self.beyond(line, older)]), self.diagnostics + line.diagnostics
