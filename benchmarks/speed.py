"""Our times beside the peers', from one run, as a Markdown table. Name sections to run only those."""

import sys
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

import stmomo_py as stm

from .commands import importing, main_job
from .harness import (
    SAMPLES,
    default_data,
    in_new_process,
    in_turn,
    machine,
    pystmomo,
    r_peer,
    race,
    row,
    seconds,
    shown,
    simulated,
    standard_data,
)
from .insurance import annuity, capital, claims, portfolio
from .reading import reading
from .smoothing import smoothing

CELLS = {"clip": 3, "exclude_cohorts": [1886]}


def dense_m7(fit):
    table = fit.data.to_frame()[fit.weights.to_numpy().T.ravel() > 0]
    x, years = table["age"].to_numpy() - 72.0, table["year"].to_numpy()
    by_year, cohorts = years[:, None] == np.unique(years), years - table["age"].to_numpy()
    # Three cohorts are dropped to give the design full rank.
    by_cohort = cohorts[:, None] == np.delete(np.unique(cohorts), [10, 40, 70])
    design = np.hstack([by_year, by_year * x[:, None], by_year * (x**2 - 102)[:, None], by_cohort])
    response = np.column_stack([table["deaths"], table["exposure"] - table["deaths"] / 2])
    return lambda: sm.GLM(response, design, sm.families.Binomial()).fit()


def fitting():
    data = standard_data()
    ours, gnm, peer = in_turn(
        lambda: seconds(lambda: stm.fit("M1", data), 101),
        lambda: r_peer("time_gnm.R", "gnm", "M1").get("seconds"),
        lambda: pystmomo("fit"),
    )
    race("Lee-Carter fit", ours, "gnm", gnm, 150)
    race("Lee-Carter fit", ours, "pystmomo", peer, 10)
    glm = dense_m7(m7 := stm.fit("M7", data, **CELLS))
    assert abs(glm().deviance - m7.deviance) < 1e-4
    if gnm := r_peer("time_gnm.R", "gnm", "M7"):
        assert abs(gnm["deviance"] - m7.deviance) < 1e-4
    ours, gnm, dense = in_turn(
        lambda: seconds(lambda: stm.fit("M7", data, **CELLS), 101),
        lambda: r_peer("time_gnm.R", "gnm", "M7").get("seconds"),
        lambda: seconds(glm, 1),
        rounds=3,
    )
    race("M7 fit", ours, "gnm", gnm, 60)
    race("M7 fit", ours, "dense GLM", dense, 30)
    gnm = r_peer("time_gnm.R", "gnm", "M2")
    peer = f"one gnm run (median of 3, of which {gnm.get('converged')} converged)"
    race("M2 to its maximum, all starts", seconds(lambda: stm.fit("M2", data, **CELLS)), peer, gnm.get("seconds"), 10)


def bootstrap():
    for name in "M1", "M7":
        fit = stm.fit(name, standard_data(), **CELLS)
        cold = seconds(lambda name=name: [stm.fit(name, standard_data(), **CELLS) for _ in range(500)], 3)
        warm = seconds(lambda fit=fit: stm.bootstrap(fit, 500, seed=1), 3)
        race(f"500 bootstrap refits, {name}", warm, "500 cold fits", cold, 1)

    def peer():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sm.tsa.ARIMA((g / g.diff().std()).to_numpy(), order=(2, 0, 0)).fit()

    g = fit.gc.loc[fit.gc.first_valid_index() : fit.gc.last_valid_index()]
    ours = seconds(lambda: stm.forecast(fit, 1))
    race("Cohort ARIMA(2,0,0), within a forecast", ours, "statsmodels", seconds(peer))


def simulation():
    peer = pystmomo("median_table")
    for name, target in ("M1", 3), ("M7", 1):
        fit = stm.fit(name, standard_data(), **CELLS)
        ours = seconds(lambda fit=fit: stm.simulate(fit, 40, paths=10_000, seed=1).quantile(0.5))
        race(f"10,000 paths of 40 years and the median table, {name}", ours, "pystmomo Lee-Carter", peer, target)
    time, peak = in_new_process(
        "sim = stm.simulate(stm.fit('M7', data, clip=3), 40, paths=100_000, seed=1)\n"
        "sim.quantiles([0.005, 0.5, 0.995]), sim.life(55, 2017).survival(20)"
    )
    work = "100,000 paths of M7, three quantile tables, survival"
    row(work, shown(time), "", f"{peak:.0f} MB peak", "under 600 MB", peak < 600)


