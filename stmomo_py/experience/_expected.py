"""The deaths that a basis expects in each cell of some data."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Mask, instance, integers
from ..core.diagnostics import warn
from ..core.display import spans
from ..core.grid import Grid
from ..data import MortalityData
from ..data.internal import counts_of
from ..errors import DataError, DataWarning, TableError
from ..life import LifeTable, SelectTable
from ..life.internal import Basis, Surface, extent, q_in_cells

Data = MortalityData | Mapping[Any, MortalityData]
Bases = Basis | Mapping[Any, Basis]


def expected_cells(data: Data, basis: Bases, ages: Iterable[int] | None, years: Iterable[int] | None) -> pd.DataFrame:
    """A row for each cell with exposure: its group's position, age, width, year, exposure, actual and expected."""
    if isinstance(basis, Mapping) and not isinstance(data, Mapping):
        raise DataError("A dict of bases needs a dict of data with the same keys. Give the one basis for these data.")
    groups = data if isinstance(data, Mapping) else {"": data}
    if not groups:
        raise DataError("The dict of data is empty. Give some, as in {'male': men, 'female': women}.")
    wanted_ages = None if ages is None else integers(ages, "ages")
    wanted_years = None if years is None else integers(years, "years")
    tables = []
    for position, (name, own) in enumerate(groups.items()):
        if isinstance(basis, Mapping) and name not in basis:
            raise DataError(f"There is no basis for {name!r}, only for {list(basis)}. Make the keys agree.")
        whose = f" of {name!r}" if isinstance(data, Mapping) else ""
        table = _cells(own, basis[name] if isinstance(basis, Mapping) else basis, wanted_ages, wanted_years, whose)
        tables.append(table.assign(group=position))
    return pd.concat(tables, ignore_index=True)


def _cells(
    data: MortalityData, basis: Basis, ages: list[int] | None, years: list[int] | None, whose: str
) -> pd.DataFrame:
    counts = counts_of(instance(data, MortalityData, "data", "The data come first; make them with exposures()."))
    grid = counts.grid
    exposure = counts.exposure("central")
    chosen = np.outer(
        np.isin(grid.ages, grid.ages if ages is None else ages),
        np.isin(grid.years, grid.years if years is None else years),
    )
    used = chosen & (exposure > 0) & ~np.isnan(counts.deaths)
    if not used.any():
        raise DataError(
            f"The data{whose} have no exposure at those ages and years. They cover ages {spans(grid.ages)} "
            f"in {spans(grid.years)}."
        )
    if (partial := chosen & ~used & ((counts.deaths > 0) | (counts.exposures > 0))).any():
        warn(f"The data{whose} lack deaths or exposure at {grid.place(partial)}, which is left out.", DataWarning)

    m = _central_rates(basis, grid, used)
    if (lacking := used & ~(np.isfinite(m) & (m > 0))).any():
        raise TableError(
            f"The basis{whose} has no q between 0 and 1 for {grid.place(lacking)}. Keep to the cells that it covers "
            "with ages= and years=, or extend it: closed() adds ages, and a forecast adds years."
        )
    rows, columns = np.nonzero(used)
    return pd.DataFrame(
        {
            "age": grid.ages[rows],
            "width": grid.widths[rows],
            "year": grid.years[columns],
            "exposure": exposure[used],
            "actual": counts.deaths[used],
            "expected": exposure[used] * m[used],
        }
    )


def _central_rates(basis: Basis, grid: Grid, used: Mask) -> Array:
    """``m = -log(1 - q)``, age by year; NaN where the basis has none."""
    if not isinstance(basis, Basis):
        raise TableError(
            f"A basis is a table, law, Rates, forecast or simulation, not a {type(basis).__name__}. "
            "For a fit, give its forecast; for the data of a population, their rates."
        )
    if isinstance(basis, Surface):
        return _from_surface(basis, grid, used)
    _need_same_widths(grid, used, np.ones(len(grid.ages)))
    if isinstance(basis, SelectTable):
        warn(
            "The data have no durations, so they are compared with the ultimate part of the select table. Lives still "
            "in the select period lower the ratio. Start each entry after that period, and give table.ultimate.",
            DataWarning,
        )
        basis = basis.ultimate
    if not isinstance(basis, LifeTable):
        basis = basis.table(min_age=int(grid.ages[0]), max_age=min(int(grid.ages[-1]) + 1, limits.AGES - 1))
    m = _force(basis.q.reindex(grid.ages).to_numpy())
    return np.broadcast_to(m[:, None], grid.shape)


def _from_surface(basis: Surface, grid: Grid, used: Mask) -> Array:
    """A simulation gives the mean of its paths."""
    theirs = extent(basis)
    rows = pd.Index(theirs.ages).get_indexer(pd.Index(grid.ages))
    columns = pd.Index(theirs.years).get_indexer(pd.Index(grid.years))
    _need_same_widths(grid, used, np.where(rows >= 0, theirs.widths[rows], grid.widths))
    m = np.full(grid.shape, np.nan)
    for column in np.flatnonzero(columns >= 0):
        if (known := used[:, column] & (rows >= 0)).any():
            q = q_in_cells(basis, rows[known], np.full(known.sum(), columns[column]))
            m[known, column] = _force(q).mean(axis=1)
    return m


def _need_same_widths(grid: Grid, used: Mask, widths: Array) -> None:
    if (unlike := used.any(axis=1) & (grid.widths != widths)).any():
        raise DataError(
            f"The data and the basis group ages differently at {spans(grid.ages[unlike])}. "
            "Leave those out with ages=, or give Rates with the same groups."
        )


def _force(q: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log1p(-q))
