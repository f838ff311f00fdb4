"""From parameters to the predictor. Fitted rates, predictions, forecasts and simulated paths all come through here."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.checks import Array, Mask
from ..core.grid import Grid
from ._parameters import Parameters
from ._specification import Model, period_terms

Values = dict[str, Array]  # by the parameters' names: a, b1, k1, ..., b0, g


def predictor(level: Array, bx: Array, kt: Array, b0x: Array, cohort_effects: Array | None) -> Array:
    """``level + sum_i b_i(x) k_i + b_0(x) g``, age by column. The columns are years, or the paths of one year.

    `kt` is term by column and `cohort_effects` age by column. The others have a last axis for the columns, of length 1
    if they are the same in all: `level` and `b0x` are by age, and `bx` by age and term.
    """
    eta: Array = np.dot(bx[:, :, 0], kt) if bx.shape[2] == 1 else np.einsum("atc,tc->ac", bx, kt)
    if level.any():
        eta += level
    if cohort_effects is not None:
        eta += cohort_effects if (b0x == 1).all() else b0x * cohort_effects
    return eta


@dataclass(frozen=True, eq=False)
class Coefficients:
    """A model's parameters as arrays, NaN where there is no estimate. `Parameters` is their labelled form."""

    ax: Array | None
    bx: Array  # age x term
    kt: Array  # year x term
    b0x: Array | None
    gc: Array | None

    @classmethod
    def of(cls, model: Model, grid: Grid, values: Values) -> "Coefficients":
        ages, years = grid.shape
        terms = period_terms(model)
        bx = np.array([values[term.age_function] for term in terms]).reshape(-1, ages).T
        kt = np.array([values[term.index] for term in terms]).reshape(-1, years).T
        return cls(values.get("a"), bx, kt, values.get("b0"), values.get("g"))

    def surface(self, grid: Grid, offset: Array | None = None, used: Mask | None = None) -> Array:
        """The predictor over the grid of these parameters."""
        absent = np.zeros(grid.shape[0])
        level = (absent if self.ax is None else self.ax)[:, None] + (0.0 if offset is None else offset)
        b0x = absent if self.b0x is None else self.b0x
        effects = None if self.gc is None else self.gc[grid.cohort_positions]
        eta = predictor(level, self.bx[:, :, None], self.kt.T, b0x[:, None], effects)
        if used is not None and np.isnan(eta[used]).any():
            # In a cell that was fitted, an index can lack an estimate only because it is multiplied by 0.
            filled = replace(self, kt=np.nan_to_num(self.kt), gc=None if self.gc is None else np.nan_to_num(self.gc))
            eta[used] = filled.surface(grid, offset)[used]
        return eta

    def labelled(self, grid: Grid) -> Parameters:
        ages = pd.Index(grid.ages, name="age", copy=True)
        years = pd.Index(grid.years, name="year", copy=True)
        terms = pd.RangeIndex(1, self.kt.shape[1] + 1, name="term")

        def series(values: Array | None, name: str, index: pd.Index) -> pd.Series | None:
            return None if values is None else pd.Series(values, index=index, name=name, copy=True)

        def table(values: Array, index: pd.Index) -> pd.DataFrame | None:
            return pd.DataFrame(values, index=index, columns=terms, copy=True) if len(terms) else None

        return Parameters(
            ax=series(self.ax, "ax", ages),
            bx=table(self.bx, ages),
            kt=table(self.kt, years),
            b0x=series(self.b0x, "b0x", ages),
            gc=series(self.gc, "gc", pd.Index(grid.cohorts, name="cohort")),
        )


def labelled(model: Model, grid: Grid, values: Values) -> Parameters:
    return Coefficients.of(model, grid, values).labelled(grid)
