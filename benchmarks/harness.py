"""Timing, data and peers for the benchmarks."""

import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import stmomo_py as stm

ROOT = Path(__file__).parent.parent
PEERS = Path(__file__).parent / "peers"
SAMPLES = Path(os.environ.get("STMOMO_SAMPLES", ROOT.parent / "shared" / "samples"))
AGES = range(55, 90)
ONE_CORE = os.environ | dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def seconds(work, repeats=9):
    """The median time of several calls, after one that loads libraries and fills caches."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_turn(*timers, rounds=5):
    """Each timer's median over rounds in which they take turns, so that a slow spell of the machine hits them alike."""
    times = zip(*([timer() for timer in timers] for _ in range(rounds)), strict=True)
    return [None if None in each else statistics.median(each) for each in times]


def shown(time):
    return f"{time * 1e3:.3g} ms" if time < 1 else f"{time:.3g} s"


def row(work, ours, other="", result="", target="", met=None):
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"| {work} | {ours} | {other} | {result} | {target} | {verdict} |", flush=True)


def markdown(table):
    print("\n|", " | ".join([str(table.index.name or ""), *map(str, table.columns)]), "|")
    print("|---" * (table.shape[1] + 1) + "|")
    for name, row in table.iterrows():
        print("|", " | ".join([str(name), *row]), "|", flush=True)


def race(work, ours, peer, theirs, target=None):
    if theirs is None:
        return row(work, shown(ours), f"{peer}: not installed")
    goal = ("", None) if target is None else (f"{target:g}x", theirs / ours >= target)
    return row(work, shown(ours), f"{peer}: {shown(theirs)}", f"{theirs / ours:.3g}x", *goal)


def machine():
    info = Path("/proc/cpuinfo").read_text().splitlines() if Path("/proc/cpuinfo").exists() else []
    name = next((line.split(":")[1].strip() for line in info if "model name" in line), platform.processor())
    return f"{name}, {os.cpu_count()} cores; Python {platform.python_version()}, numpy {np.__version__}"


def simulated(ages, years):
    rng, x, t = np.random.default_rng(1), np.array(ages), np.array(years)
    kt, gc = np.cumsum(rng.normal(-0.015, 0.02, len(t))), np.cumsum(rng.normal(0, 0.015, len(x) + len(t)))
    eta = -9.5 + 0.075 * x[:, None] + np.outer(np.linspace(1.4, 0.5, len(x)), kt - kt.mean())
    deaths = rng.poisson(1e5 * np.exp(eta + gc[(t - t[0]) + (x[-1] - x)[:, None]]))
    return stm.MortalityData(pd.DataFrame(deaths, x, t), pd.DataFrame(1e5, x, t), label="simulated")


@cache
def standard_data():
    """35 ages by 51 years: England and Wales males where the files are at hand, and else simulated."""
    files = [SAMPLES / "england_wales" / f"male_{name}.csv" for name in ("deaths", "exposures")]
    if not files[0].exists():
        return simulated(AGES, range(1961, 2012))
    return stm.read_data(*files, label="England and Wales males").select(ages=AGES)


def default_data(ages, years):
    """So many years of Swedish males where the files are at hand, and else simulated."""
    if not (folder := SAMPLES / "hmd" / "sweden").exists():
        return simulated(ages, range(2020 - years, 2020))
    data = stm.read_hmd(folder, sex="male")
    return data.select(ages, data.years[-years:])


def run_peer(command, *arguments, data=None):
    """Run a peer's script on one core, by default on the standard data. It prints a JSON object."""
    with tempfile.TemporaryDirectory() as folder:
        stm.export(standard_data() if data is None else data, table := Path(folder) / "data.csv")
        output = subprocess.check_output([*command, table, *arguments], text=True, env=ONE_CORE)
    return json.loads(output.splitlines()[-1])


def r_peer(script, package, *arguments, data=None):
    probe = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return {}
    return run_peer(["Rscript", PEERS / script], *arguments, data=data)


def pystmomo(work):
    python = Path(os.environ.get("PYSTMOMO_PYTHON", ROOT / ".venv-peer" / "bin" / "python"))
    return run_peer([python, PEERS / "time_pystmomo.py"], work)["seconds"] if python.exists() else None


def in_new_process(code):
    """The seconds that `code` takes after the standard data are loaded, and the process's peak memory in MB."""
    script = (
        "import time, stmomo_py as stm\nfrom benchmarks.harness import *\n"
        f"data = standard_data()\nstart = time.perf_counter()\n{code}\n"
        "print(time.perf_counter() - start, peak_megabytes())"
    )
    return tuple(map(float, subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()))


def peak_megabytes():
    # getrusage would do, but on Linux a child starts with its parent's peak.
    status = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1000
