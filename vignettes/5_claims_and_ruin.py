# %% [markdown]
# # Claims and ruin
# Run it on simulated losses, or on a CSV file whose last column is losses: `python 5_claims_and_ruin.py FILE`.

# %%
import sys
from pathlib import Path

import pandas as pd
from scipy import stats

import stmomo_py as stm

R = stm.risk
files = [] if "ipykernel" in sys.modules else sys.argv[1:]  # in a notebook, list your file here
losses = pd.read_csv(files[0]).iloc[:, -1] if files else R.lognormal(0.5, 1).rvs(2000, random_state=1)
(out := Path("stmomo-output")).mkdir(exist_ok=True)

# %% [markdown]
# Which distribution describes the losses? A mean excess that rises with the threshold is a heavy tail.

# %%
fits = R.fit_claim_sizes(losses, ["exponential", "gamma", "weibull", "lognormal", "pareto"])
print(fits.summary().round(1))
print("Heavy-tailed:", R.is_heavy_tailed(fits.best))
stm.plots.mean_excess(losses).figure.savefig(out / "mean_excess.png")

# %% [markdown]
# A year of 200 claims on average. The normal approximation understates the tail. If the fitted distribution and the
# losses themselves disagree, the fit has missed the largest claims.

# %%
for label, severity, method in ("Fitted", fits.best, "fft"), ("Losses", losses, "fft"), ("Normal", losses, "normal"):
    total = R.aggregate(stats.poisson(200), severity, method=method)
    tail = f"99.5% point {total.quantile(0.995):,.0f}, mean beyond it {total.expected_shortfall(0.995):,.0f}"
    print(f"{label}: mean {total.mean():,.0f}, {tail}")

# %% [markdown]
# With premiums 10% above the expected claims, what capital holds the probability of ruin, ever, to 5%? Most of that
# risk falls in the first years.

# %%
process = R.RiskProcess(losses, waits=R.exponential(rate=200), loading=0.1)
capital = process.required_capital(0.05)
early = process.simulate(capital, horizon=5, seed=1)
print(f"Capital {capital:,.0f}; ruin within 5 years {early.probability:.3f} +/- {early.standard_error:.3f}")
stm.plots.surplus_paths(early, paths=20).figure.savefig(out / "surplus.png")

# %% [markdown]
# The link to mortality: next year's death claims on 3,000 term policies, mixed over simulated Danish rates.

# %%
sim = stm.simulate(stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90)), horizon=1, seed=1)
claims = R.death_claims(pd.DataFrame({"age": [55, 60, 65], "amount": [200_000, 100_000, 50_000], "count": 1000}), sim)
print(f"Death claims: mean {claims.mean():,.0f}, 99.5% point {claims.quantile(0.995):,.0f}")
