# %% [markdown]
# # A model of your own
# Run it as it is, on the shipped Danish data, or on your own: `python 4_your_own_model.py DEATHS EXPOSURES`.

# %%
import sys
from pathlib import Path

import stmomo_py as stm

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
data = stm.read_data(*files, sex="male") if files else stm.load_denmark(sex="male")
data = data.select(ages=range(55, 90), years=data.years[-50:])
(out := Path("stmomo-output")).mkdir(exist_ok=True)

# %% [markdown]
# M6 is a straight line in age, plus a cohort effect. Give it a fixed age shape as well, so that the line need only
# describe the change. A model is its age functions; the constraints are found for you.

# %%
shaped = stm.Model("Shaped", link="logit", static=True, period=[1, "x - xbar"], cohort=1, cohort_order=(2, 0, 0))
print(stm.register_model(shaped).formula)
fits = stm.fit_all(data, ["M6", "M7", "Shaped"], clip=3)
print(stm.compare(fits)[["loglik", "npar", "bic", "converged"]].round(1))

# %% [markdown]
# M6 is a special case of it, so a likelihood-ratio test says whether the extra parameters are needed.

# %%
print(stm.evaluation.likelihood_ratio_test(fits["M6"], fits["Shaped"], scaled=True))

# %% [markdown]
# Everything else works as for a built-in model: the bootstrap, backtests, saving and projection.

# %%
boot = stm.bootstrap(fits["Shaped"], replicates=100, seed=1)
stm.plots.parameter_fan(boot)[0].figure.savefig(out / "shaped_parameters.png")
print(stm.backtest(["M6", "Shaped"], data, origins=data.years[-13:-10], clip=3, seed=1).summary().round(3))

stm.save(fits["Shaped"], out / "shaped.stmomo")
life = stm.forecast(stm.load(out / "shaped.stmomo"), horizon=20).life(65, data.years[-1] + 1)
print(f"Survival from 65 to 85: {life.survival(20):.3f}")
