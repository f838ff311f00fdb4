# %% [markdown]
# # From a file of lives to a price and its capital
# Run it as it is: it makes up a book of pensioners, whose mortality is 80% of Danish men's.

# %%
from pathlib import Path

import numpy as np
import pandas as pd

import stmomo_py as stm

out = Path("stmomo-output")
out.mkdir(exist_ok=True)
national = stm.load_denmark("male")
fitted = stm.fit("M1", national, ages=range(55, 90), years=national.years[-50:])
year = national.years[-1] + 1
basis = stm.forecast(fitted, horizon=66).closed(120)  # it holds the fitted years too
start, end = pd.Timestamp(year - 10, 1, 1), pd.Timestamp(year - 1, 12, 31)

# %% [markdown]
# The made-up book. Each month, a life dies with the chance that its age and the year give.

# %%
rng = np.random.default_rng(1)
size = 5000
entry = start + pd.to_timedelta(rng.integers(0, 5 * 365, size), "D")
birth = entry - pd.to_timedelta(rng.integers(60 * 366, 80 * 365, size), "D")
death = pd.Series(pd.NaT, range(size), "datetime64[ns]")
for month in pd.date_range(start, end, freq="MS"):
    ages = np.maximum(((month - birth).days + 15) // 365.25, 60)
    force = 0.8 * basis.spliced.m.loc[ages, month.year].to_numpy()
    days = rng.exponential(365.25 / force)
    day = month + pd.to_timedelta(np.minimum(days, 31).astype(int), "D")
    death = death.mask(death.isna() & (days < month.days_in_month) & (day >= entry), pd.Series(day))
book = pd.DataFrame({"birth": birth, "entry": entry, "exit": death, "died": death.notna().astype(int)})
book["amount"] = rng.lognormal(9, 0.5, size).round(-1)
book.to_csv(out / "lives.csv", index=False, date_format="%d/%m/%Y")

# %% [markdown]
# The work starts here. Pensions are paid in money, so the study weighs each life by its amount.

# %%
data = stm.experience.exposures(out / "lives.csv", start=start, end=end, weight="amounts")
print(stm.experience.actual_to_expected(data, basis).round(2))
by_age = stm.experience.actual_to_expected(data, basis, by="age")
print(by_age.round(2))
stm.plots.actual_to_expected(by_age).figure.savefig(out / "actual_to_expected.png")

# %% [markdown]
# The ratio shows no pattern by age, so one factor serves. It is shrunk a little towards the national rates.

# %%
loading = stm.experience.fit_loading(data, basis)
print(loading.to_frame(ages=[65]).round(3))

# %% [markdown]
# A pension of 12,000 a year for a man of 65. Each simulated path draws a loading of its own.

# %%
pension = stm.pricing.Annuity(benefit=12_000, frequency=12)
trend = stm.RandomWalk(drift_uncertainty=True)
sim = stm.simulate(fitted, 56, paths=2000, seed=1, period=trend).closed(120)
for label, paths in ("National rates", sim), ("The book's rates", sim.scaled(loading)):
    values = pension.value(paths.life(65, year), interest=0.03)
    print(f"{label}: {values.mean():,.0f}, and {values.quantile(0.995):,.0f} at 99.5%")

# %% [markdown]
# Capital for those who are still alive, including the risk that the loading is wrong.

# %%
alive = book[book["died"] == 0]
nearest_age = ((end - alive["birth"]).dt.days / 365.25).round()
policies = pd.DataFrame({"age": nearest_age, "amount": alive["amount"]})
portfolio = stm.longevity.Portfolio(policies.assign(contract="annuity"))
capital = stm.longevity.capital(portfolio, fitted, 0.03, loading=loading, seed=1)
print(capital.summary().round({"capital": 0, "share": 3}))
