"""What the dynamics of an index must offer. The built-in ones and a user's own are called in the same way."""

from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from ..core.checks import Array
from ..errors import ModelError

_PATHS_FOR_SPREAD = 10_000  # puts a standard deviation within about 1%


class IndexModel(Protocol):
    """Estimated dynamics. Both methods continue the indices from their last estimated value."""

    def central(self, horizon: int) -> Array:
        """The expected path: step by index."""
        ...

    def sample(self, horizon: int, paths: int, rng: np.random.Generator) -> Array:
        """Random paths: step by index by path."""
        ...


@runtime_checkable
class IndexDynamics(Protocol):
    def fit(self, indices: pd.DataFrame) -> IndexModel:
        """`indices` has a row for each year or cohort and a column for each index, NaN where there is no estimate."""
        ...


def continued(model: IndexModel, horizon: int, indices: int, paths: int, rng: np.random.Generator | None) -> Array:
    """Step by index by path, checked; without `rng`, the one central path."""
    if rng is None:
        return _checked(model, "central", model.central(horizon), (horizon, indices))[:, :, None]
    return _checked(model, "sample", model.sample(horizon, paths, rng), (horizon, indices, paths))


def deviations(model: IndexModel, horizon: int, indices: int) -> Array:
    """Standard deviations, step by index: the model's own if it has a formula for them, and else those of a sample."""
    if (formula := getattr(model, "standard_deviations", None)) is not None:
        return _checked(model, "standard_deviations", formula(horizon), (horizon, indices))
    return continued(model, horizon, indices, _PATHS_FOR_SPREAD, np.random.default_rng(0)).std(axis=2)


def _checked(model: IndexModel, method: str, returned: Array, shape: tuple[int, ...]) -> Array:
    values = np.asarray(returned, dtype=float)
    name = f"{type(model).__name__}.{method}"
    if values.shape != shape:
        axes = " by ".join(("step", "index", "path")[: len(shape)])
        raise ModelError(f"{name} returned shape {values.shape}. It must return {shape}: {axes}.")
    if not np.isfinite(values.sum()):
        raise ModelError(f"{name} returned missing or infinite values. In fit(), drop the rows without an estimate.")
    return values
