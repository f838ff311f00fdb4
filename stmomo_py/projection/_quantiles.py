"""Quantiles over paths, found before the link is applied, since it keeps the order."""

from collections.abc import Callable

import numpy as np

from .._checks import Array


def neighbours(values: Array, probabilities: Array) -> Array:
    """For each row, the order statistics just below and just above each quantile. Reorders `values`."""
    last = values.shape[1] - 1
    below = np.floor(probabilities * last).astype(np.intp)
    above = np.minimum(below + 1, last)
    if len(probabilities) == 1:
        values.partition(below[0], axis=1)
        return np.column_stack([values[:, below[0]], values[:, above[0] :].min(axis=1)])
    values.sort(axis=1)
    return values[:, np.concatenate([below, above])]


def quantiles(values: Array, probabilities: Array, transform: Callable[[Array], Array]) -> Array:
    """What ``numpy.quantile`` gives along each row of ``transform(values)``, for a transform that keeps the order."""
    share = (probabilities * (values.shape[1] - 1)) % 1
    below, above = np.split(transform(neighbours(values, probabilities)), 2, axis=1)
    return np.asarray(below + share * (above - below))
