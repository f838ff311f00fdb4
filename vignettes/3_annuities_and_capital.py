# %% [markdown]
# # Annuities, reserves and longevity capital
# Run it as it is, or on files with both sexes: `python 3_annuities_and_capital.py DEATHS EXPOSURES`.

# %%
import sys

import pandas as pd

import stmomo_py as stm

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
fits = {}
for sex in "male", "female":
    data = stm.read_data(*files, sex=sex) if files else stm.load_denmark(sex)
    fits[sex] = stm.fit("M1", data, ages=range(55, 90), years=data.years[-50:])
year = data.years[-1] + 1

# %% [markdown]
# A pension of 12,000 a year, paid monthly. A period table ignores future improvement, and so prices it too low.

# %%
pension = stm.pricing.Annuity(benefit=12_000, frequency=12)
central = {sex: stm.forecast(fit, horizon=66).closed(120) for sex, fit in fits.items()}
man, woman = central["male"].life(65, year), central["female"].life(62, year)
lives = {
    "Man of 65, period table": central["male"].life(65, year, kind="period"),
    "Man of 65, with improvement": man,
    "Until he and a woman of 62 have both died": stm.life.last_survivor(man, woman),
}
for label, life in lives.items():
    print(f"{label}: {pension.value(life, interest=0.03):,.0f}")

# %% [markdown]
# Bought at 55 by yearly premiums, the pension's reserve builds up for ten years and then runs off.

# %%
deferred, saver = stm.pricing.Annuity(benefit=12_000, frequency=12, deferral=10), central["male"].life(55, year)
print(f"Yearly premium: {deferred.premium(saver, interest=0.03):,.0f}")
print(deferred.reserves(saver, interest=0.03).loc[:40:5].round())

# %% [markdown]
# A book of pensions. A hundred times the lives have a tenth of the individual risk, but the same systematic risk.

# %%
trend = stm.RandomWalk(drift_uncertainty=True)
bases = {sex: stm.simulate(fit, 56, paths=2000, seed=1, period=trend).closed(120) for sex, fit in fits.items()}
policies = pd.DataFrame({"age": [65, 70, 80], "sex": ["male", "female", "male"], "contract": "annuity", "amount": 1e4})
for count in 10, 1000:
    portfolio = stm.longevity.Portfolio(policies.assign(count=count))
    liability = portfolio.liability(bases, interest=0.03, seed=1)
    print(f"{3 * count} lives, risk as a percentage of the liability")
    print((100 * liability.summary()["standard_deviation"] / liability.mean()).round(2).to_string())

# %% [markdown]
# Capital at 99.5%: over the whole run-off, over one year, and by the Solvency II shocks.

# %%
print(stm.longevity.capital(portfolio, fits, interest=0.03, seed=1).summary().round({"capital": 0, "share": 3}))
