"""Simulated futures."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from .. import _limits, _parallel
from .._checks import Array, Integers, Seed, choice, integer, probability, warn, whole_seed
from .._grid import Grid
from ..data import MortalityData
from ..errors import ModelError, TableError
from ..fitting import Bootstrap, Fit
from ..life import Rates
from ..life._closing import Closure
from ..life._surface import Surface
from ._arima import ARIMA
from ._dynamics import Dynamics, Period, plan
from ._mixture import Member, Source, allot, fit_of
from ._paths import Paths, convert, draw
from ._quantiles import Quantiles
from ._soundness import doubts

_BLOCK = 60_000  # values worked on at once: few enough to stay in the processor's cache


class Simulation(Surface):
    """Simulated future mortality, from `simulate`. It keeps the index paths and builds rates on demand.

    A life that starts in a fitted year has the fitted rates, the same on every path, until the projection begins.

    Attributes
    ----------
    paths, seed : int
    """

    paths: int
    seed: int
    _parts: tuple[Paths, ...]  # one for each model of an ensemble
    _fits: tuple[Fit, ...]
    _closure: Closure | None
    _lines: dict[int, tuple[Array, Array]]  # the closure's, by year, kept because every life needs them again
    _many = True

    def __init__(self, parts: Iterable[Paths], fits: Iterable[Fit], seed: int, closure: Closure | None = None) -> None:
        self._set(_parts=tuple(parts), _fits=tuple(fits), seed=seed, _closure=closure, _lines={})
        self._set(paths=sum(part.count for part in self._parts))

    @property
    def _data(self) -> MortalityData:
        return self._fits[0].data

    @property
    def _future(self) -> Grid:
        grid = self._parts[0].future
        if self._closure is None:
            return grid
        ages = np.arange(grid.ages[0], self._closure.max_age + 1)
        return Grid(ages, np.ones(len(ages)), grid.years)

    @property
    def _extent(self) -> Grid:
        return self._future.with_years(self._data._grid.years[0], self._future.years[-1])

    @property
    def _first_projected(self) -> int:
        return int(self._parts[0].future.years[0])

    def _modelled(self, rows: slice, column: int, scale: str) -> Array:
        blocks = [part.block(rows, column, scale) for part in self._parts]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)

    def _line(self, closure: Closure, column: int) -> tuple[Array, Array]:
        if column not in self._lines:
            first = closure.first - self._future.ages[0]
            rows = slice(first, first + closure.last - closure.first + 1)
            self._lines[column] = closure.simulated_line(self._modelled(rows, column, "m"))
        return self._lines[column]

    @property
    def _modelled_ages(self) -> int:
        return self._future.shape[0] if self._closure is None else int(self._closure.last - self._future.ages[0]) + 1

    def _cells(self, rows: Integers, columns: Integers) -> Array:
        ages, modelled, closure = self._future.ages, self._modelled_ages, self._closure
        q = np.empty((len(rows), self.paths))
        with _parallel.one_thread():
            for at, (row, column) in enumerate(zip(rows, columns - self._parts[0].past.shape[1], strict=True)):
                if closure is None or row < modelled:
                    q[at] = self._modelled(slice(row, row + 1), column, "q")
                else:
                    q[at] = convert(closure.beyond(self._line(closure, column), ages[row]), "m", "q")
        return q

    def _reduce(self, width: int, reduce: Any) -> Array:
        """Age by year by `width`. ``reduce(values, to_q)`` summarises a block, in which `to_q` keeps the order."""
        future, modelled, closure, part = self._future, self._modelled_ages, self._closure, self._parts[0]
        result, step = np.empty((*future.shape, width)), max(_BLOCK // self.paths, 1)
        ordered = len(self._parts) == 1 and part.jump.shape[1] == 1
        with _parallel.one_thread():
            for column in range(future.shape[1]):
                for start in range(0, modelled, step):
                    rows = slice(start, min(start + step, modelled))
                    if ordered:
                        result[rows, column] = reduce(part.eta(rows, column), partial(part.rates, rows=rows, scale="q"))
                    else:
                        result[rows, column] = reduce(self._modelled(rows, column, "q"), np.asarray)
                if closure is not None:
                    line = self._line(closure, column)
                    for start in range(modelled, future.shape[0], step):
                        m = closure.beyond(line, future.ages[start : start + step, None])
                        result[start : start + step, column] = reduce(m, partial(convert, scale="m", wanted="q"))
        return result

    def quantile(self, p: float) -> Rates:
        """Return the table of each cell's quantile of q.

        No path follows that table, so survival or a price read from it is not a quantile of survival or of the price.
        For those, take the quantile of a result on `life`.
        """
        return self.quantiles([p])[float(p)]

    def quantiles(self, probabilities: Iterable[float]) -> dict[float, Rates]:
        """Return several `quantile` tables, by probability, in one pass over the paths."""
        wanted = np.array([probability(p, "Each quantile") for p in np.ravel(list(probabilities)).tolist()])
        select, part = Quantiles(wanted, self.paths), self._parts[0]
        if len(self._parts) == 1 and self._closure is None and part.has_one_index:
            tables = select.between(part.ranked(select.ranks))
        else:
            tables = self._reduce(len(wanted), select)
        return {float(p): Rates._of(self._future, tables[:, :, at], "q") for at, p in enumerate(wanted)}

    def mean(self) -> Rates:
        """Return the table of each cell's mean q."""
        table = self._reduce(1, lambda values, to_q: to_q(values).mean(axis=1, keepdims=True))
        return Rates._of(self._future, table[:, :, 0], "q")

    def path(self, path: int) -> Rates:
        """Return the projected rates on one path."""
        at = integer(path, "path", least=0, most=self.paths - 1)
        for part in self._parts:
            if at < part.count:
                break
            at -= part.count
        one = replace(part, replicate=part.replicate[[at]], kt=part.kt[:, :, [at]], gc=part.gc[:, [at]])
        return Simulation([one], self._fits, self.seed, self._closure).mean()

    def index(self, name: str) -> pd.DataFrame:
        """Return the paths of "k1", "k2", ... (year by path) or of "g" (cohort by path)."""
        if len(self._parts) > 1:
            raise ModelError("The models of an ensemble have different indices. Simulate one of its fits instead.")
        part, paths = self._parts[0], pd.RangeIndex(self.paths, name="path")
        names = [f"k{term + 1}" for term in range(part.kt.shape[1])] + ["g"] * bool(len(part.gc))
        if (name := choice(name, "name", names)) == "g":
            return pd.DataFrame(part.gc, index=pd.Index(part.future.cohorts, name="cohort"), columns=paths, copy=True)
        years = pd.Index(part.future.years, name="year", copy=True)
        return pd.DataFrame(part.kt[:, names.index(name)], index=years, columns=paths, copy=True)

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> Self:
        if self._closure is not None:
            raise TableError(f"This simulation is already closed at {self._closure.max_age}. Close the original.")
        grid = self._future
        usable = np.all([np.isfinite(part.past).any(axis=1) for part in self._parts], axis=0)
        closure = Closure.plan(grid.ages, grid.widths, usable, max_age, fit_ages)
        return type(self)(self._parts, self._fits, self.seed, closure)

    def to_frame(self) -> pd.DataFrame:
        """Return a long table of year, age and each cell's 2.5%, 50% and 97.5% quantiles of q."""
        tables = self.quantiles([0.025, 0.5, 0.975])
        return self._future.long(**{f"q_{p:g}": table._q for p, table in tables.items()})

    def _facts(self) -> Mapping[str, object]:
        models = "+".join(part.name for part in self._parts)
        return {"model": models} | self._future.facts() | {"paths": self.paths, "seed": self.seed}


