"""Years whose mortality is far from what the years before led us to expect."""

from dataclasses import dataclass

import numpy as np

from ..core.checks import Array
from ._system import System

# A crisis is of the usual size, or much larger, as in a war: each multiple of the size, with its share of the chance.
_SIZES = np.array([1.0, 3.0, 10.0])
_SHARES = np.array([0.9, 0.09, 0.01])
_FALL_ODDS = 0.1  # of a sudden fall, such as that of an incomplete year, against a rise
_WORTH_TESTING = 1.5  # standard deviations of the year's mean error
_LONGEST_CRISIS = 2  # years running; after them it may be a lasting break


@dataclass(frozen=True)
class Crisis:
    size: float  # as a multiple of the usual one
    may_last: bool = False

    def log_chance(self, system: System) -> float:
        return float(np.log(system.crisis_chance * np.interp(self.size, _SIZES, _SHARES)))

    def covariance(self, system: System) -> Array:
        """What it adds to that of the state."""
        at = system.layout
        shock = self.size**2 * system.crisis_root @ system.crisis_root.T
        covariance = np.zeros((at.size, at.size))
        covariance[at.crisis, at.crisis] = shock
        if self.may_last:
            covariance[at.level, at.level] = system.basis @ shock @ system.basis.T
        return covariance


# A known crisis does not end with its last year, so the next gets a small one: it then counts in part.
AFTERMATH = Crisis(0.3)


def crisis_in(system: System, errors: Array, precision: Array, known: bool = False, running: int = 0) -> Crisis | None:
    """The likeliest crisis given a year's prediction errors and their precision, or None if none is likelier.

    A `known` one needs only its size. `running` counts the crises found in the years just before.
    """
    weights = precision.sum(axis=0)
    excess = weights @ errors
    if not known and excess**2 <= _WORTH_TESTING**2 * weights.sum():
        return None
    loadings = system.basis @ system.crisis_root
    information, axes = np.linalg.eigh(loadings.T @ precision @ loadings)
    scores = axes.T @ (loadings.T @ (precision @ errors))
    variances = _SIZES[:, None] ** 2
    gains = variances * np.maximum(information, 0)
    log_odds = np.log(_SHARES) + (variances * scores**2 / (1 + gains) - np.log1p(gains)).sum(axis=1) / 2
    size = float(_SIZES[log_odds.argmax()])
    if known:
        return Crisis(size)
    chance = system.crisis_chance if excess > 0 else system.crisis_chance * _FALL_ODDS
    return Crisis(size, running >= _LONGEST_CRISIS) if log_odds.max() + np.log(chance) > 0 else None
