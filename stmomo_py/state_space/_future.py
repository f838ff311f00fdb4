"""Future logits: their central path, and random departures from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.checks import Array, Integers
from ..likelihoods import KANNISTO
from ._ages import principal_axes, root
from ._system import CRISIS_PERSISTENCE, System

CONVERGENCE_YEARS = 30  # in which improvement moves to a long-run rate that the user has set
_HIGHEST = 0.999

# Holding every rate of every path would take too much memory. So each path has draws of its own for the few large
# patterns, and takes the many small ones from a pool that the paths share. Each path alone has the model's exact law.
_POOL_PAIRS = 500
_START_PATTERNS = 12
_OWN_SHARE = 0.97  # of the variance of each smooth innovation


@dataclass(frozen=True, eq=False)
class Future:
    centre: Array  # year x age
    start_loadings: Array  # year x age x pattern: what an error in today's state becomes
    start_errors: Array  # pattern x path
    basis: Array  # age x function
    shocks: Array  # year x function x path: the effect of all later smooth innovations
    pool: Array  # year x age x member
    members: Integers  # of the pool, by path

    def logits(self, rows: slice, year: int) -> Array:
        """Age by path."""
        result = np.take(self.pool[year, rows] + self.centre[year, rows, None], self.members, axis=1)
        result += self.start_loadings[year, rows] @ self.start_errors
        result += self.basis[rows] @ self.shocks[year]
        return result

    def at_ages(self, rows: slice) -> "Future":
        return replace(
            self,
            centre=self.centre[:, rows],
            start_loadings=self.start_loadings[:, rows],
            basis=self.basis[rows],
            pool=self.pool[:, rows],
        )

    def take(self, paths: Integers) -> "Future":
        own = {"start_errors": self.start_errors[:, paths], "shocks": self.shocks[:, :, paths]}
        return replace(self, members=self.members[paths], **own)


def expected_states(system: System, states: Array, horizon: int) -> Array:
    """From the state in a first year, with or without a last axis of scenarios: that year's and the later ones."""
    drift = system.drift.reshape(-1, *[1] * (states.ndim - 1))
    years = [states]
    for _ in range(horizon - 1):
        years.append(system.advance(years[-1]) + drift)
    return np.array(years)


def toward_long_run(last: Array, levels: Array, rate: Array, elapsed: int = 0) -> Array:
    """What to add to projected `levels` so that their improvement moves smoothly from its own to `rate`.

    `last` is the year before them, of which `elapsed` have gone by. All have ages on the axis after the years.
    """
    log_m = np.log(KANNISTO.force(np.concatenate([last[None], levels])))
    progress = np.minimum((elapsed + np.arange(1, len(levels) + 1)) / CONVERGENCE_YEARS, 1)
    weight = (3 * progress**2 - 2 * progress**3).reshape(-1, *[1] * (levels.ndim - 1))
    target = np.log1p(-rate).reshape(-1, *[1] * (levels.ndim - 2))
    changes = (1 - weight) * np.diff(log_m, axis=0) + weight * target
    return KANNISTO.predictor(np.minimum(np.exp(log_m[0] + changes.cumsum(axis=0)), _HIGHEST)) - levels


def random_future(
    system: System, mean: Array, covariance: Array, centre: Array, paths: int, rng: np.random.Generator
) -> Future:
    """Random futures about `centre`, from the state in its first year."""
    horizon = len(centre)
    loadings, rest_of_start = _start_patterns(system, covariance, horizon)
    own = _OwnRoots.of(system)
    pairs = (paths + 1) // 2
    pooled = min(pairs, _POOL_PAIRS)
    errors = _mirrored(rng.standard_normal((loadings.shape[2], pairs)), paths)
    shocks = _mirrored(_smooth_shocks(system, own, horizon, pairs, rng), paths)
    _add_crises(shocks, system, mean[system.layout.crisis], rng)
    pool = _mirrored(_pool(system, own, rest_of_start, horizon, pooled, rng), 2 * pooled)
    return Future(centre, loadings, errors, system.basis, shocks, pool, np.arange(paths) % (2 * pooled))


