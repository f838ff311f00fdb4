"""The age-by-year grid on which data and rates live."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from . import limits
from .checks import Array, Integers, Mask
from .display import spans
from .labels import OPEN_GROUP, age_axis, age_span, is_grouped, with_open_group, year_axis


@dataclass(frozen=True, eq=False)
class Grid:
    """Consecutive ages (or age groups, named by their first age) by consecutive years."""

    ages: Integers
    widths: Array
    years: Integers

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.ages), len(self.years)

    @property
    def grouped(self) -> bool:
        return is_grouped(self.widths)

    @property
    def midpoints(self) -> Array:
        """The mean of the single ages in each group; an open group counts as wide as the one before it."""
        widths = self.widths.copy()
        if np.isinf(widths[-1]):
            widths[-1] = widths[-2] if len(widths) > 1 else 1
        return self.ages + (widths - 1) / 2

    @property
    def cohorts(self) -> Integers:
        return np.arange(self.years[0] - self.ages[-1], self.years[-1] - self.ages[0] + 1)

    @property
    def cohort_positions(self) -> Integers:
        """Each cell's position in `cohorts`."""
        result: Integers = (self.years - self.years[0]) + (self.ages[-1] - self.ages)[:, None]
        return result

    def cut(self, ages: slice = slice(None), years: slice = slice(None)) -> "Grid":
        return Grid(self.ages[ages], self.widths[ages], self.years[years])

    def with_years(self, first: int, last: int) -> "Grid":
        return Grid(self.ages, self.widths, np.arange(first, last + 1))

    def same(self, other: "Grid") -> bool:
        return np.array_equal(self.ages, other.ages) and np.array_equal(self.years, other.years)

    def frame(self, values: Any) -> pd.DataFrame:
        index, columns = pd.Index(self.ages, name="age", copy=True), pd.Index(self.years, name="year", copy=True)
        table = pd.DataFrame(values, index=index, columns=columns, copy=True)
        if np.isinf(self.widths[-1]):
            table.attrs[OPEN_GROUP] = int(self.ages[-1])
        return table

    def long(self, **columns: Array) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([self.years, self.ages], names=["year", "age"])
        return pd.DataFrame({name: values.T.ravel() for name, values in columns.items()}, index=index).reset_index()

    def facts(self) -> dict[str, object]:
        return {"ages": age_span(self.ages, self.widths), "years": spans(self.years)}

    def place(self, cells: Mask) -> str:
        """Name the first of some cells, for a message."""
        row, column = np.argwhere(cells)[0]
        others = int(cells.sum()) - 1
        more = f" (and {others} more cell{'s' * (others > 1)})" if others else ""
        return f"age {self.ages[row]} in {self.years[column]}{more}"

    def align(self, values: Any, name: str) -> Array:
        """Spread a number, a Series by age, or a table by age and year over this grid."""
        if isinstance(values, pd.Series):
            values = pd.DataFrame(dict.fromkeys(self.years, values))
        if isinstance(values, pd.DataFrame):
            grid, table = read_frame(values, name)
            for noun, needed, given in ("ages", self.ages, grid.ages), ("years", self.years, grid.years):
                if len(missing := np.setdiff1d(needed, given)):
                    raise DataError(f"{name} lacks {noun} {spans(missing)}. It must cover {noun} {spans(needed)}.")
            return table[np.ix_(np.searchsorted(grid.ages, self.ages), np.searchsorted(grid.years, self.years))]
        try:
            table = np.array(values, dtype=float)
        except (TypeError, ValueError):
            raise DataError(f"{name} must be numbers. Give a DataFrame with ages in rows, years in columns.") from None
        if table.shape not in ((), self.shape):
            raise DataError(
                f"{name} has shape {table.shape}, but there are {self.shape[0]} ages by {self.shape[1]} years. "
                "Give a DataFrame labelled by age and year."
            )
        return np.broadcast_to(table, self.shape).copy()


def read_frame(frame: Any, name: str) -> tuple[Grid, Array]:
    """Return the grid of an age-by-year DataFrame and its values, sorted."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"{name} must be a DataFrame with ages in rows and years in columns, not {type(frame).__name__}. "
            "Wrap an array as pandas.DataFrame(values, index=ages, columns=years)."
        )
    ages, widths, rows = age_axis(with_open_group(frame), name)
    years, columns = year_axis(frame.columns, name)
    limits.check_grid(len(ages), len(years))
    grid = Grid(ages, widths, years)
    frame = frame.iloc[rows, columns]
    try:
        return grid, np.array(frame.to_numpy(dtype=float, na_value=np.nan), order="C")
    except (TypeError, ValueError):
        bad = (frame.apply(pd.to_numeric, errors="coerce").isna() & frame.notna()).to_numpy()
        place = f" at {grid.place(bad)}" if bad.any() else ""
        raise DataError(f"{name}: the value{place} is not a number. Use NaN for a missing value.") from None