def simulate(
    fit: Source,
    horizon: int = 50,
    *,
    paths: int = 1000,
    seed: Seed = None,
    period: Period = None,
    cohort: ARIMA | None = None,
    jump_off: str = "fit",
    offset: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Simulate future mortality.

    Parameters
    ----------
    fit : Fit, Bootstrap or EnsembleFit
        The replicates of a bootstrap share the paths evenly, and each has its index dynamics refitted. The models
        of an ensemble share them by weight, one model after another.
    horizon : int
        Years ahead of the last estimated one.
    paths : int
        How many in all.
    seed : int, optional
        Without one, a seed is drawn and kept in the result.
    period, cohort, jump_off, offset
        As in `forecast`.
    n_jobs, progress
        As in `bootstrap`, for refitting the dynamics of its replicates.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> fit = stm.fit("M7", stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
    >>> sim = stm.simulate(fit, horizon=20, paths=1000, seed=1)
    >>> sim.life(age=65, year=2013).survival(20).shape
    (1000,)
    """
    paths, seed = integer(paths, "paths", least=1), whole_seed(seed)
    options = {"period": period, "cohort": cohort, "jump_off": jump_off, "offset": offset}
    return simulated(allot(fit, paths), horizon, seed, options, n_jobs, progress, warns=True)


def simulated(
    members: list[tuple[Member, int]],
    horizon: int,
    seed: int,
    options: Mapping[str, Any],
    n_jobs: int | None = 1,
    progress: bool | None = False,
    warns: bool = False,
) -> Simulation:
    """`simulate`, by default without its warnings, for work that reports them in its own way."""
    paths = sum(count for _, count in members)
    fits = [fit_of(member) for member, _ in members]
    plans = [plan(each, horizon, **options) for each in fits]
    if not all(each.future.same(plans[0].future) for each in plans):
        raise ModelError("The models' last estimated years differ. Fit them to the same cells, with stm.fit_all.")
    size = max(horizon * len(each.model.period) + horizon + each._grid.shape[0] for each in fits)
    _limits.check_values(paths * size, f"A simulation of {paths:,} paths", "Use fewer paths or a shorter horizon.")

    rng, parts = np.random.default_rng(seed), []
    with _parallel.one_thread():
        for (source, count), planned in zip(members, plans, strict=True):
            central = Dynamics(planned, planned.fit._values)
            each, notes = [central], doubts(central) if warns else []
            for note in notes:
                warn(*note)
            facts: dict[str, Any] = {"warnings": [message for message, _ in notes], "bootstrap": None}
            if isinstance(source, Bootstrap):
                rows = range(min(source.replicates, count))
                sets = [{name: values[row] for name, values in source._values.items()} for row in rows]
                refit = partial(Dynamics, planned, like=central)
                each = _parallel.run(refit, sets, "Index dynamics", n_jobs=n_jobs, progress=progress, batch=50)
                names = "replicates", "failed", "method", "deaths", "seed"
                facts["bootstrap"] = {name: getattr(source, name) for name in names}
            part = draw(central, each, count, rng)
            parts.append(replace(part, settings=part.settings | facts))
    return Simulation(parts, fits, seed)
