"""Loadings: heavier or lighter mortality than a basis gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.checks import Array, choice, integer, number
from ..core.diagnostics import warn
from ..errors import DataWarning, TableError

_SUSPECT = 10  # a factor beyond any substandard rating, and so probably a percentage


@dataclass(frozen=True)
class Loading:
    factor: float
    on: str

    @classmethod
    def of(cls, factor: float, on: str) -> "Loading":
        if (factor := number(factor, "factor", above=0)) >= _SUSPECT:
            warn(
                f"factor={factor:g} multiplies mortality {factor:g} times. For {factor:g}%, write {factor / 100:g}.",
                DataWarning,
            )
        return cls(factor, choice(on, "on", ("q", "force")))

    def apply(self, q: Array) -> Array:
        """A q of 1 marks the end of the table, not a rate, so it stays."""
        if self.on == "q":
            return np.where(q == 1, 1.0, np.minimum(q * self.factor, 1.0))
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(self.factor * np.log1p(-q)))

    @staticmethod
    def rate_up(table: Any, years: int) -> Any:
        """Relabel a Series or DataFrame by age so that age x holds what age ``x + years`` held."""
        shifted = table.set_axis(table.index - integer(years, "years"))
        if shifted.index[-1] < 0:
            raise TableError(f"Rating up by {years} years leaves no ages in the table. Use fewer years.")
        return shifted[shifted.index >= 0]
