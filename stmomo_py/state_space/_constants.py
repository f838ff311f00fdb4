"""The constants of the model: where a calibration starts, how far it may move, and the shipped result."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from ..core.checks import Array

KNOTS = np.array([0.0, 15, 35, 55, 75, 90, 100])  # a constant that varies with age is interpolated between these


@dataclass(frozen=True)
class Prior:
    """A constant's usual value, or its values at the `KNOTS`, and how firmly the calibration is held to them.

    `spread` is the standard deviation of its logarithm, or of its logit if it is a `share`; at 0 the likelihood does
    not move it. `roughness` is that of the difference between two neighbouring knots.
    """

    usual: float | tuple[float, ...]
    spread: float = 0.0
    roughness: float = 0.5
    share: bool = False


def _level(value: float) -> tuple[float, ...]:
    return (value,) * len(KNOTS)


# Sizes are standard deviations of the logit of m, or of its yearly change. Memories are the years in which an effect
# falls by a factor of e. Lengths are those of a Matern covariance over warped age. The usual values are round figures
# that know no year after 1989, so that a calibration to early years is a fair test.
PRIORS = {
    # Not found by likelihood, but as the populations' mean over their latest years.
    "long_run_rate": Prior((0.025, 0.015, 0.01, 0.01, 0.01, 0.007, 0.003)),
    # A few decades of populations that share one history say almost nothing about these three, so they are fixed.
    "long_run_size": Prior(0.008),
    "long_run_memory": Prior(40.0),
    "long_run_length": Prior(70.0),
    "trend_size": Prior(_level(0.011), 0.7, roughness=0.15),
    "trend_memory": Prior(11.0, 0.5),
    "trend_length": Prior(28.0, 0.5),
    "trend_ageing": Prior(_level(0.5), 1.5, roughness=1.0, share=True),
    "lasting_size": Prior(_level(0.012), 0.7),
    "lasting_length": Prior(100.0),  # fixed, or the walk of age bands would take its place
    "band_walk_size": Prior(_level(0.005), 1.0, roughness=0.7),
    "band_walk_length": Prior(15.0, 0.3),
    "passing_size": Prior(_level(0.022), 0.7),
    "passing_length": Prior(35.0, 0.5),
    "cohort_size": Prior(_level(0.016), 0.7),
    "cohort_memory": Prior(40.0, 0.7),
    "cohort_correlation": Prior(0.3, 1.0, share=True),
    "local_walk_size": Prior(_level(0.002), 0.7),
    "local_noise_size": Prior(_level(0.008), 0.7),
    # Crises are too rare to calibrate. These give a pandemic like that of 2020 about once in fifty years.
    "crisis_chance": Prior(0.02),
    "crisis_size": Prior(0.1),
    "crisis_length": Prior(50.0),
}


@dataclass(frozen=True, eq=False)
class Constants:
    """A named value for each of the `PRIORS`."""

    name: str
    values: Mapping[str, Array]

    @classmethod
    def of(cls, name: str, values: Mapping[str, object]) -> "Constants":
        arrays = {key: np.array(values[key], dtype=float) for key in PRIORS}
        for key, array in arrays.items():
            if array.shape != np.shape(PRIORS[key].usual) or not np.isfinite(array).all():
                raise ValueError(f"the constant {key} is {array}")
        return cls(name, arrays)

    def plain(self) -> dict[str, float | list[float]]:
        return {key: value.tolist() for key, value in self.values.items()}

    def __getitem__(self, key: str) -> float:
        return float(self.values[key])

    def rate_at(self, key: str, ages: Array) -> Array:
        return np.interp(ages, KNOTS, self.values[key])

    def size_at(self, key: str, ages: Array) -> Array:
        return np.exp(np.interp(ages, KNOTS, np.log(self.values[key])))


USUAL = Constants.of("uncalibrated", {key: prior.usual for key, prior in PRIORS.items()})


@cache
def shipped() -> Constants:
    """What ``python -m benchmarks.calibrate`` wrote."""
    saved = json.loads(files(__package__).joinpath("calibration.json").read_text(encoding="utf-8"))
    return Constants.of(saved["name"], saved["constants"])
