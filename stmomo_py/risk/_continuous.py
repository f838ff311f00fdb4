"""A continuous scipy.stats distribution as a claim size.

Far out, many of scipy's survival functions are rounding noise or NaN, while their densities hold. So the tail is
integrated from the density, and the survival function is used only as far as the two agree.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.quadrature import NODES, gauss_nodes
from ._sizes import Size
from ._tail_classes import LIGHT, class_of
from ._tails import Tail, tail_of


class Continuous(Size):
    def __init__(self, distribution: Any, name: str) -> None:
        self.distribution, self.name = distribution, name
        self.lowest, self.highest = max(float(distribution.support()[0]), 0.0), float(distribution.support()[1])
        if self.highest < math.inf:
            self.tail_class = LIGHT
            self.tail = Tail()
            return
        self.tail_class = class_of(distribution) if hasattr(distribution, "dist") else None
        # A known index beats a reading: the log-gamma's density hides its own, and scipy's ncf goes wrong far out.
        index = None if self.tail_class is None else self.tail_class.tail_index
        self.tail = tail_of(distribution.logpdf, self.isf(0.5)) if index is None else Tail(0.0, index)

    def _log_density(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            logs = self.distribution.logpdf(x)
        return np.where(np.isfinite(logs), logs, -np.inf)

    @cached_property
    def _far(self) -> Array:
        """Edges from the 99th percentile on. They widen geometrically, but the density never falls far between two."""
        if self.highest < math.inf:
            return np.array([self.highest])
        start = self.isf(0.01)
        edges = start + (start - self.isf(0.02)) * (1.25 ** np.arange(250) - 1)
        logs = np.maximum(self._log_density(edges), -1500)
        steps = np.append(0, np.ceil(-np.diff(logs) / 3).clip(1).cumsum())
        return np.interp(np.arange(steps[-1] + 1), steps, edges)

    @cached_property
    def _far_nodes(self) -> tuple[Array, Array]:
        points, widths = gauss_nodes(self._far)
        return points, np.log(widths) + self._log_density(points)

    @cached_property
    def _far_survival(self) -> tuple[float, Array]:
        """How far scipy's survival function holds, and the logarithm of ours at the far edges."""
        end = self._far[-1:]
        rest = self._log_density(end) + np.log(end) - math.log(min(self.tail.power, 1e9))
        logs = np.logaddexp.accumulate(np.append(np.logaddexp.reduce(self._far_nodes[1], axis=1), rest)[::-1])[::-1]
        if len(logs) == 1:
            return math.inf, logs
        for edges, ours in zip(np.array_split(self._far, 20), np.array_split(np.exp(logs), 20), strict=True):
            with np.errstate(all="ignore"):
                apart = ~(np.abs(self.distribution.sf(edges) - ours) < 1e-4 * ours) & (ours < 1e-6)
            if apart.any():
                return float(self._far[np.searchsorted(self._far, edges[apart][0]) - 1]), np.maximum(logs, -1e4)
        return math.inf, logs

    def sf(self, x: Array) -> Array:
        trusted, logs = self._far_survival
        result, near = np.empty(np.shape(x)), x <= trusted
        with np.errstate(over="ignore", divide="ignore"):
            result[near] = self.distribution.sf(x[near])
        if not near.all():
            result[~near] = np.exp(np.interp(np.log(x[~near]), np.log(self._far), logs, right=-np.inf))
        return result

    def isf(self, p: float) -> float:
        return float(self.distribution.isf(p))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return np.maximum(self.distribution.rvs(size=count, random_state=rng), 0.0)

    @cached_property
    def _near(self) -> Array:
        """Quantiles that crowd towards an end of the support, where a density may be infinite."""
        graded = 0.01 * 0.25 ** np.arange(14, 0, -1)
        top = [*(1 - graded[::-1]), 1] if self.highest < math.inf else []
        return np.array([0, *graded, *np.linspace(0.01, 0.99, 50), *top])

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        levels, masses = (each.ravel() for each in gauss_nodes(self._near))
        points = np.append(np.maximum(self.distribution.ppf(levels), 0), self._far_nodes[0])
        logs = np.append(np.log(masses), self._far_nodes[1])
        return points[np.isfinite(logs)], logs[np.isfinite(logs)]

    def _moment(self, order: int) -> float:
        points, logs = self.nodes
        terms = np.exp(logs) * points**order
        # Our quadrature may stop short of the far end of a heavy tail. Where it does not, it beats scipy's general one.
        complete = self.tail.rate or terms[-NODES:].sum() < 1e-16 * terms.sum()
        return float(terms.sum() if complete else self.distribution.moment(order))

    @cached_property
    def _edges(self) -> Array:
        return np.unique(np.clip([self.lowest, *self.distribution.ppf(self._near), *self._far], 0, None))

    def areas(self, edges: Array) -> Array:
        own = self._edges[(self._edges > edges[0]) & (self._edges < edges[-1])]
        fine = np.union1d(edges, own)
        pieces, wide = np.empty(len(fine) - 1), np.diff(fine) > fine[:-1] / 5000
        for chosen, order in (wide, NODES), (~wide, 3):
            points, weights = np.polynomial.legendre.leggauss(order)
            start, half = fine[:-1][chosen, None], np.diff(fine)[chosen, None] / 2
            pieces[chosen] = (self.sf(start + half * (points + 1)) * half) @ weights
        return np.bincount(np.searchsorted(edges, fine[:-1], side="right") - 1, pieces, len(edges) - 1).astype(float)

    @cached_property
    def _beyond(self) -> float:
        """What a very heavy tail holds past the last edge, where no quadrature reaches."""
        rest = self.moment(1) - float(self.areas(np.array([0, self._edges[-1]]))[0])
        return rest if self.tail.power < 2 and rest > 1e-12 * self.moment(1) else 0.0

    def excess(self, x: Array) -> Array:
        areas = self.areas(np.append(x, max(self._edges[-1], 2 * x[-1] + 1)))
        return areas[::-1].cumsum()[::-1] + self._beyond
