# %% [markdown]
# # Index dynamics of your own
# Run it as it is, on the shipped Danish data, or on your own: `python 6_your_own_dynamics.py DEATHS EXPOSURES`.

# %%
import sys
from dataclasses import dataclass

import numpy as np

import stmomo_py as stm

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
data = stm.read_data(*files, sex="male") if files else stm.load_denmark(sex="male")
data = data.select(ages=range(55, 90), years=data.years[-50:])

# %% [markdown]
# A random walk weighs all years alike, and its steps are normal. This one weighs recent years more, and draws its
# steps from those that were seen. Dynamics need one method, `fit`. It gets a table with a column for each index, in
# which a year without an estimate is NaN. What it returns continues the indices from their last values.


# %%
@dataclass(frozen=True)
class RecentSteps:
    half_life: float

    def fit(self, indices):
        steps = indices.diff().dropna()
        weights = 0.5 ** ((steps.index[-1] - steps.index.to_numpy()) / self.half_life)
        return FittedSteps(indices.dropna().to_numpy()[-1], steps.to_numpy(), weights / weights.sum())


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


# %% [markdown]
# A `Projection` joins the dynamics to a model. It is then a forecaster like any other.

# %%
recent = stm.Projection("M1", period=RecentSteps(half_life=8), name="M1, recent steps")
print(stm.backtest(["M1", recent], data, seed=1).summary().round(3))

simulation = stm.simulate(stm.fit(recent, data), horizon=20, seed=1)
survival = simulation.life(65, data.years[-1] + 1).survival(20)
print(survival.quantile([0.05, 0.5, 0.95]).round(3))