def _mirrored(draws: Array, count: int) -> Array:
    """Each draw along the last axis followed by its opposite. These antithetic pairs steady the mean of a price."""
    result = np.empty((*draws.shape[:-1], count))
    result[..., ::2] = draws
    np.negative(draws[..., : count // 2], out=result[..., 1::2])
    return result


def _start_patterns(system: System, covariance: Array, horizon: int) -> tuple[Array, Array]:
    """The effects of the errors in today's state that matter most, and a root of the covariance of the others."""

    def effects(errors: Array) -> Iterator[Array]:
        for _ in range(horizon):
            yield system.observe(errors)
            errors = system.advance(errors)

    errors = root(covariance)
    errors = errors @ principal_axes(sum((each.T @ each for each in effects(errors)), np.zeros(1)))[1]
    return np.array(list(effects(errors[:, :_START_PATTERNS]))), errors[:, _START_PATTERNS:]


@dataclass(frozen=True, eq=False)
class _OwnRoots:
    """On the basis, the roots of the covariances that each path draws for itself."""

    improvement: Array  # the trend and the long-run rate together
    lasting: Array
    passing: Array

    @classmethod
    def of(cls, system: System) -> "_OwnRoots":
        def leading(covariance: Array) -> Array:
            columns = root(covariance)
            variances = np.cumsum((columns**2).sum(axis=0))
            return columns[:, : np.searchsorted(variances, _OWN_SHARE * variances[-1]) + 1]

        def of_source(source: str, by_source: Array) -> Array:
            scales = system.scales * (np.array(system.sources) == source)
            return leading(system.basis.T @ np.tensordot(scales, by_source[:-1], axes=1) @ system.basis)

        at = system.layout
        return cls(
            leading(system.covariances.innovation[at.improvement, at.improvement]),
            of_source("lasting", system.by_source.innovation[:, at.level, at.level]),
            of_source("passing", system.by_source.noise),
        )


def _draws(roots: Array, count: int, rng: np.random.Generator) -> Array:
    return roots @ rng.standard_normal((roots.shape[1], count))


def _smooth_shocks(system: System, own: _OwnRoots, horizon: int, paths: int, rng: np.random.Generator) -> Array:
    at = system.layout
    functions = system.basis.shape[1]
    persistence = system.transition[at.improvement, at.improvement]
    level = np.zeros((functions, paths))
    improvement = np.zeros((2 * functions, paths))
    shocks = np.empty((horizon, functions, paths))
    for shock in shocks:
        np.add(level, _draws(own.passing, paths, rng), out=shock)
        level -= improvement[:functions]
        level -= improvement[functions:]
        level += _draws(own.lasting, paths, rng)
        improvement = persistence @ improvement
        improvement += _draws(own.improvement, paths, rng)
    return shocks


def _add_crises(shocks: Array, system: System, current: Array, rng: np.random.Generator) -> None:
    """New ones, which raise mortality; and the doubt about how fast they and any `current` one pass."""
    paths = shocks.shape[2]
    crisis = np.repeat(current[:, None], paths, axis=1)
    for year, shock in enumerate(shocks):
        struck = np.flatnonzero(rng.random(paths) < system.crisis_chance)
        new = _draws(system.crisis_root, len(struck), rng)
        crisis[:, struck] += new * np.sign(system.basis.sum(axis=0) @ new)
        shock += crisis
        shock -= CRISIS_PERSISTENCE**year * current[:, None]  # the centre has that already
        crisis *= rng.random(paths)


def _pool(system: System, own: _OwnRoots, start: Array, horizon: int, count: int, rng: np.random.Generator) -> Array:
    """All the variation that the paths do not draw for themselves."""
    at = system.layout
    lasting = system.basis @ own.lasting
    passing = system.basis @ own.passing
    innovation = system.covariances.innovation.copy()
    innovation[at.level, at.level] -= lasting @ lasting.T
    innovation[at.improvement, at.improvement] -= own.improvement @ own.improvement.T
    innovation_root = root(innovation)
    noise_root = root(system.covariances.noise - passing @ passing.T)
    states = _draws(start, count, rng)
    pool = np.empty((horizon, len(system.basis), count))
    for year in pool:
        np.add(system.observe(states), _draws(noise_root, count, rng), out=year)
        states = system.advance(states) + _draws(innovation_root, count, rng)
    return pool
