"""Lives of every kind, and values by a direct sum over fine slices of the time of death."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm
from stmomo_py.life import joint, last_survivor
from tests.support import danish_fit, sult

INTEREST = 0.04
V = 1 / (1 + INTEREST)
SLICES = 600  # a year
YEARS = 60  # that no life here outlasts


@cache
def simulation():
    return stm.simulate(danish_fit("M1"), 62, paths=3, seed=1).closed()


def _select():
    ultimate = sult()
    return stm.life.SelectTable(
        pd.DataFrame({r: {x: ultimate.q[x + r] * (0.5 + r / 4) for x in (70, 71, 72)} for r in (0, 1)}), ultimate
    )


SINGLE_STATE = {
    "law": lambda: stm.life.Makeham(a=0.001, b=3e-5, c=1.11).life(72),
    "table": lambda: sult().life(74.25, fractional="balducci"),
    "select": lambda: _select().life(71),
    "joint": lambda: joint(sult().life(72), sult().life(75.5)),
    "paths": lambda: simulation().life(72, 2013),
}
LIVES = SINGLE_STATE | {"last survivor": lambda: last_survivor(sult().life(80), simulation().life(72, 2013))}


def each_of(lives):
    return pytest.mark.parametrize("life", [make() for make in lives.values()], ids=list(lives))


def alive(life, times):
    """Time by path."""
    return np.asarray(life.survival(times)).reshape(len(times), -1)


DEATHS = (np.arange(YEARS * SLICES) + 0.5) / SLICES


def chances(life):
    """Of each of the `DEATHS`, by path."""
    return -np.diff(alive(life, np.arange(YEARS * SLICES + 1) / SLICES), axis=0)


def expected(life, values, after=0.0):
    """The mean of a value for each of the `DEATHS`, or for each and by path, given survival to a time."""
    weights = chances(life) * (after < DEATHS)[:, None]
    return (np.reshape(values, (len(DEATHS), -1)) * weights).sum(axis=0) / weights.sum(axis=0)


def received(times, amounts, v=V):
    """For each of the `DEATHS`, the value of the payments that come before it."""
    times = np.asarray(times, dtype=float)
    return np.append(0, np.cumsum(amounts * v**times))[np.searchsorted(times, DEATHS)]


def on_death(amounts, term=YEARS, frequency=1):
    """For each of the `DEATHS`, the value of a sum at the end of that part of the year."""
    return amounts * V ** (np.ceil(DEATHS * frequency) / frequency) * (term > DEATHS)
