"""The types of what users give as a distribution, and as one number or several."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray


class Distribution(Protocol):
    """A frozen scipy.stats distribution, one of scipy's newer random variables, or a `Mixture`."""

    def cdf(self, x: Any, /) -> ArrayLike: ...


ClaimSize: TypeAlias = Distribution | ArrayLike
Several: TypeAlias = Sequence[float] | NDArray[np.number[Any]] | pd.Series | pd.Index
# It is tried on an array of times, and then on one time after another, so it may take either.
FunctionOfTime: TypeAlias = Callable[[Any], ArrayLike]