def default_forecaster():
    def timer(work, repeats=3):
        return lambda: seconds(work, repeats)

    old, every = default_data(range(55, 101), 60), default_data(range(101), 70)
    times = in_turn(timer(lambda: stm.fit("auto", old)), timer(lambda: stm.fit("M2", old, clip=3), 1), rounds=3)
    race("auto, 46 ages by 60 years", times[0], "M2", times[1], 1)
    time = seconds(lambda: stm.fit("auto", every), 3)
    row("auto, 101 ages by 70 years", shown(time), "", "", "under 2 s", time < 2)
    fits = stm.fit("auto", old), stm.fit("M7", old, clip=3)
    ours, m7 = in_turn(
        *(timer(lambda fit=fit: stm.simulate(fit, 66, paths=10_000, seed=1).quantile(0.5)) for fit in fits)
    )
    _, peak = in_new_process(
        "stm.simulate(stm.fit('auto', default_data(range(55, 101), 60)), 66, paths=10_000, seed=1).quantile(0.5)"
    )
    work, result = "10,000 paths of 66 years and the median table, auto", f"{ours / m7:.2f} of it, {peak:.0f} MB peak"
    row(work, shown(ours), f"M7: {shown(m7)}", result, "at most 3, under 600 MB", ours <= 3 * m7 and peak < 600)


def li_lee():
    if not (folder := SAMPLES / "europe14").exists():
        return row("Two-sex Li-Lee fit", "no data")
    sexes = "male", "female"
    dutch, europe = ({sex: stm.read_data(folder / file, sex=sex) for sex in sexes} for file in ("NL.csv", "total.csv"))
    tables = [
        dutch[sex].to_frame().assign(sex=sex).join(europe[sex].to_frame()[["deaths", "exposure"]].add_prefix("common_"))
        for sex in sexes
    ]
    ours = seconds(lambda: stm.fit_joint("Li-Lee", dutch, common=europe))
    gnm = r_peer("time_li_lee.R", "gnm", data=pd.concat(tables, ignore_index=True)).get("seconds")
    return race("Two-sex Li-Lee fit, 91 ages by 49 years, with its dynamics", ours, "its four gnm fits", gnm, 30)


def allocated(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scaling():
    def compare(work, small, large, expected):
        times, sizes = [seconds(each, 3) for each in (small, large)], [allocated(each) for each in (small, large)]
        growth = f"time {times[1] / times[0]:.1f}x, memory {sizes[1] / sizes[0]:.1f}x"
        row(
            work,
            f"{shown(times[1])}, {sizes[1]:.3g} MB",
            f"a tenth: {shown(times[0])}, {sizes[0]:.2g} MB",
            growth,
            expected,
        )

    small, large = simulated(range(55, 90), range(1961, 2012)), simulated(range(111), range(1851, 2012))
    for name in "M1", "M7", "M2":
        works = [lambda data=data, name=name: stm.fit(name, data, clip=3) for data in (small, large)]
        compare(f"111 ages by 161 years, {name}", *works, "10x to 31x")
    fit = stm.fit("M7", standard_data(), **CELLS)
    works = [lambda n=n: stm.simulate(fit, 40, paths=n, seed=1).quantile(0.5) for n in (10_000, 100_000)]
    compare("100,000 paths and the median table, M7", *works, "10x")
    compare("2,000 replicates, M7", *[lambda n=n: stm.bootstrap(fit, n, seed=1) for n in (200, 2000)], "10x")


SECTIONS = [
    fitting,
    bootstrap,
    simulation,
    default_forecaster,
    li_lee,
    smoothing,
    scaling,
    annuity,
    portfolio,
    capital,
    claims,
    reading,
    importing,
    main_job,
]

if __name__ == "__main__":
    warnings.simplefilter("ignore", stm.StMoMoWarning)
    print(f"{machine()}; data: {standard_data().label}\n")
    print("| Work | Ours | Against | Result | Target | |\n|---|---|---|---|---|---|")
    with threadpool_limits(1):
        for section in SECTIONS:
            if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                section()
