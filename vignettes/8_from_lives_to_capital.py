"""
From a file of lives to a price and its capital
===============================================

Measure a book's own mortality against a national forecast, and carry the result, with its error, into prices.

Run it as it is: it makes up a book of pensioners, whose mortality is 80% of Danish men's.
"""

# %%
# The national basis
# ------------------
# A book is too small to show a trend of its own. So it takes the trend from the nation, and only its level is measured.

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

# %%
# A made-up book
# --------------
# This step only makes a file such as an administration system would give: a row for each life, with its dates and its
# pension. Each month, a life dies with the chance that its age and the year give.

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
print(book.head())

# %%
# Actual against expected
# -----------------------
# The work starts here. `stm.experience.exposures` counts the time lived and the deaths, by age and year. Pensions are
# paid in money, so the study weighs each life by its amount. The expected deaths are those of the national rates, and
# the ratio should be near the 0.8 that the book was made with.

data = stm.experience.exposures(out / "lives.csv", start=start, end=end, weight="amounts")
print(stm.experience.actual_to_expected(data, basis).round(2))
by_age = stm.experience.actual_to_expected(data, basis, by="age")
print(by_age.round(2))
stm.plots.actual_to_expected(by_age).figure.savefig(out / "actual_to_expected.png")

# %%
# Fit a loading
# -------------
# The ratio shows no pattern by age, so one factor serves. It is shrunk a little towards the national rates.

loading = stm.experience.fit_loading(data, basis)
print(loading.to_frame(ages=[65]).round(3))

# %%
# Price on it
# -----------
# Here is a pension of 12,000 a year for a man of 65. Lighter mortality makes it dearer. Each simulated path draws a
# loading of its own, so the quantile includes the error in the study.

pension = stm.pricing.Annuity(benefit=12_000, frequency=12)
trend = stm.RandomWalk(drift_uncertainty=True)
sim = stm.simulate(fitted, 56, paths=2000, seed=1, period=trend).closed(120)
for label, paths in ("National rates", sim), ("The book's rates", sim.scaled(loading)):
    values = pension.value(paths.life(65, year), interest=0.03)
    print(f"{label}: {values.mean():,.0f}, and {values.quantile(0.995):,.0f} at 99.5%")

# %%
# Capital
# -------
# The portfolio is those who are still alive. The ``loading`` row is the capital for the risk that the loading is wrong,
# taken alone.

alive = book[book["died"] == 0]
nearest_age = ((end - alive["birth"]).dt.days / 365.25).round()
policies = pd.DataFrame({"age": nearest_age, "amount": alive["amount"]})
portfolio = stm.longevity.Portfolio(policies.assign(contract="annuity"))
capital = stm.longevity.capital(portfolio, fitted, 0.03, loading=loading, seed=1)
print(capital.summary().round({"capital": 0, "share": 3}))
