"""The sections of `speed` that time whole processes, against the import of the libraries that they need."""

import compileall
import os
import subprocess
import sys
import tempfile

import stmomo_py as stm

from .harness import SAMPLES, in_turn, row, seconds, shown


def on_one_core():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def timer(arguments, before):
    def process():
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True, preexec_fn=before)

    # pip compiles what it installs, but an editable install may have no bytecode yet.
    compileall.compile_dir(stm.__path__[0], quiet=1)
    return lambda: seconds(process, 1)


def against_import(work, arguments, libraries, most=None, before=None):
    ours, base = in_turn(timer(arguments, before), timer(["-c", f"import {libraries}"], before))
    goal = ("", None) if most is None else (f"at most {most:g}", ours / base <= most)
    row(work, shown(ours), f"`import {libraries}`: {shown(base)}", f"{ours / base:.2f} of it", *goal)


def importing():
    against_import("`import stmomo_py`", ["-c", "import stmomo_py"], "pandas, scipy.linalg", 1.5)


def main_job():
    libraries = "pandas, scipy.linalg, matplotlib.pyplot"
    jobs = {"`stmomo run`": ([], 3.5)}
    if (sweden := SAMPLES / "hmd" / "sweden").exists():
        jobs["`stmomo run` on Swedish women from 1751"] = [sweden, "--sex", "female"], 5
    with tempfile.TemporaryDirectory() as out:
        for work, (data, most) in jobs.items():
            arguments = ["-m", "stmomo_py", "run", *data, "--out", out]
            against_import(f"{work}, on two cores", arguments, libraries, most)
            if sys.platform == "linux":
                against_import("The same on one core", arguments, libraries, before=on_one_core)
