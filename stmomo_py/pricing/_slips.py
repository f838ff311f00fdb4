"""Warnings of terms that are legal, but probably not what was meant. None changes a result."""

import numpy as np

from ..core.checks import Array
from ..core.diagnostics import warn
from ..errors import StMoMoWarning
from ..life import Life
from ..life.internal import reach, survival_at
from ._expenses import Expenses

LONGEST_LIFE = 130  # in years; where the longest published tables end
_EXTREME_AGE = 100  # few contracts are meant to start paying later
_REMOTE = 1e-3  # a chance of any payment below which a contract is all but worthless
_FEWEST_INSTALMENTS = 4  # with fewer, one instalment could be a low yearly premium
_USUAL_LOADINGS = (0.8, 2.0)  # the range of an office premium over the equivalence premium
_CHARGE_AS_PERCENT = 0.2  # no fund takes a fifth each year, but many take 0.2%
_GUARANTEE_AS_SHARE = 1.5  # the most that a guarantee is likely to be, as a multiple of the fund
_FAR_ABOVE = 20  # a fund of this many guarantees leaves the guarantee worthless

AMOUNT_BY_NAME = "It is a number of years. Give an amount by name: benefit=, or guarantee= for a unit-linked policy."


def check_span(years: float, name: str) -> None:
    """Warn of a term or deferral that no life can outlast."""
    if years > LONGEST_LIFE:
        warn(f"{name}={years:g} is longer than anyone lives. {AMOUNT_BY_NAME}", StMoMoWarning)


def check_wait(life: Life, years: float, name: str) -> None:
    """Warn if hardly anyone survives the years before the first benefit: they may be an age, or an amount."""
    age = life.age + years
    if not 0 < years <= LONGEST_LIFE or age < _EXTREME_AGE:
        return
    chance = survival_at(life, np.array([reach(life, years, f"{name}={years:g}")]), slice(None)).mean()
    if chance < _REMOTE:
        warn(
            f"With {name}={years:g} nothing is paid before age {age:g}, which this life reaches with probability "
            f"{chance:.2g}. The {name} is the years from now, not an age or an amount.",
            StMoMoWarning,
        )


def check_charge(charge: float) -> None:
    if charge >= _CHARGE_AS_PERCENT:
        warn(f"charge={charge:g} takes {charge:.0%} a year. For {charge:g}%, write {charge / 100:g}.", StMoMoWarning)


def check_guarantee(guarantee: float, fund: float) -> None:
    """Warn if a unit-linked guarantee looks like a share of the fund at issue."""
    if 0 < guarantee <= _GUARANTEE_AS_SHARE and fund > _FAR_ABOVE * guarantee:
        warn(
            f"guarantee={guarantee:g} is an amount, and next to nothing beside a fund of {fund:g}. For {guarantee:.0%} "
            f"of the fund, write guarantee={guarantee * fund:.10g}.",
            StMoMoWarning,
        )


def check_zillmer(zillmer: float, expenses: Expenses | None) -> None:
    """Warn if the initial expense is deducted from a reserve in two ways."""
    if not zillmer or not expenses:
        return
    if (
        expenses.initial
        or expenses.initial_share > expenses.renewal_share
        or expenses.initial_of_sum > expenses.renewal_of_sum
    ):
        warn(
            "The initial expense is deducted twice: a gross reserve already allows for that in expenses=, and "
            "zillmer= deducts it again. Give expenses= for a gross reserve, or zillmer= for a Zillmerised net one.",
            StMoMoWarning,
        )


def check_instalment(premium: float, fair: Array, frequency: int) -> None:
    """Warn if a yearly premium is about the size of one instalment of the `fair` one."""
    low, high = np.multiply(_USUAL_LOADINGS, fair.mean())
    if frequency >= _FEWEST_INSTALMENTS and low < premium * frequency < high:
        warn(
            f"premium={premium:g} is taken as the total for a year, but the equivalence premium is {fair.mean():.6g} "
            f"a year. If it is one of {frequency} instalments, write premium={premium * frequency:.10g}.",
            StMoMoWarning,
        )
