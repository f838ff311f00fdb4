"""Each population's own multiples of the calibrated variances, held in logarithms."""

import numpy as np

from ..core.checks import Array
from ._filter import Smoothed
from ._system import SOURCES, Covariances, System

# Their prior is Student's t about 0, so that a turbulent population can be far from the rest.
_SPREADS = {"trend": 0.6, "lasting": 0.9, "passing": 0.6, "cohort": 0.9, "local": 0.9}
_DEGREES = 5
_NEWTON_STEPS = 8
_LONGEST_STEP = 1.0


def _spreads(log_scales: Array) -> Array:
    """A joint system has the sources twice over."""
    return np.resize([_SPREADS[source] for source in SOURCES], log_scales.shape[-1])


def log_prior(log_scales: Array) -> float:
    return -(_DEGREES + 1) / 2 * float(np.log1p((log_scales / _spreads(log_scales)) ** 2 / _DEGREES).sum())


def prior_precision(log_scales: Array) -> Array:
    """The slope of `log_prior` is minus this times the logarithms."""
    return (_DEGREES + 1) / (_DEGREES * _spreads(log_scales) ** 2 + log_scales**2)


def evidence(system: System, smooth: Smoothed) -> tuple[Array, Array]:
    """By source, the sum of the squared disturbances, and what it should be if the scale is right."""

    def by_source(totals: Covariances) -> Array:
        parts = system.by_source
        pairs = (parts.innovation, totals.innovation), (parts.noise, totals.noise), (parts.first, totals.first)
        return system.scales * np.sum([np.tensordot(part[:-1], total) for part, total in pairs], axis=0)

    return by_source(smooth.squares), by_source(smooth.expected)


def step(log_scales: Array, squares: Array, expected: Array) -> Array:
    """MacKay's update, which makes the two sums agree, as far as the prior allows."""
    change = np.zeros(len(log_scales))
    for _ in range(_NEWTON_STEPS):
        scaled = squares * np.exp(-change)
        precision = prior_precision(log_scales + change)
        slope = (scaled - expected) / 2 - precision * (log_scales + change)
        change += np.clip(slope / (np.maximum(scaled, expected) / 2 + precision), -_LONGEST_STEP, _LONGEST_STEP)
    return change
