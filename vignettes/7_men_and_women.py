# %% [markdown]
# # Men and women together
# Run it as it is, on the shipped Danish data. Or repeat the Dutch table AG2018: `python 7_men_and_women.py NL EUROPE`,
# with long tables of both sexes for the Netherlands, and for the total of the 14 countries of that standard.

# %%
import sys
from pathlib import Path

import pandas as pd

import stmomo_py as stm

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
SEXES, AGES = ("male", "female"), range(91)
(out := Path("stmomo-output")).mkdir(exist_ok=True)

# %% [markdown]
# Li-Lee gives each population a common trend, and a deviation from it that dies away. AG2018 takes each sex's trend
# from Europe up to 2016, and the Dutch deviation up to 2017. Without a reference, the sexes are pooled.

# %%
if files:
    country = {sex: stm.read_data(files[0], sex=sex).select(AGES, range(1970, 2018)) for sex in SEXES}
    europe = {sex: stm.read_data(files[1], sex=sex).select(AGES, range(1970, 2017)) for sex in SEXES}
    li_lee = stm.fit_joint(stm.LiLee(constant=False), country, common=europe)
else:
    country = {sex: stm.load_denmark(sex).select(AGES) for sex in SEXES}
    li_lee = stm.fit_joint(stm.LiLee(), country)
print(li_lee.to_frame().round(4))

# %% [markdown]
# The standard closes each year's rates from ages 80-90. AG2018 has 90.2 and 92.7 at birth, and 20.5 and 23.3 at 65.

# %%
forecasts = stm.forecast(li_lee, horizon=130).closed(fit_ages=range(80, 91))
for sex, forecast in forecasts.items():
    at_birth, at_65 = (forecast.life_expectancy(age, 2021) for age in (0, 65))
    print(f"{sex}: cohort life expectancy in 2021 is {at_birth:.2f} at birth and {at_65:.2f} at 65")

# %% [markdown]
# The default forecaster has a joint form too, and forecasts better. Its paths are aligned, so a couple's annuity and a
# portfolio's capital carry the dependence that was estimated.

# %%
joint = stm.fit_joint("auto", country, ages=range(55, 91))
print(joint.to_frame().round(2))
paths = stm.simulate(joint, horizon=60, seed=1)
stm.plots.gap(paths).figure.savefig(out / "gap.png")

year = country["male"].years[-1] + 1
couple = stm.life.last_survivor(*(each.life(65, year) for each in paths.closed().values()))
print(stm.pricing.Annuity().value(couple, 0.03).quantile([0.05, 0.5, 0.95]).round(2))
policies = pd.DataFrame({"age": 65, "sex": SEXES, "contract": "annuity", "amount": 1000})
print(stm.longevity.capital(stm.longevity.Portfolio(policies), joint, 0.03, paths=2000, seed=1).summary().round(3))
