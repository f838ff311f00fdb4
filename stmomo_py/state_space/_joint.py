"""Several populations as one system. Each term is the sum of a part that they share and a part of each one's own.

The stacked system has the form of a single one with more ages, so the same filter and paths serve it.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core import limits
from ..core.checks import Array, Integers
from ._posterior import Cells, Posterior, posterior
from ._system import SOURCES, Covariances, Layout, System

# The usual share of each source's variance that is common. The data move these, as they do a population's scales.
_SHARES = {"trend": 0.6, "lasting": 0.7, "passing": 0.85, "cohort": 0.7, "local": 0.5}
# These stay fixed.
_LONG_RUN_SHARE = 0.9
_CRISIS_SHARE = 0.8
_LEVEL_SHARE = 0.5
_COPIES = 150  # of a matrix the size of the state's, that a fit holds


@dataclass(frozen=True, eq=False)
class JointPosterior:
    own_scales: Array  # population x source, from its fit alone
    stacked: Posterior  # whose scales multiply the shared parts, and then the own parts

    @property
    def shares(self) -> Array:
        """By source, the correlation between any two populations' innovations."""
        return self._variances[0] / self._variances.sum(axis=0)

    @property
    def _variances(self) -> Array:
        usual = np.array([_SHARES[source] for source in SOURCES])
        return self.stacked.scales.reshape(2, -1) * np.array([usual, 1 - usual])

    def system(self, single: System) -> System:
        return _stacked(single, self.own_scales).scaled(self.stacked.scales)

    def states_of(self, population: int, single: System) -> Integers:
        """Where one population's state lies in the stacked one."""
        count = len(self.own_scales)
        return np.argsort(_order(single.layout, count)).reshape(count, -1)[population]

    def of(self, population: int, single: System) -> Posterior:
        """One population's part. Its future depends on the others only through its present state."""
        states = self.states_of(population, single)
        ages = slice(population * len(single.basis), (population + 1) * len(single.basis))
        whole = self.stacked
        return replace(
            whole,
            scales=self.own_scales[population] * self._variances.sum(axis=0),
            logits=whole.logits[:, ages],
            levels=whole.levels[:, ages],
            mean=whole.mean[states],
            covariance=whole.covariance[np.ix_(states, states)],
        )


def joint_posterior(single: System, populations: Sequence[Cells], shock_years: Collection[int]) -> JointPosterior:
    """The populations are on one grid."""
    size = single.layout.size * len(populations)
    limits.check_values(_COPIES * size**2, "This joint fit", "Fit fewer ages, or pool some of the populations.")
    own_scales = np.array([posterior(single, cells, shock_years).scales for cells in populations])
    deaths = np.hstack([cells.deaths for cells in populations])
    exposures = np.hstack([cells.exposures for cells in populations])
    together = Cells(populations[0].grid, deaths, exposures)
    return JointPosterior(own_scales, posterior(_stacked(single, own_scales), together, shock_years))


def _order(layout: Layout, count: int) -> Integers:
    """From states listed population by population, to the same listed part by part."""
    places = np.arange(count * layout.size).reshape(count, -1)
    parts = layout.level, layout.cohort, layout.trend, layout.long_run, layout.crisis
    return np.concatenate([places[:, part].ravel() for part in parts])


def _stacked(single: System, own_scales: Array) -> System:
    count = len(own_scales)
    at = single.layout
    order = _order(at, count)
    identity = np.eye(count)

    def correlated(share: float) -> Array:
        return share + (1 - share) * identity

    def of_states(between: Array, within: Array) -> Array:
        return np.kron(between, within)[np.ix_(order, order)]

    roots = np.sqrt(own_scales).T
    shared = [_SHARES[source] * np.outer(root, root) for source, root in zip(SOURCES, roots, strict=True)]
    own = [(1 - _SHARES[source]) * np.diag(root**2) for source, root in zip(SOURCES, roots, strict=True)]
    between = [*shared, *own, correlated(_LONG_RUN_SHARE)]
    sources = [*range(len(SOURCES)), *range(len(SOURCES)), -1]
    parts = single.by_source
    pairs = list(zip(between, sources, strict=True))
    innovation = np.array([of_states(each, parts.innovation[source]) for each, source in pairs])
    noise = np.array([np.kron(each, parts.noise[source]) for each, source in pairs])
    first = np.array([of_states(each, parts.first[source]) for each, source in pairs])

    layout = Layout.of(*(count * (part.stop - part.start) for part in (at.level, at.cohort, at.trend)))
    first[-1, layout.level, layout.level] = np.kron(correlated(_LEVEL_SHARE), parts.first[-1, at.level, at.level])
    return System(
        layout=layout,
        basis=np.kron(identity, single.basis),
        transition=of_states(identity, single.transition),
        drift=np.tile(single.drift, count)[order],
        first_mean=np.tile(single.first_mean, count)[order],
        by_source=Covariances(innovation, noise, first),
        crisis_root=np.kron(np.linalg.cholesky(correlated(_CRISIS_SHARE)), single.crisis_root),
        crisis_chance=single.crisis_chance,
        scales=np.ones(2 * len(SOURCES)),
        sources=SOURCES * 2,
    )
