"""Index paths, and the rates that they give on demand. No age by year by path cube is ever held."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import Array, Integers
from .._grid import Grid
from ..models._links import Link
from ._dynamics import Dynamics


@dataclass(frozen=True, eq=False)
class Paths:
    """The paths of one model. What varies by bootstrap replicate has a last axis for it, of length 1 otherwise."""

    name: str
    link: Link
    future: Grid
    settings: dict[str, Any]  # how they were made, as plain values that can be saved
    past: Array  # fitted rates: age x year
    ax: Array  # age x replicate
    bx: Array  # age x term x replicate
    b0x: Array  # age x replicate
    jump: Array  # age x replicate
    replicate: Integers  # by path
    offset: Array  # age x year
    kt: Array  # year x term x path
    gc: Array  # cohort x path; no rows without a cohort term

    @property
    def count(self) -> int:
        return self.kt.shape[2]

    def _each_path(self, by_replicate: Array) -> Array:
        return by_replicate if by_replicate.shape[-1] == 1 else np.take(by_replicate, self.replicate, axis=-1)

    def eta(self, rows: slice, column: int) -> Array:
        """The predictor for some consecutive ages in one projected year: age by path."""
        if self.bx.shape[2] == 1:
            eta: Array = np.dot(self.bx[rows, :, 0], self.kt[column])
        else:
            eta = np.einsum("atp,tp->ap", self._each_path(self.bx[rows]), self.kt[column])
        if (level := self._each_path(self.ax[rows]) + self.offset[rows, column, None]).any():
            eta += level
        if len(self.gc):
            effects, function = self.gc[column : column + len(self.ax)][::-1][rows], self._each_path(self.b0x[rows])
            eta += effects if (function == 1).all() else function * effects
        return eta

    def rates(self, eta: Array, rows: slice, scale: str) -> Array:
        """m or q from a predictor, with the jump-off applied on the model's own scale."""
        if (self.jump == 1).all():
            if scale == "m":
                return self.link.force(eta)
            return convert(self.link.rate(eta), self.link.scale, scale)
        rate = self.link.rate(eta) * self._each_path(self.jump[rows])
        return convert(np.minimum(rate, 1) if self.link.scale == "q" else rate, self.link.scale, scale)

    @property
    def has_one_index(self) -> bool:
        """Whether the paths differ in a single period index alone, which then orders every age's rates."""
        shared = all(each.shape[-1] == 1 for each in (self.ax, self.bx, self.jump))
        return shared and self.kt.shape[1] == 1 and not len(self.gc)

    def ranked(self, ranks: Integers) -> Array:
        """The order statistics of q, age by year by rank, if there is one index."""
        ordered, ages = np.sort(self.kt, axis=2), slice(None)
        rising, falling = (replace(self, kt=ordered[:, :, each]) for each in (ranks, self.count - 1 - ranks))
        years = [
            self.rates(np.where(self.bx[:, 0] >= 0, rising.eta(ages, column), falling.eta(ages, column)), ages, "q")
            for column in range(len(self.kt))
        ]
        return np.stack(years, axis=1)

    def block(self, rows: slice, column: int, scale: str) -> Array:
        """Rates, age by path. Negative columns count back through the fitted years."""
        if column < 0:
            return np.repeat(convert(self.past[rows, column, None], self.link.scale, scale), self.count, axis=1)
        return self.rates(self.eta(rows, column), rows, scale)


def convert(rates: Array, scale: str, wanted: str) -> Array:
    if scale == wanted:
        return rates
    with np.errstate(divide="ignore"):
        return -np.expm1(-rates) if wanted == "q" else -np.log1p(-rates)


def joined(singles: Sequence[Paths]) -> Paths:
    """Single paths of one model, each with parameters of its own, as the replicates of one set."""
    names = ("ax", "bx", "b0x", "jump", "kt", "gc")
    arrays: dict[str, Any] = {name: np.concatenate([getattr(one, name) for one in singles], axis=-1) for name in names}
    return replace(singles[0], replicate=np.arange(len(singles)), **arrays)


def draw(central: Dynamics, each: Sequence[Dynamics], paths: int, rng: np.random.Generator | None) -> Paths:
    """Share the paths evenly among the sets of dynamics. Without `rng` there is no noise."""
    plan, model = central.plan, central.plan.fit.model
    ages, terms = plan.future.shape[0], len(model.period)
    replicate = np.arange(paths) * len(each) // paths
    counts = np.bincount(replicate)

    def side_by_side(parts: list[Array]) -> Array:
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def stacked(parts: list[Array]) -> Array:
        table = np.stack(parts, axis=-1)
        return table[..., :1].copy() if (table == table[..., :1]).all() else table

    def by_age(name: str) -> Array:
        return stacked([one.values.get(name, np.zeros(ages)) for one in each])

    functions = [np.array([one.values[f"b{term + 1}"] for term in range(terms)]).reshape(-1, ages).T for one in each]
    return Paths(
        name=model.name,
        link=model._link,
        future=plan.future,
        settings=plan.settings,
        past=central.fitted(),
        ax=by_age("a"),
        bx=stacked(functions),
        b0x=by_age("b0"),
        jump=stacked([one.jump() for one in each]),
        replicate=replicate,
        offset=np.zeros(plan.future.shape) if plan.offset is None else plan.offset,
        kt=side_by_side([one.period_paths(count, rng) for one, count in zip(each, counts, strict=True)]),
        gc=side_by_side([one.cohort_paths(plan.cohorts, count, rng) for one, count in zip(each, counts, strict=True)]),
    )
