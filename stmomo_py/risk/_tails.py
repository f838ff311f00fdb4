"""How fast a density falls, read from its logarithm far out. It needs no list of known distributions."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.checks import Array


class Tail(NamedTuple):
    rate: float = math.inf  # E exp(r X) is finite for r below this; 0 for a heavy tail
    power: float = math.inf  # the moments below this order exist


def tail_of(log_density: Callable[[Array], Array], median: float, doublings: int = 400) -> Tail:
    x = median * 2.0 ** np.arange(doublings)
    with np.errstate(all="ignore"):
        logs = log_density(x)
    # A density that is computed before its logarithm is taken has few digits left just before it underflows.
    usable = np.flatnonzero(np.isfinite(logs) & ((logs > -650) | (logs < -800)))
    if len(usable) < 3:
        return Tail()
    x, logs = x[usable[-3:]], logs[usable[-3:]]
    earlier, rate = -np.diff(logs) / np.diff(x)
    # Nearer in, a power of x beside the exponential still bends the rate a little.
    if rate > 0 and rate >= earlier * (1 - 1e-9 if logs[-1] < -1e12 else 0.99):
        return Tail(rate=math.inf if rate > 1.01 * earlier else float(rate))
    return Tail(0.0, float((logs[1] - logs[2]) / np.log(x[2] / x[1]) - 1))
