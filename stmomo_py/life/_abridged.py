"""The abridged life table: life expectancy from the death rates of age groups."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import exprel

from ..core.checks import Array, Integers, choice, number
from ..core.labels import age_axis, age_label, with_open_group
from ..core.quadrature import gauss_nodes
from ..errors import TableError
from ._choices import Sex
from ._human import check_rates, usual_level
from ._infants import SEXES, lived_by_children, lived_by_infants

_STEEPEST = 0.2  # of log m in age: twice the slope of adult mortality, so that anything more is chance
_HIGHEST_RATE = 20  # a mean lifetime of under three weeks
_SPARSE_AGE = 90  # from here on, a population may have nobody in a group
_ENOUGH_DEATHS = 10  # for the open group's expectation of life, 1 / m, to mean something
_LONGEST_LIFE = 150  # a mean age at death which shows that the open group's rate cannot hold for life


def abridged_table(
    m: pd.Series | Mapping[str, float] | Mapping[int | str, float], *, sex: Sex | None = None, radix: float = 100_000
) -> pd.DataFrame:
    r"""Return the abridged life table, with the expectation of life, from the death rates of age groups.

    Parameters
    ----------
    m : pandas.Series or dict
        Central death rates per person-year, by consecutive age groups of any widths, labelled as ``"0"``, ``"1-4"``,
        ``"5-9"``, ..., ``"85+"``. The last group must be open.
    sex : {"male", "female"}, optional
        Sets the mean age at death of children under 5. By default, the mean of the two sexes' figures.
    radix : float, default 100000
        The number alive at the first age.

    Returns
    -------
    pandas.DataFrame
        Indexed by the first age of each group. The columns are ``width``, in years; ``m``; ``a``, the years lived in
        the group by those who die in it; ``q``, the probability of dying in it; ``l``, the number who enter it;
        ``d``, their deaths; ``L``, their years lived in it; ``T``, the years lived in it and above; and ``e``, the
        expectation of life at its first age.

    Raises
    ------
    DataError
        If a label is not an age group, or the groups overlap or leave a gap.
    TableError
        If the last group is not open, or its rate is too low to hold for life; or if a rate is missing, negative or
        impossibly high.

    Warns
    -----
    DataWarning
        If 15 or more rates are unlike any human population's.

    See Also
    --------
    stmomo_py.MortalityData.abridged_table : The same from deaths and exposures.
    LifeTable.from_m : A table by single ages, which can price contracts.

    Notes
    -----
    For a group of width :math:`n`,

    .. math:: {}_nq_x = \frac{n \, {}_nm_x}{1 + (n - {}_na_x) \, {}_nm_x}, \qquad
              {}_nL_x = n \, l_{x+n} + {}_na_x \, {}_nd_x, \qquad e_x = T_x / l_x.

    :math:`a` is Andreev and Kingkade's at age 0, and Coale and Demeny's at ages 1-4. A wider group that starts at
    birth spreads its deaths as a rich country's did around 1990. In any other group the force of mortality grows
    exponentially, as fast as the rates of its neighbours do. In the open group :math:`a = 1 / m`, which is exact only
    in a stationary population, so open it as late as the data allow.

    References
    ----------
    Chiang (1984). Preston, Heuveline and Guillot (2001). Andreev and Kingkade (2015). Coale and Demeny (1983).

    Examples
    --------
    >>> m = {"60-69": 0.012, "70-79": 0.033, "80-89": 0.1, "90+": 0.27}
    >>> stm.life.abridged_table(m)["e"].round(1).tolist()
    [22.2, 14.4, 7.9, 3.7]
    """
    if not isinstance(m, pd.Series | Mapping):
        raise TableError("m must be a Series or a dict by age group, such as one year's rates.m[2020].")
    series = m if isinstance(m, pd.Series) else pd.Series(dict(m))
    ages, widths, order = age_axis(with_open_group(series), "m")
    rates = pd.to_numeric(series, errors="coerce").to_numpy(dtype=float, na_value=np.nan)[order]
    _need_open_group(ages, widths)
    table = _table(ages, widths, rates, sex, radix)
    check_rates(ages[:-1] + (widths[:-1] - 1) / 2, rates[:-1], "The rates of this table")
    return table


def abridged_from_counts(
    ages: Integers, widths: Array, deaths: Array, exposures: Array, sex: Sex | None, radix: float
) -> pd.DataFrame:
    """The table from one year's deaths and central exposures. The sparse oldest groups join the open one."""
    _need_open_group(ages, widths)
    nobody = exposures == 0
    deaths = np.where(nobody & np.isnan(deaths), 0, deaths)
    last = len(ages) - 1
    while last and ages[last - 1] >= _SPARSE_AGE:
        has_gaps = (nobody & (ages >= _SPARSE_AGE))[: last + 1].any()
        if not has_gaps and deaths[last:].sum() >= _ENOUGH_DEATHS:
            break
        last -= 1
    died = np.append(deaths[:last], deaths[last:].sum())
    lived = np.append(exposures[:last], exposures[last:].sum())
    rates = died / np.where(lived > 0, lived, np.nan)
    return _table(ages[: last + 1], np.append(widths[:last], np.inf), rates, sex, radix)


