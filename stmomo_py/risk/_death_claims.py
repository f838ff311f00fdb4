"""Next year's death claims on a portfolio of lives, in the individual model."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Seed, generator, number
from ..core.diagnostics import once, warn
from ..errors import DataError, RiskWarning, TableError
from ..life import SelectTable
from ..life.internal import Basis, common_year, life_on, paired, path_count
from ..readers.internal import Policies, Source, books, read_policies
from . import _lattice
from ._atoms import Displacement, common_divisor, on_lattice
from ._individual import FEWER_GROUPS, Lives, grid_points, passes, total_chances
from ._masses import Masses
from ._total import AggregateClaims, Discrete

_STEPS_IN_CLAIM = 50  # in the mean claim, at least, on a grid of our choosing
# An exact grid is taken if it costs about a second: at most this many points, and this many over all the passes.
_EXACT_POINTS = 2**21
_EXACT_WORK = 2**24
# What rounding may add to the mean, in standard deviations: before we carry remainders, or warn of a user's step.
_HARMLESS_BIAS = 0.01
_TOLERATED_BIAS = 0.05


def death_claims(
    policies: Source,
    bases: Basis | Mapping[str, Basis],
    *,
    year: int | None = None,
    step: float | None = None,
    correlation: float = 1.0,
    seed: Seed = None,
) -> AggregateClaims:
    r"""Return the distribution of the coming year's death claims. Each life dies at most once.

    On a simulation, the lives are independent given a path, and the distribution is mixed over all the paths.

    Parameters
    ----------
    policies : path or pandas.DataFrame
        As for `longevity.Portfolio`, whose ``to_frame()`` also serves. Only ``age`` and ``amount`` are required.
        A select table needs ``duration``. Annuities and pure endowments pay nothing on death.
    bases : basis, or dict of bases by sex
        Each a table, a law, `Rates`, a forecast or a simulation. One alone serves policies of one sex.
    year : int, optional
        The calendar year of the claims. By default the first projected year; `Rates` need it.
    step : float, optional
        Amounts are rounded to its multiples. By default one that divides them all, which is exact. If that needs too
        long a grid, it is at most a fiftieth of the mean claim, and the rounding does not bias the total.
    correlation : float, default 1.0
        From 0 to 1: how closely the paths of simulations made apart are paired, through a Gaussian copula. At 1 the
        sexes have their heavy years together. A joint simulation is paired already, and takes none.
    seed : int or numpy.random.Generator, optional
        Makes the pairing repeatable. It matters only for a correlation below 1.

    Returns
    -------
    AggregateClaims
        Its moments, cdf, quantiles and stop-loss premiums.

    Raises
    ------
    DataError
        If the policies cannot be read, or no death claim is possible.
    TableError
        If a basis lacks a policy's age or the year.
    LimitError
        If there are too many distinct ages for the paths, or the grid is too long.
    StMoMoError
        If a basis is of another kind, the year is needed, or the simulations differ in their number of paths.

    Warns
    -----
    RiskWarning
        If rounding to a `step` of your own biases the total.
    DataWarning
        If a select table meets policies that have no duration.

    See Also
    --------
    aggregate : The collective model.

    Notes
    -----
    In the individual model, with sums insured :math:`b_i` and probabilities of a covered death :math:`q_i`,

    .. math:: E z^S = \prod_i (1 - q_i + q_i z^{b_i}).

    Examples
    --------
    >>> policies = pd.DataFrame({"age": [60, 61], "amount": [100, 200]})
    >>> round(stm.risk.death_claims(policies, stm.life.LifeTable({60: 0.1, 61: 0.2})).cdf(100), 6)
    0.8
    """
    lives = _lives(read_policies(policies, contract="term"), bases, year, correlation, seed)
    cumulants = _cumulants(lives)
    if not cumulants[1]:
        raise DataError("No death claim is possible in the coming year. Check the amounts and the basis.")

    ours = step is None
    step = _default_step(lives) if step is None else number(step, "step", above=0)
    rounded = lives.rounded(step)
    bias = 0.0 if on_lattice(lives.amounts, step) else step * rounded.mean() - lives.mean()
    spread = _least_spread(lives)
    carried = ours and abs(bias) > _HARMLESS_BIAS * spread
    if carried:
        rounded = lives.rounded_without_bias(step)
    elif abs(bias) > _TOLERATED_BIAS * spread:
        warn(
            f"Rounding the amounts to step={step:g} moves the mean of the total by {bias:.3g}, and its quantiles "
            "with it. Leave step out, or give one that divides the amounts.",
            RiskWarning,
        )

    chances = total_chances(rounded)
    masses = Masses(step * np.arange(len(chances)), chances)
    if ours:
        masses = masses.with_zero(lives.chance_of_none())
    own_mean = partial(float, step * rounded.mean() + masses.gain)
    amounts, deaths = lives.deaths_by_amount()
    displacement = Displacement.of(amounts, deaths / deaths.sum(), step, either_way=carried)
    return Discrete(masses.totals, masses.chances, "fft", step, cumulants.__getitem__, own_mean, displacement)


def _cumulants(lives: Lives) -> dict[int, float]:
    q = lives.q
    mean = lives.power_sums(1) @ q
    variance = lives.power_sums(2) @ (q * (1 - q))
    third = lives.power_sums(3) @ (q * (1 - q) * (1 - 2 * q))
    gap = mean - mean.mean()
    return {
        1: float(mean.mean()),
        2: float((variance + gap**2).mean()),
        3: float((third + 3 * gap * variance + gap**3).mean()),
    }


def _default_step(lives: Lives) -> float:
    amounts, deaths = lives.deaths_by_amount()
    step = _lattice.tidy(lives.mean() / deaths.sum() / _STEPS_IN_CLAIM)
    divisor = common_divisor(amounts)
    if divisor >= step:
        return divisor
    if divisor and grid_points(lives.rounded(divisor)) <= min(_EXACT_POINTS, _EXACT_WORK / passes(lives)):
        return divisor
    return step


def _least_spread(lives: Lives) -> float:
    """The standard deviation with claims capped at their median: a few great sums must not hide a bias in the rest."""
    amounts, deaths = lives.deaths_by_amount()
    deaths = deaths * (amounts > 0)
    median = amounts[np.searchsorted(deaths.cumsum(), deaths.sum() / 2)]
    capped = lives._replace(amounts=np.minimum(lives.amounts, median))
    return math.sqrt((capped.power_sums(2) @ (lives.q * (1 - lives.q))).mean())


def _lives(policies: Policies, bases: Any, year: int | None, correlation: float, seed: Seed) -> Lives:
    parts = books(policies, bases)
    year = common_year([basis for basis, _ in parts], year)
    with once():
        covered = [(basis, cover) for basis, table in parts if len(cover := _cover(table))]
        found = [_on_basis(policies, cover, basis, year) for basis, cover in covered]
    if not found:
        raise DataError("No policy pays on death in the coming year. Check the contracts.")
    survivors = [-each.power_sums(0) @ each.q for each in found]
    orders = paired(survivors, correlation, generator(seed), [basis for basis, _ in covered])
    return Lives.joined([each._replace(q=each.q[:, order]) for each, order in zip(found, orders, strict=True)])


def _cover(table: pd.DataFrame) -> pd.DataFrame:
    """The policies that pay on a death in the coming year, with the time at which that cover ends."""
    table = table[table["contract"].isin(["term", "whole-life", "endowment"]) & (table["deferral"] < 1)]
    return table.assign(end=(table["deferral"] + table["term"].fillna(1)).clip(upper=1))


def _on_basis(policies: Policies, table: pd.DataFrame, basis: Any, year: int | None) -> Lives:
    if not isinstance(basis, SelectTable):
        table = table.assign(duration=math.nan)  # it cannot matter, and would only multiply the groups
    keys = ["age", "duration", "deferral", "end"]
    group = table.groupby(keys, dropna=False).ngroup().to_numpy().astype(np.intp)
    firsts = table[keys].iloc[np.unique(group, return_index=True)[1]]
    limits.check_values(len(firsts) * (path_count(basis) or 1) * 4, "This portfolio", FEWER_GROUPS)
    q: list[Array] = []
    for line, age, duration, start, end in firsts.itertuples():
        try:
            life = life_on(basis, age, year, duration)
            q.append(np.atleast_1d(life.death_probability(end - start, deferral=start)))
        except TableError as error:
            raise TableError(f"{policies.at(line)}: {error}") from None
    return Lives(np.array(q), group, table["amount"].to_numpy(float), table["count"].to_numpy(float))
