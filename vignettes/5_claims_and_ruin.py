"""
Claims and ruin
===============

Go from a list of losses to a year's total claims, and to the capital that keeps an insurer from ruin.

Run it on simulated losses, or on a CSV file whose last column is losses: ``python 5_claims_and_ruin.py FILE``.
"""

# %%

import sys
from pathlib import Path

import pandas as pd
from scipy import stats

import stmomo_py as stm
from stmomo_py import risk

out = Path("stmomo-output")
out.mkdir(exist_ok=True)

files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your file here
losses = pd.read_csv(files[0]).iloc[:, -1] if files else risk.lognormal(0.5, 1).rvs(2000, random_state=1)

# %%
# The size of one claim
# ---------------------
# Fit several distributions by maximum likelihood; the lowest AIC is best. Then look at the tail, where the money is.
# The mean excess is the average amount by which a loss passes a threshold, if it does. When it rises with the
# threshold, the tail is heavy. The last points rest on a few losses each, and stray even from the true distribution.

fits = risk.fit_claim_sizes(losses, ["exponential", "gamma", "weibull", "lognormal", "pareto"])
print(fits.summary().round(1))
print("Heavy-tailed:", risk.is_heavy_tailed(fits.best))
stm.plots.mean_excess({"Losses": losses, "Fitted": fits.best}).figure.savefig(out / "mean_excess.png")

# %%
# A year's claims
# ---------------
# The total is :math:`S = X_1 + \dots + X_N`, where the number of claims :math:`N` is Poisson with a mean of 200. The
# normal approximation has the right mean but understates the tail. If the fitted distribution and the losses
# themselves disagree, the fit has missed the largest claims.

for label, severity, method in ("Fitted", fits.best, "fft"), ("Losses", losses, "fft"), ("Normal", losses, "normal"):
    total = risk.aggregate(stats.poisson(200), severity, method=method)
    tail = f"99.5% point {total.quantile(0.995):,.0f}, mean beyond it {total.expected_shortfall(0.995):,.0f}"
    print(f"{label}: mean {total.mean():,.0f}, {tail}")

# %%
# Ruin
# ----
# The surplus is the capital, plus the premiums so far, less the claims so far. Ruin is its falling below zero. With
# premiums 10% above the expected claims, what capital holds the probability of ruin, ever, to 5%? Most of that risk
# falls in the first years, before the profits have built up.

process = risk.RiskProcess(losses, waits=risk.exponential(rate=200), loading=0.1)
capital = process.required_capital(0.05)
early = process.simulate(capital, horizon=5, seed=1)
print(f"Capital {capital:,.0f}; ruin within 5 years {early.probability:.3f} +/- {early.standard_error:.3f}")
stm.plots.surplus_paths(early, paths=20).figure.savefig(out / "surplus.png")

# %%
# The link to mortality
# ---------------------
# Next year's death claims on 3,000 term policies are a total of the same kind. Mixing it over simulated Danish rates
# adds the risk of a bad year for everyone to the chance of who dies.

sim = stm.simulate(stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90)), horizon=1, seed=1)
policies = pd.DataFrame({"age": [55, 60, 65], "amount": [200_000, 100_000, 50_000], "count": 1000})
claims = risk.death_claims(policies, sim)
print(f"Death claims: mean {claims.mean():,.0f}, 99.5% point {claims.quantile(0.995):,.0f}")

# sphinx_gallery_thumbnail_number = 2