def _need_open_group(ages: Integers, widths: Array) -> None:
    if np.isfinite(widths[-1]):
        raise TableError(
            f"Life expectancy needs an open last group, but the last is {age_label(ages[-1], widths[-1])}. "
            f"Include the older ages; or, if it holds them already, label it '{ages[-1]}+'."
        )


def _check(ages: Integers, widths: Array, m: Array) -> None:
    for age, width, rate in zip(ages, widths, m, strict=True):
        group = age_label(age, width)
        if math.isnan(rate):
            raise TableError(f"There is no death rate at age {group}. Supply one, or join that group to a neighbour.")
        if rate < 0:
            raise TableError(f"m must not be negative, but is {rate:g} at age {group}. Correct it.")
        if rate > _HIGHEST_RATE or (rate > 1 and age < _SPARSE_AGE):
            raise TableError(f"m is {rate:g} a year at age {group}. Divide rates per thousand by 1000.")
    if m[-1] * max(_LONGEST_LIFE - ages[-1], 1) < 1:
        raise TableError(
            f"m is {m[-1]:g} in the open group {ages[-1]}+, so its lives would end after age {_LONGEST_LIFE} on "
            "average. Check the units; if it has few deaths, join it to the group before."
        )


def _table(ages: Integers, widths: Array, m: Array, sex: Sex | None, radix: float) -> pd.DataFrame:
    _check(ages, widths, m)
    a = _years_lived(ages, widths, m, None if sex is None else choice(sex, "sex", SEXES))
    n = widths[:-1]
    q = np.append(np.minimum(n * m[:-1] / (1 + (n - a[:-1]) * m[:-1]), 1), 1)
    alive = number(radix, "radix", above=0) * np.append(1, np.cumprod(1 - q[:-1]))
    per_entrant = np.append(n * (1 - q[:-1]), 0) + a * q
    # By recursion rather than T / l, which fails where l underflows.
    e = per_entrant.copy()
    for at in reversed(range(len(n))):
        e[at] += (1 - q[at]) * e[at + 1]
    columns = {"width": widths, "m": m, "a": a, "q": q, "l": alive, "d": alive * q}
    totals = {"L": alive * per_entrant, "T": alive * e, "e": e}
    return pd.DataFrame(columns | totals, index=pd.Index(ages, name="age", copy=True))


def _years_lived(ages: Integers, widths: Array, m: Array, sex: str | None) -> Array:
    """The years lived in each group by those who die in it."""
    lived = []
    for at, (age, width) in enumerate(zip(ages[:-1], widths[:-1], strict=True)):
        if age == 0 and width == 1:
            years = lived_by_infants(m[0], sex)
        elif age == 0:
            years = _lived_from_birth(width, sex)
        elif (age, width, ages[0]) == (1, 4, 0):
            years = lived_by_children(m[0], sex)
        else:
            years = _lived_under_gompertz(width, m[at], _slope(ages, widths, m, at))
        if (age == 0 or at == age == 1) and years * m[at] >= 1:
            raise TableError(
                f"m is {m[at]:g} at age {age_label(age, width)}, so nobody would survive it. Check its units."
            )
        lived.append(years)
    return np.array([*lived, 1 / m[-1]])


def _lived_from_birth(width: float, sex: str | None) -> float:
    """For a group that holds both infants and older children."""
    ages = np.arange(width)
    usual = np.exp(usual_level(ages))
    at_death = np.append(lived_by_infants(usual[0], sex), ages[1:] + 1 / 2)
    return float(np.average(at_death, weights=usual))


def _slope(ages: Integers, widths: Array, m: Array, at: int) -> float:
    """The growth of log m with age about one group. Infants and the open group are no guide to it."""
    usable = (ages > 0) & np.isfinite(widths) & (m > 0)
    near = np.flatnonzero(usable & (np.abs(np.arange(len(m)) - at) <= 1))
    if len(near) < 2:
        return 0.0
    first, last = near[0], near[-1]
    middles = ages + widths / 2
    return float(np.clip(math.log(m[last] / m[first]) / (middles[last] - middles[first]), -_STEEPEST, _STEEPEST))


def _lived_under_gompertz(width: float, m: float, slope: float) -> float:
    """Under the force that has this slope in logs, and the level that makes deaths over years lived equal m.

    The usual series for this, ``n / 2 - n^2 (m - slope) / 12``, fails in old or wide groups.
    """
    from scipy.optimize import brentq

    if m == 0:
        return width / 2
    times, weights = (part.ravel() for part in gauss_nodes(np.arange(width + 1)))
    growth = np.exp(slope * times)

    def lived(level: float) -> Array:
        return weights * np.exp(-level * times * exprel(slope * times))

    def excess(level: float) -> float:
        return level * float(np.average(growth, weights=lived(level))) / m - 1

    # m is a mean of the force over the group, which bounds the force at its start.
    highest = min(2 * m / growth.min(), 2 * (m + _STEEPEST))
    level = brentq(excess, 0, highest, xtol=1e-14 * m)
    return float(np.average(times, weights=lived(level) * growth))
