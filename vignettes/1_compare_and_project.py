"""
Compare, diagnose and project
=============================

Fit the classical models, see which describes the past and which would have forecast it, and then project.

Run it as it is, on the shipped Danish data, or on your own: ``python 1_compare_and_project.py DEATHS EXPOSURES``.
"""

# %%
# The data
# --------
# The classical models are meant for pensioners' ages, so take men aged 55-89, over at most 50 years.

import sys
from pathlib import Path

import stmomo_py as stm

out = Path("stmomo-output")
out.mkdir(exist_ok=True)

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
men = stm.read_data(*files, sex="male") if files else stm.load_denmark(sex="male")
data = men.select(ages=range(55, 90), years=men.years[-50:])
print(data)

# %%
# Which model fits best?
# ----------------------
# Fit the seven usual models to the same cells. ``clip=3`` leaves out the three oldest and the three youngest cohorts,
# which have too few cells to estimate. The BIC charges for each parameter, and the lowest is best.

fits = stm.fit_all(data, clip=3)
print(stm.compare(fits)[["loglik", "npar", "bic", "converged"]].round(1))

# %%
# What does a model miss?
# -----------------------
# A good fit leaves noise: a dispersion near 1, and neighbouring residuals that share their sign half the time. M5 is a
# straight line in age with no cohort term. So a curve in age shows as patches, and a generation's own mortality as a
# diagonal stripe.

print(stm.evaluation.residual_checks(fits["M5"]).round(3))
stm.plots.residual_heatmap(fits["M5"]).figure.savefig(out / "residuals_M5.png")

# %%
# M7 adds a cohort term and a curve in age. On the Danish data, it leaves nothing that the checks can find.

print(stm.evaluation.residual_checks(fits["M7"]).round(3))
stm.plots.residual_heatmap(fits["M7"]).figure.savefig(out / "residuals_M7.png")

# %%
# Which would have forecast best?
# -------------------------------
# The best fit need not forecast best. A backtest stands in a past year, the *origin*, forecasts from what was known
# then, and scores that against what happened. The CRPS scores the whole distribution, and lower is better. The
# coverage is the share of rates inside the 90% intervals, so it should be near 0.9.

candidates = ["M1", "M3", "M7", stm.Ensemble()]
scores = stm.backtest(candidates, data, horizon=10, origins=data.years[-13:-10], clip=3, seed=1)
print(scores.summary().round(3))
stm.plots.backtest_scores(scores, "coverage").figure.savefig(out / "coverage.png")

# %%
# Project
# -------
# Each path of an ensemble follows one of its models, so its spread includes their disagreement.

ensemble = stm.simulate(stm.fit(stm.Ensemble(), data, clip=3), horizon=56, paths=3000, seed=1)
stm.plots.rate_fan(ensemble, ages=[65, 75, 85]).figure.savefig(out / "ensemble_fan.png")

# %%
# Life expectancy needs rates to the end of life: a horizon that takes age 65 to 120, and ``closed()`` for the ages
# above 89. Set the default forecast beside the ensemble. It did better than any classical model in
# :doc:`the study of 28 populations </default-forecast>`, and is the one to price on. It takes the
# oldest ages too, which leaves less for ``closed()`` to guess.

to_98 = men.select(ages=[age for age in men.ages if 55 <= age <= 98], years=data.years)
default = stm.simulate(stm.fit("auto", to_98), horizon=56, paths=3000, seed=1)
year = data.years[-1] + 1
for name, sim in ("Ensemble", ensemble), ("Default", default):
    low, middle, high = sim.closed().life_expectancy(65, year).quantile([0.025, 0.5, 0.975])
    print(f"{name}: life expectancy at 65 in {year} is {middle:.1f}, with a 95% interval of {low:.1f} to {high:.1f}")
stm.plots.rate_fan(default, ages=[65, 75, 85]).figure.savefig(out / "default_fan.png")

# sphinx_gallery_thumbnail_number = -1
