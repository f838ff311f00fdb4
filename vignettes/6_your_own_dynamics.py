"""
Index dynamics of your own
==========================

Replace the random walk that projects a model's indices, and test whether that forecasts better.

Run it as it is, on the shipped Danish data, or on your own: ``python 6_your_own_dynamics.py DEATHS EXPOSURES``.
"""

# %%

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import stmomo_py as stm

out = Path("stmomo-output")
out.mkdir(exist_ok=True)

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
data = stm.read_data(*files, sex="male") if files else stm.load_denmark(sex="male")
data = data.select(ages=range(55, 90), years=data.years[-50:])

# %%
# The trouble with a random walk
# ------------------------------
# Its drift is the mean of all the past steps. Danish men's index fell slowly at first and faster later, so the
# projection falls more slowly than the latest years did.

usual = stm.simulate(stm.fit("M1", data), horizon=20, seed=1)
stm.plots.index_fan(usual).figure.savefig(out / "random_walk.png")

# %%
# Write the dynamics
# ------------------
# These weigh recent years more, and draw their steps from those that were seen. Dynamics need one method, ``fit``. It
# gets a table with a column for each index, in which a year without an estimate is NaN.


@dataclass(frozen=True)
class RecentSteps:
    half_life: float

    def fit(self, indices):
        steps = indices.diff().dropna()
        weights = 0.5 ** ((steps.index[-1] - steps.index.to_numpy()) / self.half_life)
        return FittedSteps(indices.dropna().to_numpy()[-1], steps.to_numpy(), weights / weights.sum())


# %%
# What ``fit`` returns continues the indices from their last values. ``central`` serves a forecast, and ``sample`` a
# simulation.


@dataclass(frozen=True)
class FittedSteps:
    last: np.ndarray
    steps: np.ndarray
    chances: np.ndarray

    def central(self, horizon):
        """Step by index."""
        return self.last + np.outer(np.arange(1, horizon + 1), self.chances @ self.steps)

    def sample(self, horizon, paths, rng):
        """Step by index by path."""
        drawn = rng.choice(self.steps, size=(horizon, paths), p=self.chances)
        return (self.last + drawn.cumsum(axis=0)).transpose(0, 2, 1)


# %%
# Use them
# --------
# A `stm.Projection` joins the dynamics to a model. It is then a forecaster like any other, to fit, simulate and price
# on. The Danish index now falls faster.

recent = stm.Projection("M1", period=RecentSteps(half_life=8), name="M1, recent steps")
simulation = stm.simulate(stm.fit(recent, data), horizon=20, seed=1)
stm.plots.index_fan(simulation).figure.savefig(out / "recent_steps.png")

survival = simulation.life(65, data.years[-1] + 1).survival(20)
low, middle, high = survival.quantile([0.05, 0.5, 0.95])
print(f"Survival from 65 to 85: {middle:.3f}, with a 90% interval of {low:.3f} to {high:.3f}")

# %%
# Test them
# ---------
# On the Danish data they lower the CRPS and the bias. But the 90% intervals still cover far too little, since they
# leave out error in the trend.

print(stm.backtest(["M1", recent], data, seed=1).summary().round(3))
