"""The distribution of the number of renewals by a given time."""

import numpy as np
from scipy import fft

from ..core.checks import Array
from . import _lattice
from ._atoms import common_divisor
from ._renewal import step_within
from ._sizes import Size

# Padding and a tilt, as in `_lattice.transform`: what wraps round is damped by exp(-30), and noise grows by exp(7.5).
_PADDING = 4
_TILT = 30
_NOISE = 1e-11  # a probability this near to 0 or 1 cannot be told from it
_SPENT = 1e-20  # a term of the transform that can no longer matter, even with millions like it
_NUDGE = 1e-12  # a claim at exactly time t counts, whatever the rounding in a multiple of the step


def count_probabilities(waits: Size, t: float) -> Array:
    """``P(N(t) = n)`` from n = 0, as far as there is any probability.

    There are at least n claims if the first n waits sum to at most t. The first n - 1 go on a grid and the last is
    exact, so that the probability is an inner product, which each further wait multiplies by its transform.
    """
    step = step_within(waits, t)
    if waits.atomic:
        step = max(step, common_divisor(waits.atoms[0]))
    end = t * (1 + _NUDGE)
    grid = step * np.arange(int(end / step) + 1)
    one_wait = _lattice.masses(_lattice.survival(waits, step, len(grid), "rounding" if waits.atomic else "mean"))
    last_fits = 1 - waits.sf(end - grid)

    length = 2 * fft.next_fast_len(_PADDING * len(grid) // 2, real=True)
    damping = np.exp(-_TILT / length * np.arange(len(grid)))
    factors = fft.rfft(one_wait * damping, length)
    terms = fft.rfft(last_fits / damping, length).conj() / length
    terms[1:-1] *= 2  # each stands for its conjugate too

    at_least = [1.0, float(last_fits[0])]
    while at_least[-1] > _NOISE:
        terms *= factors
        at_least.append(float(terms.real.sum()))
        if not (live := np.abs(terms) > _SPENT).all():
            terms = terms[live]
            factors = factors[live]
    tail = np.minimum.accumulate(np.clip(at_least, 0, 1))
    return -np.diff(np.where(tail > 1 - _NOISE, 1, tail), append=0.0)
