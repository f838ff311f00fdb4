"""Solvency II's standard formula: articles 136-138 and 143 of Delegated Regulation 2015/35."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.checks import Array
from ..finance import Interest
from ..life.internal import with_extra_deaths
from ._book import Change, Mortality, unchanged
from ._couples import Couples

# Permanent changes to every q, an addition to next year's, and the correlations between the three charges.
_LONGEVITY = 0.8
_MORTALITY = 1.15
_CATASTROPHE = 0.0015
_CORRELATIONS = np.array([[1, -0.25, 0], [-0.25, 1, 0.25], [0, 0.25, 1]])


def shocked(mortalities: Sequence[Mortality], couples: Couples, interest: Interest) -> tuple[float, Array]:
    """The best estimate, and what each shock adds to the policies that it makes dearer.

    A shock strikes both lives of a couple, whose two pensions are one policy.
    """

    def values(shock: Change) -> Array:
        changed = [replace(each, change=shock) for each in mortalities]
        return np.concatenate([*(each.by_group(interest) for each in changed), couples.by_policy(changed, interest)])

    best = values(unchanged)
    after = [
        values(lambda life: life.scaled(_LONGEVITY)),
        values(lambda life: life.scaled(_MORTALITY)),
        values(lambda life: with_extra_deaths(life, _CATASTROPHE)),
    ]
    return float(best.sum()), np.maximum(after - best, 0).sum(axis=1)


def combined(charges: Array) -> float:
    """Those for longevity, mortality and catastrophe, in that order."""
    return math.sqrt(charges @ _CORRELATIONS @ charges)
