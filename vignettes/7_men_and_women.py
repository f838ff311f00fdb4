"""
Men and women together
======================

Fit both sexes at once, so that their forecasts stay together and a couple's annuity has the right spread.

Run it as it is, on the shipped Danish data. Or repeat the Dutch table AG2018: ``python 7_men_and_women.py NL EUROPE``,
with long tables of both sexes for the Netherlands, and for the total of the 14 countries of that standard.
"""

# %%

import sys
from pathlib import Path

import pandas as pd

import stmomo_py as stm

out = Path("stmomo-output")
out.mkdir(exist_ok=True)

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
SEXES = ("male", "female")
AGES = range(91)

# %%
# Li-Lee
# ------
# Li and Lee (2005) give each population a common trend :math:`K_t`, and a deviation :math:`k_t` of its own:
#
# .. math:: \log m_{x,t} = A_x + B_x K_t + a_x + b_x k_t
#
# AG2018 takes each sex's trend from Europe up to 2016, and the Dutch deviation up to 2017. Without such a reference,
# the trend is that of the sexes pooled. The table gives each index's constant and slope, and the covariance of their
# errors. A slope below 1 means that the deviation settles, so that the sexes do not drift apart.

if files:
    country = {sex: stm.read_data(files[0], sex=sex).select(AGES, range(1970, 2018)) for sex in SEXES}
    europe = {sex: stm.read_data(files[1], sex=sex).select(AGES, range(1970, 2017)) for sex in SEXES}
    li_lee = stm.fit_joint(stm.LiLee(constant=False), country, common=europe)
else:
    country = {sex: stm.load_denmark(sex).select(AGES) for sex in SEXES}
    li_lee = stm.fit_joint(stm.LiLee(), country)
print(li_lee.to_frame().round(4))

# %%
# The standard closes each year's rates from ages 80-90. With the Dutch data, these lines give AG2018's 90.2 and 92.7
# at birth, and 20.5 and 23.3 at 65.

forecasts = stm.forecast(li_lee, horizon=130).closed(fit_ages=range(80, 91))
for sex, forecast in forecasts.items():
    at_birth, at_65 = (forecast.life_expectancy(age, 2021) for age in (0, 65))
    print(f"{sex}: cohort life expectancy in 2021 is {at_birth:.2f} at birth and {at_65:.2f} at 65")

# %%
# The default forecast, jointly
# -----------------------------
# The default forecaster has a joint form too, and :doc:`forecasts better </populations>`. It estimates how far the
# sexes share each kind of change. The figure shows men's death rate over women's.

joint = stm.fit_joint("auto", country, ages=range(55, 91))
print(joint.to_frame().round(2))
paths = stm.simulate(joint, horizon=60, seed=1)
stm.plots.gap(paths).figure.savefig(out / "gap.png")

# %%
# A couple's annuity
# ------------------
# The paths are aligned: each is one future for both sexes. So the value of 1 a year, until both have died, carries the
# dependence that was estimated.

year = country["male"].years[-1] + 1
closed = paths.closed()
couple = stm.life.last_survivor(closed["male"].life(65, year), closed["female"].life(65, year))
low, middle, high = stm.pricing.Annuity().value(couple, interest=0.03).quantile([0.05, 0.5, 0.95])
print(f"The annuity is worth {middle:.2f}, with a 90% interval of {low:.2f} to {high:.2f}")

# %%
# So does a portfolio's capital, which needs no assumed correlation. With only two lives, the chance of who dies, in
# ``run_off_with_individual``, is by far the greatest risk.

policies = pd.DataFrame({"age": 65, "sex": SEXES, "contract": "annuity", "amount": 1000})
capital = stm.longevity.capital(stm.longevity.Portfolio(policies), joint, interest=0.03, paths=2000, seed=1)
print(capital.summary().round({"capital": 0, "share": 3}))
