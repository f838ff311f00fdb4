"""Small pieces that the index dynamics share."""

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers, Mask, instance
from ..errors import ModelError


def root(covariance: Array) -> Array:
    """A matrix R with ``R R' = covariance``, which may be singular."""
    try:
        return np.asarray(np.linalg.cholesky(covariance), dtype=float)
    except np.linalg.LinAlgError:
        variances, axes = np.linalg.eigh(covariance)
        return np.asarray(axes * np.sqrt(np.maximum(variances, 0)))


def last_known(known: Mask, lookback: int | None, what: str) -> Integers:
    """The positions of the estimated values that a look-back keeps."""
    positions = np.flatnonzero(known)
    if lookback is not None and lookback > len(positions):
        raise ModelError(f"lookback={lookback} is more than the {len(positions)} estimated values of {what}. Lower it.")
    return positions if lookback is None else positions[-lookback:]


def floats_or_missing(indices: pd.DataFrame) -> Array:
    remedy = "Give a row for each year or cohort and a column for each index, as in fit.kt."
    return instance(indices, pd.DataFrame, "indices", remedy).to_numpy(dtype=float)
