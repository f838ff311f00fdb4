"""Time pystmomo through its public functions. Runs in its own environment."""

import json
import statistics
import sys
import timeit

import numpy as np
import pandas as pd
import pystmomo

table = pd.read_csv(sys.argv[1])
deaths, exposures = (table.pivot(index="age", columns="year", values=name) for name in ("deaths", "exposure"))
arrays = deaths.to_numpy(), exposures.to_numpy(), deaths.index.to_numpy(), deaths.columns.to_numpy()


def fit():
    return pystmomo.lc().fit(*arrays)


def median_table():
    rates = pystmomo.simulate(fitted, nsim=10_000, h=40, seed=1).rates
    return np.median(rates, axis=rates.shape.index(10_000))


fitted = fit()
work = {"fit": fit, "median_table": median_table}[sys.argv[2]]
assert work is fit or median_table().size == 35 * 40
print(json.dumps({"seconds": statistics.median(timeit.repeat(work, number=1, repeat=21 if work is fit else 7))}))
