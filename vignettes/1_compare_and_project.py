# %% [markdown]
# # Compare, diagnose and project
# Run it as it is, on the shipped Danish data, or on your own: `python 1_compare_and_project.py DEATHS EXPOSURES`.

# %%
import sys
from pathlib import Path

import stmomo_py as stm

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
data = stm.read_data(*files, sex="male") if files else stm.load_denmark(sex="male")
data = data.select(ages=range(55, 90), years=data.years[-50:])
(out := Path("stmomo-output")).mkdir(exist_ok=True)

# %% [markdown]
# Fit the seven usual models to the same cells. The three oldest and youngest cohorts have too few cells to estimate.

# %%
fits = stm.fit_all(data, clip=3)
print(stm.compare(fits)[["loglik", "npar", "bic", "converged"]].round(1))

# %% [markdown]
# A good fit leaves noise. Diagonal stripes in the residuals, and signs that cluster along cohorts, are a cohort effect.

# %%
for name in "M5", "M7":
    print(name, stm.evaluation.residual_checks(fits[name]).round(3), sep="\n")
    stm.plots.residual_heatmap(fits[name]).figure.savefig(out / f"residuals_{name}.png")

# %% [markdown]
# The best fit need not forecast best. Forecast from past years, and see what the 90% intervals covered.

# %%
scores = stm.backtest(["M1", "M3", "M7", stm.Ensemble()], data, horizon=10, origins=data.years[-13:-10], clip=3, seed=1)
print(scores.summary().round(3))
stm.plots.backtest_scores(scores, "coverage").figure.savefig(out / "coverage.png")

# %% [markdown]
# Project the ensemble, whose spread includes the disagreement between its models. Life expectancy needs rates to the
# end of life: a horizon that takes age 65 to 120, and `closed()` for the ages above 89.

# %%
sim = stm.simulate(stm.fit_ensemble(stm.Ensemble(), data, clip=3), horizon=56, paths=3000, seed=1)
stm.plots.rate_fan(sim).figure.savefig(out / "ensemble_fan.png")
year = data.years[-1] + 1
low, middle, high = sim.closed().life_expectancy(65, year).quantile([0.025, 0.5, 0.975])
print(f"Life expectancy at 65 in {year}: {middle:.1f} years, 95% interval {low:.1f} to {high:.1f}")
