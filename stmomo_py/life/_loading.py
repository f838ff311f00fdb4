"""Loadings: heavier or lighter mortality than a basis gives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Integers, choice, floats, integer, number
from ..core.diagnostics import warn
from ..errors import DataWarning, TableError
from ._fitted_loading import FittedLoading

Factor: TypeAlias = float | pd.Series | Mapping[int, float] | FittedLoading

_SUSPECT = 10  # a factor beyond any substandard rating, and so probably a percentage


@dataclass(frozen=True, eq=False)
class Loading:
    factors: Array  # at each age from 0 to the limit, by path; one column if it is certain
    on: str

    @classmethod
    def of(cls, factor: Factor, on: str = "q", paths: int | None = None, seed: int = 0) -> "Loading":
        """A fitted loading is of the force. Given `paths`, each has its own draw of it."""
        on = choice(on, "on", ("q", "force"))
        if isinstance(factor, FittedLoading):
            errors = 0 if paths is None else factor._root @ factor._draws(paths, seed)
            return cls(np.exp(factor._log_factors[:, None] + errors), "force")
        if isinstance(factor, pd.Series | Mapping):
            curve = pd.Series(factor).sort_index()
            ages, values = floats(curve.index, "The ages of a loading", least=0), floats(curve, "A loading by age")
            if not len(curve) or curve.index.has_duplicates or values.min() <= 0:
                raise TableError("A loading by age needs a positive factor at each of some ages, and no age twice.")
            factors = np.interp(np.arange(limits.AGES), ages, values)
        else:
            factors = np.full(limits.AGES, number(factor, "factor", above=0))
        if (most := factors.max()) >= _SUSPECT:
            warn(
                f"factor={most:g} multiplies mortality {most:g} times. For {most:g}%, write {most / 100:g}.",
                DataWarning,
            )
        return cls(factors[:, None], on)

    @property
    def level(self) -> float | None:
        """The factor, if there is only one."""
        return float(self.factors[0, 0]) if (self.factors == self.factors[0, 0]).all() else None

    def take(self, paths: Integers) -> "Loading":
        return self if self.factors.shape[1] == 1 else replace(self, factors=self.factors[:, paths])

    def apply(self, q: Array, ages: Any) -> Array:
        """`ages` are those of the rows of `q`, or of each of its entries. A q of 1 ends a table, and stays."""
        factors = self.factors[np.minimum(ages, limits.AGES - 1)]
        if np.ndim(ages) == q.ndim:
            factors = factors[..., 0]
        if self.on == "q":
            return np.where(q == 1, 1.0, np.minimum(q * factors, 1.0))
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(factors * np.log1p(-q)))

    @staticmethod
    def rate_up(table: Any, years: int) -> Any:
        """Relabel a Series or DataFrame by age so that age x holds what age ``x + years`` held."""
        shifted = table.set_axis(table.index - integer(years, "years"))
        if shifted.index[-1] < 0:
            raise TableError(f"Rating up by {years} years leaves no ages in the table. Use fewer years.")
        return shifted[shifted.index >= 0]
