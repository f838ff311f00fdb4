"""Index paths, and the rates that they give on demand. No age by year by path cube is ever held."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers
from ..likelihoods import convert
from ..models.internal import predictor
from ._paths import Paths


@dataclass(frozen=True, eq=False, kw_only=True)
class IndexPaths(Paths):
    """The paths of one model. What varies by bootstrap replicate has a last axis for it, of length 1 otherwise."""

    ax: Array  # age x replicate
    bx: Array  # age x term x replicate
    b0x: Array  # age x replicate
    jump: Array  # age x replicate
    replicate: Integers  # by path
    offset: Array  # age x year
    kt: Array  # year x term x path
    gc: Array  # cohort x path; no rows without a cohort term
    past_errors: Array | None = None  # each replicate's fitted predictor less the fit's: age x year x replicate

    @property
    def count(self) -> int:
        return self.kt.shape[2]

    def _each_path(self, by_replicate: Array) -> Array:
        return by_replicate if by_replicate.shape[-1] == 1 else np.take(by_replicate, self.replicate, axis=-1)

    def eta(self, rows: slice, column: int) -> Array:
        level = self._each_path(self.ax[rows]) + self.offset[rows, column, None]
        effects = self.gc[column : column + len(self.ax)][::-1][rows] if len(self.gc) else None
        bx = self._each_path(self.bx[rows])
        return predictor(level, bx, self.kt[column], self._each_path(self.b0x[rows]), effects)

    def rates(self, eta: Array, rows: slice, scale: str) -> Array:
        """The jump-off is applied on the model's own scale."""
        if (self.jump == 1).all():
            return super().rates(eta, rows, scale)
        rate = self.link.rate(eta) * self._each_path(self.jump[rows])
        return convert(np.minimum(rate, 1) if self.link.scale == "q" else rate, self.link.scale, scale)

    def block(self, rows: slice, column: int, scale: str) -> Array:
        if column >= 0 or self.past_errors is None:
            return super().block(rows, column, scale)
        eta = self.link.predictor(self.past[rows, column, None]) + self._each_path(self.past_errors[rows, column])
        return super().rates(eta, rows, scale)

    def take(self, paths: Integers) -> Self:
        return replace(self, replicate=self.replicate[paths], kt=self.kt[:, :, paths], gc=self.gc[:, paths])

    @property
    def keeps_order(self) -> bool:
        return self.jump.shape[1] == 1

    def ranked(self, ranks: Integers) -> Array | None:
        """If the paths differ in a single period index alone, that orders every age's rates."""
        if any(each.shape[-1] > 1 for each in (self.ax, self.bx, self.jump)) or self.kt.shape[1] != 1 or len(self.gc):
            return None
        ordered = np.sort(self.kt, axis=2)
        ages = slice(None)
        rising, falling = (replace(self, kt=ordered[:, :, each]) for each in (ranks, self.count - 1 - ranks))
        years = [
            self.rates(np.where(self.bx[:, 0] >= 0, rising.eta(ages, column), falling.eta(ages, column)), ages, "q")
            for column in range(len(self.kt))
        ]
        return np.stack(years, axis=1)

    def indices(self) -> dict[str, tuple[pd.Index, Array]]:
        years = pd.Index(self.future.years, name="year", copy=True)
        named = {f"k{term + 1}": (years, self.kt[:, term]) for term in range(self.kt.shape[1])}
        if len(self.gc):
            named["g"] = pd.Index(self.future.cohorts, name="cohort"), self.gc
        return named


def joined(singles: Sequence[IndexPaths]) -> IndexPaths:
    """Single paths of one model, each with parameters of its own, as the replicates of one set."""
    names = ("ax", "bx", "b0x", "jump", "kt", "gc")
    arrays: dict[str, Any] = {name: np.concatenate([getattr(one, name) for one in singles], axis=-1) for name in names}
    return replace(singles[0], replicate=np.arange(len(singles)), **arrays)
