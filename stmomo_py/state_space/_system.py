"""The model as a linear Gaussian system, for some ages and one set of constants.

    logit m(t) = level + cohort effect + basis crisis + passing noise
    state(t + 1) = transition state(t) + drift + innovation

The state is the level and the cohort effect at each age; and, on a smooth basis, the trend, the population's departure
from the long-run rate, and what remains of any crisis.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.checks import Array
from ..core.grid import Grid
from ..life.internal import usual_level
from ._ages import level_covariance, matern, smooth_basis
from ._constants import Constants

# The sources of variance that each population has its own scale for. A last one, which is not scaled, holds the rest.
SOURCES = ("trend", "lasting", "passing", "cohort", "local")
_TREND, _LASTING, _PASSING, _COHORT, _LOCAL, _FIXED = range(len(SOURCES) + 1)

# The share of a crisis that remains a year later is uniform on (0, 1).
CRISIS_PERSISTENCE = 1 / 2
CRISIS_PERSISTENCE_VARIANCE = 1 / 12
_OPEN_GROUP_COHORTS = 25  # whose effects average out in it


@dataclass(frozen=True)
class Layout:
    """Where each part lies in the state. Age groups have no cohort effects."""

    level: slice
    cohort: slice
    trend: slice
    long_run: slice
    crisis: slice

    @classmethod
    def of(cls, ages: int, cohorts: int, functions: int) -> "Layout":
        ends = np.cumsum([0, ages, cohorts, functions, functions, functions]).tolist()
        return cls(*map(slice, ends[:-1], ends[1:]))

    @property
    def size(self) -> int:
        return self.crisis.stop

    @property
    def improvement(self) -> slice:
        return slice(self.trend.start, self.long_run.stop)

    @property
    def smooth(self) -> slice:
        return slice(self.trend.start, self.size)


@dataclass(frozen=True, eq=False)
class Covariances:
    """Each may have a first axis for the sources."""

    innovation: Array  # of the state
    noise: Array  # of the logits, in one year
    first: Array  # of the state in the first year


@dataclass(frozen=True, eq=False)
class System:
    layout: Layout
    basis: Array  # age x function
    transition: Array
    drift: Array
    first_mean: Array
    by_source: Covariances
    crisis_root: Array  # of a crisis's covariance on the basis
    crisis_chance: float
    scales: Array  # of the variances, by source
    sources: tuple[str, ...] = SOURCES  # in a joint system each comes twice: shared, and each population's own

    def scaled(self, scales: Array) -> "System":
        return replace(self, scales=scales)

    @cached_property
    def covariances(self) -> Covariances:
        scales = np.append(self.scales, 1)
        parts = self.by_source.innovation, self.by_source.noise, self.by_source.first
        return Covariances(*(np.tensordot(scales, part, axes=1) for part in parts))

    # These four products, of a vector or a matrix, skip the blocks that are zero or the identity.

    def advance(self, states: Array) -> Array:
        """``transition @ states``."""
        at = self.layout
        result = np.empty(states.shape)
        result[at.level] = states[at.level] + self.transition[at.level, at.improvement] @ states[at.improvement]
        for part in at.cohort, at.smooth:
            result[part] = self.transition[part, part] @ states[part]
        return result

    def advance_transposed(self, states: Array) -> Array:
        at = self.layout
        result = np.empty(states.shape)
        result[at.level] = states[at.level]
        for part in at.cohort, at.smooth:
            result[part] = self.transition[part, part].T @ states[part]
        result[at.improvement] += self.transition[at.level, at.improvement].T @ states[at.level]
        return result

    def observe(self, states: Array) -> Array:
        """The logits, without their passing noise."""
        at = self.layout
        result = states[at.level] + self.basis @ states[at.crisis]
        if len(effects := states[at.cohort]):
            result += effects
        return result

    def observe_transposed(self, by_age: Array) -> Array:
        at = self.layout
        result = np.zeros((at.size, *by_age.shape[1:]))
        result[at.level] = by_age
        result[at.cohort] = by_age[: at.cohort.stop - at.cohort.start]
        result[at.crisis] = self.basis.T @ by_age
        return result


def system_of(constants: Constants, grid: Grid) -> System:
    ages = grid.midpoints
    count = len(ages)
    basis = smooth_basis(tuple(ages))
    identity = np.eye(basis.shape[1])
    at = Layout.of(count, 0 if grid.grouped else count, len(identity))
    transition = np.zeros((at.size, at.size))
    innovation, first = np.zeros((2, _FIXED + 1, at.size, at.size))
    noise = np.zeros((_FIXED + 1, count, count))

    def on_basis(size: Array | float, length: str) -> Array:
        scaled = basis * np.reshape(size, (-1, 1))
        return scaled.T @ matern(ages, constants[length]) @ scaled

    def reverting(part: slice, source: int, memory: str, movement: Array, covariance: Array) -> None:
        kept = np.exp(-1 / constants[memory])
        transition[part, part] = kept * movement
        innovation[source, part, part] = (1 - kept**2) * covariance
        first[source, part, part] = covariance

    transition[at.level, at.level] = np.eye(count)
    transition[at.level, at.improvement] = -np.hstack([basis, basis])
    transition[at.crisis, at.crisis] = CRISIS_PERSISTENCE * identity
    first[_FIXED, at.level, at.level] = level_covariance(grid)

    size = constants.size_at("trend_size", ages)
    ageing = basis.T @ _ageing(ages, constants.rate_at("trend_ageing", ages), size) @ basis
    reverting(at.trend, _TREND, "trend_memory", ageing, on_basis(size, "trend_length"))
    reverting(at.long_run, _FIXED, "long_run_memory", identity, on_basis(constants["long_run_size"], "long_run_length"))

    lasting = on_basis(constants.size_at("lasting_size", ages), "lasting_length")
    passing = on_basis(constants.size_at("passing_size", ages), "passing_length")
    innovation[_LASTING, at.level, at.level] = basis @ lasting @ basis.T
    bands = on_basis(constants.size_at("band_walk_size", ages), "band_walk_length")
    innovation[_TREND, at.level, at.level] = basis @ bands @ basis.T
    noise[_PASSING] = basis @ passing @ basis.T
    innovation[_LOCAL, at.level, at.level] = np.diag(constants.size_at("local_walk_size", ages) ** 2)
    noise[_LOCAL] = np.diag(constants.size_at("local_noise_size", ages) ** 2)

    size = constants.size_at("cohort_size", ages) / np.sqrt(np.minimum(grid.widths, _OPEN_GROUP_COHORTS))
    if grid.grouped:
        noise[_COHORT] = np.diag(size**2)
    else:
        correlation = constants["cohort_correlation"]
        shift = np.eye(count, k=-1)
        shift[0, 0] = correlation  # the entering cohort resembles the one before it
        covariance = np.outer(size, size) * correlation ** np.abs(ages[:, None] - ages)
        reverting(at.cohort, _COHORT, "cohort_memory", shift * size[:, None] / size, covariance)
        entrant = at.cohort.start
        innovation[_COHORT, entrant, entrant] = size[0] ** 2 * (1 - transition[entrant, entrant] ** 2)

    drift, first_mean = np.zeros((2, at.size))
    drift[at.level] = -constants.rate_at("long_run_rate", ages)
    first_mean[at.level] = usual_level(ages)
    crisis = np.linalg.cholesky(on_basis(constants["crisis_size"], "crisis_length"))
    covariances = Covariances(innovation, noise, first)
    scales = np.ones(len(SOURCES))
    return System(at, basis, transition, drift, first_mean, covariances, crisis, constants["crisis_chance"], scales)


def _ageing(ages: Array, speed: Array, size: Array) -> Array:
    """Moves a trend up the ages by `speed` years a year: at 1 it stays with its generation."""
    share = np.append(0, speed[1:] / np.diff(ages))
    return (np.diag(1 - share) + np.diag(share[1:], k=-1)) * size[:, None] / size
