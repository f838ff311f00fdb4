"""
Annuities, reserves and longevity capital
=========================================

Value one pension, and then find the risk and the capital of a book of them.

Run it as it is, or on files with both sexes: ``python 3_annuities_and_capital.py DEATHS EXPOSURES``.
"""

# %%
# The basis
# ---------
# Fit Lee-Carter to each sex. It keeps the example simple, but its intervals are too narrow: for real work, put
# ``"auto"`` in its place, fit older ages too, and leave out ``period=`` below. A forecast must follow the youngest life
# to 120, and ``closed`` supplies the ages above 89.

import sys
from pathlib import Path

import pandas as pd
from matplotlib import pyplot

import stmomo_py as stm

out = Path("stmomo-output")
out.mkdir(exist_ok=True)

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
fits = {}
for sex in "male", "female":
    data = stm.read_data(*files, sex=sex) if files else stm.load_denmark(sex)
    fits[sex] = stm.fit("M1", data, ages=range(55, 90), years=data.years[-50:])
year = data.years[-1] + 1
central = {sex: stm.forecast(fit, horizon=66).closed(120) for sex, fit in fits.items()}

# %%
# One pension
# -----------
# It is 12,000 a year, paid monthly. A contract is valued on a *life*, which follows a person through the table as they
# age. A period table holds one year's rates for ever, so it ignores improvement and prices the pension too low.

pension = stm.pricing.Annuity(benefit=12_000, frequency=12)
man = central["male"].life(65, year)
woman = central["female"].life(62, year)
lives = {
    "Man of 65, period table": central["male"].life(65, year, kind="period"),
    "Man of 65, with improvement": man,
    "Until he and a woman of 62 have both died": stm.life.last_survivor(man, woman),
}
for label, life in lives.items():
    print(f"{label}: {pension.value(life, interest=0.03):,.0f}")

# %%
# Its reserve
# -----------
# A man of 55 buys the same pension from 65, by yearly premiums. The reserve is what the insurer must hold while he is
# alive: the value of the benefits to come, less that of the premiums to come. It builds up for ten years and then runs
# off.

deferred = stm.pricing.Annuity(benefit=12_000, frequency=12, deferral=10)
saver = central["male"].life(55, year)
print(f"Yearly premium: {deferred.premium(saver, interest=0.03):,.0f}")

figure, ax = pyplot.subplots(layout="constrained")
deferred.reserves(saver, interest=0.03).loc[:45].plot(ax=ax)
ax.set(xlabel="Years since 55", ylabel="Reserve", title="The reserve of a deferred pension")
figure.savefig(out / "reserve.png")

# %%
# A book of pensions
# ------------------
# *Individual* risk is the chance of who dies. *Systematic* risk is that the rates themselves turn out otherwise. A
# hundred times the lives have a tenth of the first, as a share of the liability, but just as much of the second.

trend = stm.RandomWalk(drift_uncertainty=True)
bases = {sex: stm.simulate(fit, 56, paths=2000, seed=1, period=trend).closed(120) for sex, fit in fits.items()}
policies = pd.DataFrame({"age": [65, 70, 80], "sex": ["male", "female", "male"], "contract": "annuity", "amount": 1e4})
risks = {}
for count in 10, 1000:
    portfolio = stm.longevity.Portfolio(policies.assign(count=count))
    liability = portfolio.liability(bases, interest=0.03, seed=1)
    risks[f"{3 * count} lives"] = 100 * liability.summary()["standard_deviation"] / liability.mean()
print("Standard deviation, as a percentage of the liability")
print(pd.DataFrame(risks).round(2))

# %%
# Its capital
# -----------
# Capital is what is held above the best estimate, to be enough in 99.5% of futures. ``run_off`` covers the whole life
# of the book. ``one_year`` covers only the revaluation that next year's deaths may force. ``standard_formula`` applies
# the Solvency II shocks, of which a fall of 20% in every rate is the one that hurts a pension.

capital = stm.longevity.capital(portfolio, fits, interest=0.03, seed=1)
print(capital.summary().round({"capital": 0, "share": 3}))
