"""Closing a table at old ages by Kannisto's model, ``logit m(x) = alpha + beta x``."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _limits
from .._checks import Array, integer, warn
from .._labels import is_grouped, window
from ..errors import ProjectionWarning, TableError

_DEFAULT_AGES = 10
_OLD = 80
_HIGHEST = 0.999  # of a simulated m, just short of the limit of Kannisto's curve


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
        max_age = integer(max_age, "max_age", least=1, most=_limits.AGES - 1)
        single = ages[np.isfinite(widths) & usable]
        if fit_ages is not None:
            single = ages[window(fit_ages, ages, "fit_ages")]
        chosen = single[-_DEFAULT_AGES:] if fit_ages is None else single
        if len(chosen) < 3:
            raise TableError(f"Closing needs rates at three or more ages, but has {len(chosen)}. Give more ages.")
        if max_age <= chosen[-1]:
            raise TableError(f"max_age={max_age} must be above {chosen[-1]}, the oldest age that is kept. Raise it.")
        if chosen[-1] < _OLD:
            warn(
                f"The rates end at age {chosen[-1]}, and Kannisto's model describes ages above {_OLD}. "
                "The closed table is a long extrapolation; include older ages if you can.",
                ProjectionWarning,
            )
        return cls(int(chosen[0]), int(chosen[-1]), max_age)

    def line(self, m: Array) -> tuple[Array, Array]:
        """The logit of m at age `last`, and its slope, by least squares. Ages run down the first axis of `m`."""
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
        if (slope < 0).any():
            warn(
                f"Mortality falls with age over ages {self.first}-{self.last} in some years or paths, and is held "
                "level above them there. Choose other fit_ages, or a model that behaves better at old ages.",
                ProjectionWarning,
            )
        return mean + slope * centred[-1], np.maximum(slope, 0)

    def simulated_line(self, m: Array) -> tuple[Array, Array]:
        """As `line`, by path. A few extreme paths must not stop the valuation of the rest."""
        if (m >= 1).any():
            warn(
                f"On some paths m exceeds 1 at ages {self.first}-{self.last}, which Kannisto's model never reaches. "
                f"It counts as {_HIGHEST} in closing them. The projection is very wide: see its fan chart.",
                ProjectionWarning,
            )
            m = np.where(m >= 1, _HIGHEST, m)
        return self.line(m)

    def beyond(self, line: tuple[Array, Array], ages: Any) -> Array:
        """m at ages above `last`; they must broadcast against the line."""
        m = 1 / (1 + np.exp(-line[0] - line[1] * (ages - self.last)))
        return np.where(ages >= self.max_age, np.inf, m)

    def extend(self, m: Array, youngest: int) -> Array:
        """The whole closed table, from one whose first row is the age `youngest`."""
        line = self.line(m[self.first - youngest : self.last - youngest + 1])
        older = np.arange(self.last + 1, self.max_age + 1).reshape(-1, *[1] * (m.ndim - 1))
        return np.concatenate([m[: self.last - youngest + 1], self.beyond(line, older)])
