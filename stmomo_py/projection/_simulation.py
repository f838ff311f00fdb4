"""Simulated futures."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core import limits, parallel
from ..core.checks import Array, Integers, choice, integer, probability
from ..core.diagnostics import Diagnostics, announce, distinct
from ..core.grid import Grid
from ..core.labels import age_axis, year_axis
from ..data import MortalityData
from ..errors import ModelError, TableError
from ..life import Rates
from ..life.internal import Closure, Factor, Line, Loading, Surface, rates_from, values_of
from ..likelihoods import convert
from ._paths import GivenPaths, Paths, checked_rates
from ._quantiles import Quantiles

_BLOCK = 60_000  # values worked on at once: few enough to stay in the processor's cache
_EVERY_AGE = slice(None)

Loadings = tuple[tuple[Loading, ...], tuple[Loading, ...]]  # those given before closing, and after
Reduction = Callable[[Array, Callable[[Array], Array]], Array]


class Simulation(Surface):
    """Simulated future mortality, from `simulate` or `from_rates`. It builds its rates on demand.

    `life` gives a life on all the paths at once, so that a price on it has a value for each. A life that starts in a
    fitted year has the fitted rates until the projection begins. They are the same on every path, unless the paths come
    from a bootstrap.

    Attributes
    ----------
    paths : int
        The number of simulated futures.
    seed : int or None
        The seed that repeats them. None if the paths came from `from_rates`.
    """

    paths: int
    seed: int | None
    _parts: tuple[Paths, ...]  # one for each member of an ensemble
    _diagnostics: Diagnostics
    _closure: Closure | None
    _loadings: Loadings
    _lines: dict[int, Line]  # the closure's, by year, kept because every life needs them again

    def __init__(
        self,
        parts: Iterable[Paths],
        seed: int | None,
        diagnostics: Diagnostics = (),
        closure: Closure | None = None,
        loadings: Loadings = ((), ()),
    ) -> None:
        self._parts = tuple(parts)
        self.seed = seed
        self._diagnostics = diagnostics
        self._closure = closure
        self._loadings = loadings
        self._lines = {}
        self.paths = sum(part.count for part in self._parts)

    @classmethod
    def from_rates(cls, m: ArrayLike, *, ages: Iterable[int], years: Iterable[int], name: str = "given rates") -> Self:
        """Return a simulation of someone else's paths, ready to price.

        Parameters
        ----------
        m : array_like
            Central death rates, finite and not negative: age by year by path.
        ages : iterable of int
            The consecutive, rising ages that label its first axis.
        years : iterable of int
            The consecutive, rising calendar years that label its second.
        name : str, default "given rates"
            What the simulation is called when it is shown.

        Returns
        -------
        Simulation
            With a copy of those paths, and no fitted years, indices or seed.

        Raises
        ------
        ModelError
            If `m` has the wrong shape, or a negative, missing or infinite rate; or if the labels do not rise.
        DataError
            If the labels are not consecutive ages and years.
        LimitError
            If there are more than 200 ages or 1,000 years.

        Examples
        --------
        >>> m = np.full((2, 2, 100), 0.1)
        >>> sim = stm.Simulation.from_rates(m, ages=[80, 81], years=[2030, 2031])
        >>> round(float(sim.life(age=80, year=2030).survival(2).mean()), 4)
        0.8187
        """
        for axis, labels in ("ages", ages), ("years", years):
            if not isinstance(labels, Iterable):
                raise ModelError(f"{axis} must label an axis of m, as range(first, last + 1) does, but is {labels!r}.")
        first_ages, widths, rows = age_axis(list(ages), "m")
        calendar, columns = year_axis(list(years), "m")
        limits.check_grid(len(first_ages), len(calendar))
        future = Grid(first_ages, widths, calendar)
        if (np.diff(rows) < 0).any() or (np.diff(columns) < 0).any():
            raise ModelError("ages and years must rise. Sort them, and the axes of m with them.")
        rates = checked_rates(m, future, "m")
        return cls([GivenPaths(name=str(name), future=future, past=np.empty((len(rates), 0)), m=rates)], None)

    @property
    def diagnostics(self) -> Diagnostics:
        """Those of the fit, of its projection and of the years closed so far. Each has a ``code`` and a ``message``."""
        return distinct(self._diagnostics, *(line.diagnostics for line in self._lines.values()))

    @property
    def _path_count(self) -> int:
        return self.paths

    @property
    def _alignment(self) -> str | None:
        return self._parts[0].alignment if len(self._parts) == 1 else None

    @property
    def _future(self) -> Grid:
        grid = self._parts[0].future
        if self._closure is None:
            return grid
        ages = np.arange(grid.ages[0], self._closure.max_age + 1)
        return Grid(ages, np.ones(len(ages)), grid.years)

    @property
    def _fitted_years(self) -> int:
        """Those that every part has."""
        return min(part.past.shape[1] for part in self._parts)

    @property
    def _extent(self) -> Grid:
        return self._future.with_years(self._first_projected - self._fitted_years, self._future.years[-1])

    @property
    def _first_projected(self) -> int:
        return int(self._parts[0].future.years[0])

    def _modelled(self, rows: slice, column: int, scale: str) -> Array:
        blocks = [part.block(rows, column, scale) for part in self._parts]
        rates = blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)
        if not (loadings := self._loadings[0]):
            return rates
        ages = self._parts[0].future.midpoints[rows].astype(np.intp)
        return convert(_loaded(convert(rates, scale, "q"), ages, loadings), "q", scale)

    def _line(self, closure: Closure, column: int) -> Line:
        if column not in self._lines:
            first = closure.first - self._future.ages[0]
            rows = slice(first, first + closure.last - closure.first + 1)
            line = closure.simulated_line(self._modelled(rows, column, "m"))
            if line.diagnostics:
                announce(line.diagnostics, known=self.diagnostics)
            self._lines[column] = line
        return self._lines[column]

    @property
    def _modelled_ages(self) -> int:
        return self._future.shape[0] if self._closure is None else int(self._closure.last - self._future.ages[0]) + 1

    def _cells(self, rows: Integers, columns: Integers) -> Array:
        ages = self._future.ages
        modelled = self._modelled_ages
        closure = self._closure
        q = np.empty((len(rows), self.paths))
        with parallel.one_thread():
            for at, (row, column) in enumerate(zip(rows, columns - self._fitted_years, strict=True)):
                if closure is None or row < modelled:
                    q[at] = self._modelled(slice(row, row + 1), column, "q")
                else:
                    q[at] = convert(closure.beyond(self._line(closure, column), ages[row]), "m", "q")
        return _loaded(q, ages[rows], self._loadings[1])

    def _reduce(self, width: int, reduce: Reduction, wanted: slice = _EVERY_AGE) -> Array:
        """Age by year by `width`. ``reduce(values, to_q)`` summarises a block, in which `to_q` keeps the order."""
        future = self._future
        first, stop, _ = wanted.indices(future.shape[0])
        modelled = self._modelled_ages
        closure = self._closure
        part = self._parts[0]
        result = np.empty((*future.shape, width))
        if any(self._loadings):
            every = np.arange(first, stop)
            for column in range(future.shape[1]):
                q = self._cells(every, np.full(len(every), self._fitted_years + column))
                result[wanted, column] = reduce(q, np.asarray)
            return result[wanted]

        def blocks(start: int, end: int) -> list[slice]:
            step = max(_BLOCK // self.paths, 1)
            return [slice(at, min(at + step, end)) for at in range(start, end, step)]

        ordered = len(self._parts) == 1 and part.keeps_order
        with parallel.one_thread():
            for column in range(future.shape[1]):
                for rows in blocks(first, min(modelled, stop)):
                    if ordered:
                        result[rows, column] = reduce(part.eta(rows, column), partial(part.rates, rows=rows, scale="q"))
                    else:
                        result[rows, column] = reduce(self._modelled(rows, column, "q"), np.asarray)
                if closure is not None:
                    line = self._line(closure, column)
                    for rows in blocks(max(modelled, first), stop):
                        m = closure.beyond(line, future.ages[rows, None])
                        result[rows, column] = reduce(m, partial(convert, scale="m", wanted="q"))
        return result[wanted]

    def quantile(self, p: float) -> Rates:
        """Return the table of each cell's quantile of q.

        No path follows that table, so survival or a price read from it is not a quantile of survival or of the price.
        For those, take the quantile of a result on `life`.

        Parameters
        ----------
        p : float
            The probability, strictly between 0 and 1. A higher one gives heavier mortality.

        Returns
        -------
        Rates
            Age by projected year.

        Raises
        ------
        StMoMoError
            If `p` is not one number strictly between 0 and 1.

        See Also
        --------
        quantiles : Several tables in one pass.
        """
        if np.ndim(p):
            raise ModelError("quantile gives one table. For several, by probability, use quantiles([...]).")
        return self.quantiles([p])[float(p)]

    def quantiles(self, probabilities: Iterable[float]) -> dict[float, Rates]:
        """Return several `quantile` tables, in one pass over the paths.

        Parameters
        ----------
        probabilities : iterable of float
            Each strictly between 0 and 1.

        Returns
        -------
        dict of float to Rates
            By probability, each cell's quantile of q: age by projected year.

        Raises
        ------
        StMoMoError
            If a probability is not strictly between 0 and 1.

        Examples
        --------
        >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
        >>> stm.simulate(fit, horizon=20, seed=1).quantiles([0.05, 0.95])[0.95]
        <Rates: ages 55-89, years 2013-2032>
        """
        wanted = np.array([probability(p, "Each quantile") for p in np.ravel(list(probabilities)).tolist()])
        select = Quantiles(wanted, self.paths)
        plain = len(self._parts) == 1 and self._closure is None and not any(self._loadings)
        ranked = self._parts[0].ranked(select.ranks) if plain else None
        tables = self._reduce(len(wanted), select) if ranked is None else select.between(ranked)
        return {float(p): rates_from(self._future, tables[:, :, at], "q") for at, p in enumerate(wanted)}

    def mean(self) -> Rates:
        """Return the table of each cell's mean q over the paths.

        Returns
        -------
        Rates
            Age by projected year. A price read from it is not the mean of the paths' prices.
        """
        return rates_from(self._future, self._reduce(1, _mean)[:, :, 0], "q")

    def path(self, path: int) -> Rates:
        """Return the projected rates on one path.

        Parameters
        ----------
        path : int
            Its position, from 0 to ``paths - 1``.

        Returns
        -------
        Rates
            Age by projected year, with any closing and scaling.

        Raises
        ------
        StMoMoError
            If there is no such path.
        """
        at = integer(path, "path", least=0, most=self.paths - 1)
        before, after = (tuple(each.take(np.array([at])) for each in group) for group in self._loadings)
        for part in self._parts:
            if at < part.count:
                break
            at -= part.count
        one = part.take(np.array([at]))
        return Simulation([one], self.seed, self.diagnostics, self._closure, (before, after)).mean()

    def index(self, name: str) -> pd.DataFrame:
        """Return the simulated paths of one of a model's indices.

        Parameters
        ----------
        name : str
            "k1", "k2", ... for a period index, or "g" for the cohort effect.

        Returns
        -------
        pandas.DataFrame
            Projected year by path. For "g", a row for each cohort alive in the projected years.

        Raises
        ------
        ModelError
            If the paths are those of an ensemble, or of a forecaster without indices.
        StMoMoError
            If the model has no such index.
        """
        if len(self._parts) > 1:
            raise ModelError("The models of an ensemble have different indices. Simulate one of its fits instead.")
        if not (indices := self._parts[0].indices()):
            raise ModelError(f"{name_of(self)} has no indices. Use quantile(), path() or life() for its rates.")
        labels, values = indices[choice(name, "name", indices)]
        return pd.DataFrame(values, index=labels, columns=pd.RangeIndex(self.paths, name="path"), copy=True)

    def closed(self, max_age: int = 120, *, fit_ages: Iterable[int] | None = None) -> Self:
        if self._closure is not None:
            raise TableError(f"This simulation is already closed at {self._closure.max_age}. Close the original.")
        grid = self._future
        usable = np.ones(grid.shape[0], dtype=bool)
        for part in self._parts:
            if part.past.size:
                usable &= np.isfinite(part.past).any(axis=1)
        closure = Closure.plan(grid.ages, grid.widths, usable, max_age, fit_ages)
        announce(closure.diagnostics)
        return type(self)(
            self._parts, self.seed, distinct(self._diagnostics, closure.diagnostics), closure, self._loadings
        )

    def scaled(self, factor: Factor, *, on: Literal["q", "force"] = "q") -> Self:
        """Return the simulation with heavier or lighter mortality.

        Each path gets its own draw of a fitted loading. Close first, or Kannisto's line follows the scaled rates.

        Parameters
        ----------
        factor : float, pandas.Series, dict or FittedLoading
            What mortality is multiplied by, such as 0.9 for 90%. A Series or dict by age is interpolated between its
            ages, and level beyond them. A result of `experience.fit_loading` is always of the force.
        on : {"q", "force"}, default "q"
            Whether to multiply the probability of death or the force of mortality. No q goes above 1, and a q of 1
            stays.

        Returns
        -------
        Simulation
            The same paths, with their rates scaled.

        Raises
        ------
        StMoMoError
            If a factor is not positive and finite, an age is given twice, or `on` is neither of the two.

        Warns
        -----
        DataWarning
            If a factor is 10 or more, and so probably a percentage.
        """
        loading = Loading.of(factor, on, self.paths, self.seed or 0)
        before, after = self._loadings
        loadings = ((*before, loading), after) if self._closure is None else (before, (*after, loading))
        return type(self)(self._parts, self.seed, self.diagnostics, self._closure, loadings)

    def to_frame(self) -> pd.DataFrame:
        """Return each cell's median and 95% interval of q, as a long table.

        Returns
        -------
        pandas.DataFrame
            A row for each projected year and age, with columns ``year``, ``age``, ``q_0.025``, ``q_0.5`` and
            ``q_0.975``.
        """
        tables = self.quantiles([0.025, 0.5, 0.975])
        return self._future.long(**{f"q_{p:g}": values_of(table, "q") for p, table in tables.items()})

    def _facts(self) -> Mapping[str, object]:
        facts = {"model": name_of(self)} | self._future.facts() | {"paths": self.paths}
        return facts if self.seed is None else facts | {"seed": self.seed}


def _loaded(q: Array, ages: Integers, loadings: tuple[Loading, ...]) -> Array:
    for loading in loadings:
        q = loading.apply(q, ages)
    return q


def _mean(values: Array, to_q: Callable[[Array], Array]) -> Array:
    return to_q(values).mean(axis=1, keepdims=True)


def mean_and_quantiles(simulation: Simulation, probabilities: list[float]) -> tuple[Rates, dict[float, Rates]]:
    """What `mean` and `quantiles` give, in one pass over the paths."""
    select = Quantiles(np.array(probabilities), simulation.paths)

    def both(values: Array, to_q: Callable[[Array], Array]) -> Array:
        return np.hstack([_mean(values, to_q), select(values, to_q)])

    tables = np.moveaxis(simulation._reduce(1 + len(probabilities), both), 2, 0)
    mean, *quantiles = (rates_from(simulation._future, table, "q") for table in tables)
    return mean, dict(zip(probabilities, quantiles, strict=True))


def quantiles_at(simulation: Simulation, age: int, probabilities: list[float]) -> pd.DataFrame:
    """Those of q at one age: year by probability."""
    future = simulation._future
    row = int(np.searchsorted(future.ages, age))
    select = Quantiles(np.array(probabilities), simulation.paths)
    table = simulation._reduce(len(probabilities), select, slice(row, row + 1))[0]
    return pd.DataFrame(table, index=future.years, columns=probabilities)


def loadings_of(simulation: Simulation) -> Loadings:
    return simulation._loadings


def parts_of(simulation: Simulation) -> tuple[Paths, ...]:
    return simulation._parts


def name_of(simulation: Simulation) -> str:
    return "+".join(part.name for part in simulation._parts)


def data_of(simulation: Simulation) -> MortalityData | None:
    """The longest data that any part was fitted to."""
    known = [part.data for part in simulation._parts if part.data is not None]
    return max(known, key=lambda data: len(data.years), default=None)


def future_of(simulation: Simulation) -> Grid:
    """The projected years, at the modelled ages."""
    return simulation._parts[0].future


def closure_of(simulation: Simulation) -> Closure | None:
    return simulation._closure


def closed_like(simulation: Simulation, other: Simulation) -> Simulation:
    """Closed as `other` is, and without warning again of what `other` did."""
    return Simulation(simulation._parts, simulation.seed, other.diagnostics, other._closure)


def modelled(simulation: Simulation, column: int) -> Array:
    """m in one projected year, at the modelled ages: age by path."""
    return simulation._modelled(slice(None), column, "m")


def overdispersed(simulation: Simulation, m: Array, rng: np.random.Generator) -> Array:
    """Rates, age by path, about which Poisson deaths vary as much as each part's family says."""
    ends = np.cumsum([part.count for part in simulation._parts])
    blocks = np.split(m, ends[:-1], axis=1)
    return np.hstack([part.family.mixed(rng, block) for part, block in zip(simulation._parts, blocks, strict=True)])
