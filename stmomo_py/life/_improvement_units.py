"""Tell rates of improvement that are fractions from those that are percentages."""

import numpy as np

from ..core.checks import Array

# Lasting improvement is a few per cent a year: far below this as a fraction, and far above it as a percentage.
LARGEST_LASTING_RATE = 0.1
_NOISY_SHARE = 0.4  # of the steps from one year to the next that change sign; independent errors give two thirds


def typical_size(values: Array) -> float:
    """The median size of the rates that are not 0."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else 0.0


def looks_like_percentages(values: Array) -> bool:
    """For values by age and year. The crude rates of a small population are as large, but keep changing sign."""
    changes_sign = values[:, 1:] * values[:, :-1] < 0
    is_noise = changes_sign.size > 0 and changes_sign.mean() > _NOISY_SHARE
    return bool((values >= 1).any()) or (typical_size(values) >= LARGEST_LASTING_RATE and not is_noise)
