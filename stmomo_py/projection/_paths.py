"""What a simulation needs of the paths of one forecaster."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers
from ..core.grid import Grid
from ..data import MortalityData
from ..errors import ModelError
from ..likelihoods import FAMILIES, LINKS, Family, Link, convert


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths:
    """Future rates on many paths, given a few ages of one year at a time."""

    name: str
    future: Grid
    past: Array  # fitted rates on the link's scale, age x year, up to the year before `future`; it may have no years
    link: Link = LINKS["log"]
    family: Family = FAMILIES["poisson"]  # of the deaths, given a path
    data: MortalityData | None = None
    origin: Any = None  # the fitted result that explains the paths, if there is one
    alignment: str | None = None  # the same for the paths that one joint simulation gave to each population
    settings: dict[str, Any] = field(default_factory=dict)  # how they were made, as plain values that can be saved

    @property
    def count(self) -> int:
        raise NotImplementedError

    def eta(self, rows: slice, column: int) -> Array:
        """A new array, age by path, from which `rates` gives those of some consecutive ages in one projected year."""
        raise NotImplementedError

    def take(self, paths: Integers) -> Self:
        raise NotImplementedError

    def rates(self, eta: Array, rows: slice, scale: str) -> Array:
        """m or q."""
        return self.link.force(eta) if scale == "m" else convert(self.link.rate(eta), self.link.scale, scale)

    @property
    def keeps_order(self) -> bool:
        """Whether `rates` is the same rising function on every path, so that quantiles can be found before it."""
        return True

    def ranked(self, ranks: Integers) -> Array | None:
        """The order statistics of q, age by year by rank, if there is a short cut to them."""
        return None

    def indices(self) -> dict[str, tuple[pd.Index, Array]]:
        """By name, the labels and the paths of each index that means something to a user."""
        return {}

    def block(self, rows: slice, column: int, scale: str) -> Array:
        """Rates, age by path. Negative columns count back through the fitted years."""
        if column < 0:
            return np.repeat(convert(self.past[rows, column, None], self.link.scale, scale), self.count, axis=1)
        return self.rates(self.eta(rows, column), rows, scale)


@dataclass(frozen=True, eq=False, kw_only=True)
class GivenPaths(Paths):
    """Paths that are held rate by rate."""

    m: Array  # age x year x path

    @property
    def count(self) -> int:
        return self.m.shape[2]

    def eta(self, rows: slice, column: int) -> Array:
        return self.m[rows, column].copy()

    def rates(self, eta: Array, rows: slice, scale: str) -> Array:
        return convert(eta, "m", scale)

    def take(self, paths: Integers) -> Self:
        return replace(self, m=self.m[:, :, paths])


def checked_rates(values: object, future: Grid, what: str, paths: int | None = None) -> Array:
    """Someone else's paths of m, as a new array. `what` names them in an error."""
    wanted = f"{future.shape[0]} ages by {future.shape[1]} years by {paths or 'any number of'} paths"
    try:
        m = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{what} is a {type(values).__name__}. It must be an array of {wanted}.") from None
    if m.ndim != 3 or m.shape[:2] != future.shape or not m.size or paths not in (None, m.shape[2]):
        raise ModelError(f"{what} has shape {m.shape}. It must be an array of {wanted}, in that order.")
    if (bad := np.asarray(~np.isfinite(m).all(axis=2))).any():
        raise ModelError(f"{what} is missing or infinite at {future.place(bad)}. Give a rate for every cell and path.")
    if (bad := np.asarray((m < 0).any(axis=2))).any():
        raise ModelError(f"{what} is negative at {future.place(bad)}. Give death rates, not their logarithms.")
    return m
