"""A loading that was estimated, with its uncertainty."""

import zlib
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..core import limits
from ..core.checks import Array, integers, locked, probability
from ..core.display import Result
from ..errors import TableError


class FittedLoading(Result):
    """A multiple of a basis's force of mortality at each age, from `experience.fit_loading`.

    Every ``scaled`` method takes it, and so do `Portfolio.liability` and `capital`. Its logarithm is normal. Tables and
    forecasts use the estimate, and each simulated path a draw of its own.
    """

    _log_factors: Array  # at each age from 0 to the limit
    _root: Array  # of their covariance: age x term
    _ages: tuple[int, int]  # the first and the last of the experience
    _described: dict[str, str]

    def __init__(self, log_factors: Array, root: Array, ages: tuple[int, int], facts: Mapping[str, str]) -> None:
        if log_factors.shape != (limits.AGES,) or root.ndim != 2 or len(root) != limits.AGES:
            raise ValueError("a loading has a row for every age")
        self._log_factors = locked(log_factors)
        self._root = locked(root)
        self._ages = ages
        self._described = dict(facts)

    def to_frame(self, level: float = 0.95, *, ages: Iterable[int] | None = None) -> pd.DataFrame:
        """Return the factor at each age, with its confidence interval.

        Parameters
        ----------
        level : float, default 0.95
            The probability that the interval covers.
        ages : iterable of int, optional
            By default those of the experience.

        Returns
        -------
        pandas.DataFrame
            By age: the ``factor``, and its ``lower`` and ``upper`` limits.

        Raises
        ------
        TableError
            If an age is outside 0 to 199.
        StMoMoError
            If `level` is not between 0 and 1.
        """
        rows = np.arange(self._ages[0], self._ages[1] + 1) if ages is None else np.array(integers(ages, "ages"), int)
        if ((rows < 0) | (rows >= limits.AGES)).any():
            raise TableError(f"ages must lie between 0 and {limits.AGES - 1}.")
        centre = self._log_factors[rows]
        spread = ndtri(0.5 + probability(level, "level") / 2) * np.linalg.norm(self._root[rows], axis=1)
        logs = {"factor": centre, "lower": centre - spread, "upper": centre + spread}
        return pd.DataFrame({name: np.exp(log) for name, log in logs.items()}, index=pd.Index(rows, name="age"))

    def _draws(self, paths: int, seed: int) -> Array:
        """Term by path. Different loadings get independent draws from one seed."""
        rng = np.random.default_rng([seed, zlib.crc32(self._log_factors.tobytes())])
        return rng.standard_normal((self._root.shape[1], paths))

    def _facts(self) -> Mapping[str, object]:
        return self._described

    def _preview(self) -> pd.DataFrame:
        return self.to_frame()
