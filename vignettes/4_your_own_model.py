"""
A model of your own
===================

Write a model in one line, and then test, bootstrap, backtest and save it like a built-in one.

Run it as it is, on the shipped Danish data, or on your own: ``python 4_your_own_model.py DEATHS EXPOSURES``.
"""

# %%

import sys
from pathlib import Path

import stmomo_py as stm

out = Path("stmomo-output")
out.mkdir(exist_ok=True)

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
data = stm.read_data(*files, sex="male") if files else stm.load_denmark(sex="male")
data = data.select(ages=range(55, 90), years=data.years[-50:])

# %%
# Write it down
# -------------
# M6 is a straight line in age, plus a cohort effect. Give it a fixed age shape as well, so that the line need only
# describe the change:
#
# .. math:: \operatorname{logit} q_{x,t} = a_x + k^{(1)}_t + (x - \bar x)\, k^{(2)}_t + g_{t-x}
#
# A model is its age functions. ``static`` asks for :math:`a_x`, and ``period`` and ``cohort`` give what multiplies each
# index. The constraints are found for you. Once registered, the model can be asked for by name.

shaped = stm.Model("Shaped", link="logit", static=True, period=[1, "x - xbar"], cohort=1, cohort_order=(2, 0, 0))
print(stm.register_model(shaped).formula)
fits = stm.fit_all(data, ["M6", "M7", "Shaped"], clip=3)
print(stm.compare(fits)[["loglik", "npar", "bic", "converged"]].round(1))

# %%
# Are its parameters needed?
# --------------------------
# M6 is a special case of it, so a likelihood-ratio test applies. ``scaled=True`` allows for overdispersion. On the
# Danish data the test finds the age shape real, though the BIC, which charges more for a parameter, prefers M6.

print(stm.evaluation.likelihood_ratio_test(fits["M6"], fits["Shaped"], scaled=True))

# %%
# How well are they known?
# ------------------------
# The bootstrap draws new deaths and fits again. The fans show how far each parameter moves.

boot = stm.bootstrap(fits["Shaped"], replicates=100, seed=1)
stm.plots.parameter_fan(boot)[0].figure.savefig(out / "shaped_parameters.png")

# %%
# Does it forecast better?
# ------------------------
# On the Danish data it does not: its CRPS is higher than M6's, and its 90% intervals cover less. A closer fit to the
# past is no promise about the future.

scores = stm.backtest(["M6", "Shaped"], data, origins=data.years[-13:-10], clip=3, seed=1)
print(scores.summary().round(3))

# %%
# Keep it
# -------
# The file holds the model with the fit, so it opens where the model was never registered.

stm.save(fits["Shaped"], out / "shaped.stmomo")
life = stm.forecast(stm.load(out / "shaped.stmomo"), horizon=20).life(65, data.years[-1] + 1)
print(f"Survival from 65 to 85: {life.survival(20):.3f}")
