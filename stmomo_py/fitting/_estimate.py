"""A solved problem, as plain arrays. `Fit` is its labelled form."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.checks import Array, locked
from ..core.diagnostics import Diagnostics
from ..core.display import spans
from ..core.grid import Grid
from ..errors import DataError, ModelError
from ..models import Model
from ..models.internal import Coefficients, Values
from ._problem import Problem


@dataclass(frozen=True, eq=False)
class Estimate:
    problem: Problem
    values: Values
    npar: int
    converged: bool
    xc: float | None
    diagnostics: Diagnostics

    def __post_init__(self) -> None:
        for array in self.values.values():
            locked(array)

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def grid(self) -> Grid:
        return self.problem.grid

    @cached_property
    def coefficients(self) -> Coefficients:
        return Coefficients.of(self.model, self.grid, self.values)

    @cached_property
    def eta(self) -> Array:
        """The predictor, less its offset, in the cells that have weight."""
        used = self.problem.used
        return self.coefficients.surface(self.grid, None, used)[used]

    @cached_property
    def last_year(self) -> int:
        """The last year with all its period indices estimated, from which a projection starts."""
        estimated = self.problem.used.any(axis=0) & ~np.isnan(self.coefficients.kt).any(axis=1)
        if not estimated.any():
            raise ModelError(f"No year has all the period indices of {self.model.name} estimated. Fit more ages.")
        return int(self.grid.years[estimated][-1])

    def offset_for(self, grid: Grid, offset: object) -> Array | None:
        """The offset in other years: the one given, or else the fitted one if that is constant in time."""
        fitted = self.problem.offset
        if offset is not None:
            table = grid.align(offset, "offset")
            if (bad := ~np.isfinite(table)).any():
                raise DataError(f"The offset is missing or infinite at {grid.place(bad)}. Give one for every cell.")
            return table
        if fitted is None:
            return None
        if np.isin(grid.years, self.grid.years).all() and grid.years[-1] <= self.last_year:
            return fitted[:, grid.years - self.grid.years[0]]
        if not (fitted == fitted[:, :1]).all():
            raise ModelError(
                f"The fit has an offset that changes with time, so a projection needs offset= for {spans(grid.years)}. "
                "Where that cannot be given, fit without the offset."
            )
        return np.repeat(fitted[:, :1], grid.shape[1], axis=1)

    def need_converged(self, what: str) -> None:
        if not self.converged:
            raise ModelError(f"{what} need a fit that converged, and {self.model.name} did not. See its summary().")
