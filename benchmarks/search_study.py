"""How often the default search for M2 and H1 matches a slow one from many random starts, on random windows.

Usage: python -m benchmarks.search_study WINDOWS SEED
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import stmomo_py as stm
from stmomo_py.fitting._solver import maximise, project

from .harness import SAMPLES

STARTS = 60
COUNTRIES = ("uk", "usa", "sweden", "belgium", "hungary_untitled", "denmark")
AGES = ((55, 89), (55, 89), (60, 89), (65, 95), (50, 90), (40, 89), (50, 79), (20, 85))


def slow_search(fit, rng):
    structure, likelihood = fit._estimate.problem.structure(None), fit._estimate.problem.likelihood
    ramp, best = np.linspace(-1, 1, fit.bx.shape[0]), -np.inf
    for _ in range(STARTS):
        beta = structure.blank.copy()
        shapes = [np.polynomial.legendre.legval(ramp, rng.normal(size=4)) for _ in structure.free]
        beta[structure.linear : structure.size] = np.concatenate(shapes) + rng.normal(0, 0.1, len(shapes) * len(ramp))
        point = maximise(structure, likelihood, project(structure, beta, *likelihood.empirical()))
        best = max(best, likelihood.loglik_and_deviance(point.eta)[0] if point.converged else -np.inf)
    return best


def one_window(seed, number):
    warnings.simplefilter("ignore", stm.StMoMoWarning)
    rng = np.random.default_rng([seed, number])
    country, sex, (youngest, oldest) = rng.choice(COUNTRIES), rng.choice(["male", "female"]), rng.choice(AGES)
    data = stm.load_denmark(sex) if country == "denmark" else stm.read_hmd(SAMPLES / "hmd" / country, sex=sex)
    length = min(rng.integers(25, 61), len(data.years))
    first = rng.integers(max(data.years[0], data.years[-1] - length - 30), data.years[-1] - length + 2)
    model, start = rng.choice(["M2", "M2", "H1"]), time.perf_counter()
    fit = stm.fit(model, data, ages=range(youngest, oldest + 1), years=range(first, first + length), clip=3)
    seconds = time.perf_counter() - start
    gap = slow_search(fit, rng) - fit.loglik
    return {"model": model, "window": repr(fit.data), "converged": fit.converged, "gap": gap, "seconds": seconds}


if __name__ == "__main__":
    windows, seed = int(sys.argv[1]), int(sys.argv[2])
    table = pd.DataFrame(Parallel(n_jobs=-1)(delayed(one_window)(seed, number) for number in range(windows)))
    table["below"], table["above"] = table["gap"] > 0.01, table["gap"] < -0.01
    counts = {name: (name, "sum") for name in ("converged", "below", "above")}
    print(table.groupby("model").agg(windows=("gap", "size"), **counts, median_seconds=("seconds", "median")))
    print(table[table["below"] | ~table["converged"]].to_string())
