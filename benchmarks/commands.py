"""The sections of `speed` that time whole processes, against the import of the libraries that they need."""

import compileall
import subprocess
import sys
import tempfile

import stmomo_py as stm

from .harness import ONE_CORE, SAMPLES, in_turn, row, seconds, shown


def timer(*arguments):
    def process():
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=ONE_CORE)

    # pip compiles what it installs, but an editable install may have no bytecode yet.
    compileall.compile_dir(stm.__path__[0], quiet=1)
    return lambda: seconds(process, 1)


def against_import(work, arguments, libraries, most):
    ours, base = in_turn(timer(*arguments), timer("-c", f"import {libraries}"))
    other = f"`import {libraries}`: {shown(base)}"
    row(work, shown(ours), other, f"{ours / base:.2f} of it", f"at most {most:g}", ours / base <= most)


def importing():
    against_import("`import stmomo_py`", ["-c", "import stmomo_py"], "pandas, scipy.linalg", 1.5)


def main_job():
    libraries = "pandas, scipy.linalg, matplotlib.pyplot"
    with tempfile.TemporaryDirectory() as out:
        run = ["-m", "stmomo_py", "run", "--out", out]
        against_import("`stmomo run`", run, libraries, 3.5)
        work = "`stmomo run` on Swedish women from 1751"
        if (sweden := SAMPLES / "hmd" / "sweden").exists():
            against_import(work, [*run, sweden, "--sex", "female"], libraries, 5)
        else:
            row(work, "no data")
