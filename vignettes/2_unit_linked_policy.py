"""
Price a unit-linked policy
==========================

Price a guarantee on a share, paid if the policyholder survives, on a life table and on projected mortality.

This follows T. Raičević, *Pricing unit-linked policies in life insurance* (master's thesis, Novi Sad, 2017). Given the
deaths and exposures of England and Wales males that StMoMo ships as ``EWMaleData``, it reproduces the thesis:
``python 2_unit_linked_policy.py DEATHS EXPOSURES``. Without files it takes the same steps for Danish men.
"""

# %%
# The data
# --------
# The thesis takes ages 55-89 in 1961-2011.

import sys
from pathlib import Path

import pandas as pd
from matplotlib import pyplot

import stmomo_py as stm

out = Path("stmomo-output")
out.mkdir(exist_ok=True)

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your files here
data = stm.read_data(*files, sex="male") if files else stm.load_denmark(sex="male")
data = data.select(ages=range(55, 90), years=[year for year in data.years if 1961 <= year <= 2011])

# %%
# The models
# ----------
# The thesis fits M1 and M5 to every cell, and leaves some cohorts out of the others. `stm.compare` would refuse to
# rank fits to different cells, so the table is made by hand. The thesis's M2 stops short of the maximum; this one does
# not. On the Danish data M2 warns that it should not be projected, and it is not.

sparse = [1886] if data.years[0] - 89 <= 1886 else []
fits = stm.fit_all(data, ["M1", "M5"])
fits |= stm.fit_all(data, ["M2", "M3", "M6", "M7", "M8"], clip=3, exclude_cohorts=sparse)
for name, fit in sorted(fits.items()):
    print(f"{name}  log-likelihood {fit.loglik:.2f}  parameters {fit.npar}  BIC {fit.bic:.2f}")

# %%
# The policy, on a life table
# ---------------------------
# A man aged 55 at the start of 2017 gets, if he lives 20 years, the greater of one share and :math:`G = 10{,}000`.
# Mortality is independent of the market, so the premium is his chance of survival times the price of the benefit. That
# is the discounted guarantee, plus a call on the share with the guarantee as its strike:
#
# .. math:: {}_{20}p_{55} \left( G e^{-20 r} + \text{Call}(G, 20) \right)
#
# The first basis is the Office for National Statistics' table for England and Wales males in 2013-15, which allows for
# no improvement.

policy = stm.pricing.UnitLinkedPureEndowment(term=20, guarantee=10_000, units=1)
market = stm.finance.BlackScholes(spot=115.8, rate=0.05, volatility=0.23404)
per_million = [4748, 5207, 5844, 6409, 7105, 7899, 8528, 9431, 10271, 11262]
per_million += [12012, 12765, 14047, 15423, 17314, 19042, 21014, 24072, 26300, 29694]
life = stm.life.LifeTable(pd.Series(per_million, index=range(55, 75)) / 1e6).life(55)
print(f"Life table: survival {life.survival(20):.4f}, premium {policy.value(life, market):.2f}")

# %%
# On projected mortality
# ----------------------
# The thesis prices on the table of medians, and for England and Wales finds survival of 0.8363 under M7 and 0.8041
# under M8, to within simulation error. The range of the premium comes from pricing each path.

premiums = {}
for name in "M7", "M8":
    sim = stm.simulate(fits[name], horizon=40, paths=10_000, seed=1, cohort=stm.ARIMA((2, 0, 0)))
    life = sim.quantile(0.5).life(age=55, year=2017)
    premiums[name] = policy.value(sim.life(age=55, year=2017), market)
    low, high = premiums[name].quantile([0.005, 0.995])
    print(f"{name}: survival {life.survival(20):.4f}, premium {policy.value(life, market):.2f}")
    print(f"    99% of the paths give {low:.2f} to {high:.2f}")

# %%
# The width of each histogram is the risk within a model. The distance between them is the risk of choosing the wrong
# model, which neither includes.

figure, ax = pyplot.subplots(layout="constrained")
pd.DataFrame(premiums).plot.hist(bins=80, alpha=0.6, ax=ax)
ax.set(xlabel="Premium", ylabel="Paths", title="The premium on each path")
figure.savefig(out / "premiums.png")

# %%
# What the premium buys
# ---------------------
# With a share worth 115.80 the premium is nearly all guarantee. So the hedge holds almost no shares: delta is their
# number for each policy sold.

fund, guarantee = policy.split(life, market)
print(f"Fund {fund:.2f}, guarantee {guarantee:.2f}, delta {policy.delta(life, market):.4f}")
