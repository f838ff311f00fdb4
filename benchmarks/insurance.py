"""The sections of `speed` that time prices, capital and claims."""

import numpy as np
import pandas as pd
from scipy import stats

import stmomo_py as stm

from .harness import in_new_process, in_turn, r_peer, race, row, seconds, shown, standard_data


def annuity():
    for name in "M7", "M1":
        sim = stm.simulate(stm.fit(name, standard_data(), clip=3), 56, paths=10_000, seed=1)
        # Each call closes the simulation anew, so none reuses another's Kannisto lines.
        ours = seconds(lambda sim=sim: stm.pricing.Annuity().value(sim.closed().life(65, 2012), 0.03))
        table = seconds(lambda sim=sim: sim.closed().quantile(0.5))
        race(f"Whole-life annuity on 10,000 closed paths, {name}", ours, "their median table", table, 1)
        race("The same", ours, "the median table before closing", seconds(lambda sim=sim: sim.quantile(0.5)))


def policies(count):
    rng = np.random.default_rng(1)
    contract = rng.choice(["annuity", "whole-life", "term", "endowment"], count)
    return pd.DataFrame(
        {
            "age": rng.integers(55, 90, count),
            "contract": contract,
            "term": np.where(np.isin(contract, ["term", "endowment"]), rng.integers(1, 21, count), np.nan),
            "amount": rng.lognormal(9, 1, count).round(),
        }
    )


def liability(book):
    sim = stm.simulate(stm.fit("M7", standard_data(), clip=3), 66, paths=10_000, seed=1).closed()
    return book.liability(sim, 0.03, seed=1).summary()


def portfolio():
    table = policies(100_000)
    groups = table.drop_duplicates(["age", "contract", "term"])
    books = map(stm.longevity.Portfolio, (table, groups))
    whole, least = in_turn(*(lambda book=book: seconds(lambda: liability(book), 1) for book in books), rounds=3)
    _, peak = in_new_process(
        "from benchmarks.insurance import *\nliability(stm.longevity.Portfolio(policies(100_000)))"
    )
    other, result = f"their {len(groups):,} groups: {shown(least)}", f"{whole / least:.2f} of it, {peak:.0f} MB peak"
    met = peak < 1000 and whole < 1.5 * least
    row("Valuing 100,000 policies on 10,000 paths", shown(whole), other, result, "about 1, under 1 GB", met)
    row("Reading and checking those policies first", shown(seconds(lambda: stm.longevity.Portfolio(table), 3)))


def capital():
    book = stm.longevity.Portfolio(pd.DataFrame({"age": range(60, 90), "contract": "annuity", "amount": 1}))
    for name, target in ("M1", None), ("M7", 1):
        fit = stm.fit(name, standard_data(), clip=3)
        ours, cold = in_turn(
            lambda fit=fit: seconds(lambda: stm.longevity.capital(book, fit, 0.03, refits=1000, seed=1), 1),
            lambda name=name: seconds(lambda: [stm.fit(name, standard_data(), clip=3) for _ in range(1000)], 1),
        )
        work = f"Capital of 30 annuities with 1,000 one-year refits, {name}"
        race(work, ours, "1,000 cold fits alone", cold, target)


def claims():
    def total(method="fft"):
        return stm.risk.aggregate(stats.poisson(100), stats.lognorm(1), step=0.01, points=2**16, method=method)

    if peer := r_peer("time_actuar.R", "actuar"):
        assert peer["points"] == 2**16
        assert abs(peer["cdf"] - total().cdf(200.005)) < 1e-8
    race("Aggregate claims on 65,536 points", seconds(total), "actuar's recursion", peer.get("seconds"), 10)
    ours = seconds(lambda: total("panjer"), 3)
    race("The same by our recursion", ours, "actuar's recursion", peer.get("seconds"))
