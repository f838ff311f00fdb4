"""Reading a million rows, against pandas.read_csv on the same file: python -m benchmarks.reading"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import stmomo_py as stm
from benchmarks.harness import in_new_process, row, seconds, shown

ROWS = 1_000_000
TARGET = 3
ROUNDS = 5


def _write_regions(file):
    rng = np.random.default_rng(1)
    levels = [[f"Region {number}" for number in range(100)], ["female", "male"], range(1970, 2020), range(100)]
    table = pd.MultiIndex.from_product(levels, names=["region", "sex", "year", "age"]).to_frame(index=False)
    exposure = (rng.uniform(5e4, 6e4, ROWS) * np.exp(-((table["age"] / 85) ** 6))).round(2)
    deaths = rng.poisson(exposure * (3e-4 + np.exp(-10.5 + 0.097 * table["age"])))
    table.assign(deaths=deaths, exposure=exposure).to_csv(file, index=False)


def _write_policies(file):
    rng = np.random.default_rng(2)
    contract = rng.choice(["annuity", "term", "endowment", "whole-life"], ROWS)
    term = pd.Series(rng.integers(1, 31, ROWS), dtype="Int64").where(np.isin(contract, ["term", "endowment"]))
    columns = {
        "policy": np.arange(ROWS) + 1,
        "age": rng.integers(25, 90, ROWS),
        "sex": rng.choice(["M", "F"], ROWS),
        "contract": contract,
        "term": term,
        "amount": rng.lognormal(10, 1, ROWS).round(2),
    }
    pd.DataFrame(columns).to_csv(file, index=False)


def _write_lives(file):
    rng = np.random.default_rng(3)

    def days(least, most):
        return rng.integers(least, most, ROWS).astype("timedelta64[D]")

    entry = np.datetime64("2015-01-01") + days(0, 1800)
    columns = {"birth": entry - days(20_000, 30_000), "entry": entry, "exit": entry + days(1, 1800)}
    pd.DataFrame(columns).assign(died=rng.binomial(1, 0.05, ROWS)).to_csv(file, index=False)


def _compare(work, file, code):
    """Each in new processes, in turn. Memory is the peak above that of a process that reads nothing."""
    _, idle = in_new_process("pass")
    codes = [f"file = {str(file)!r}\n{each}" for each in (code, "pd.read_csv(file)")]
    runs = [[in_new_process(each) for each in codes] for _ in range(ROUNDS)]
    (time, memory), (their_time, their_memory) = np.median(runs, axis=0) - [0, idle]
    for what, ours, theirs, ratio in [
        ("time", shown(time), shown(their_time), time / their_time),
        ("memory", f"{memory:.0f} MB", f"{their_memory:.0f} MB", memory / their_memory),
    ]:
        row(
            f"{work}: {what}",
            ours,
            f"read_csv: {theirs}",
            f"{ratio:.2g}x as much",
            f"at most {TARGET}x",
            ratio <= TARGET,
        )


def reading():
    with tempfile.TemporaryDirectory() as folder:
        _write_regions(file := Path(folder) / "regions.csv")
        _compare("One region of 1,000,000 rows", file, "stm.read_data(file, sex='male', where={'region': 'Region 57'})")
        _write_policies(file := Path(folder) / "policies.csv")
        _compare("Reading 1,000,000 policies", file, "stm.longevity.Portfolio(file)")
        _write_lives(file := Path(folder) / "lives.csv")
        time = seconds(lambda: stm.experience.exposures(file, start="2015-01-01", end="2024-12-31"), 3)
        row("Exposures over ten years from a file of 1,000,000 lives", shown(time))


if __name__ == "__main__":
    reading()
