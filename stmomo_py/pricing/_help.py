"""Paragraphs that the help of many methods shares. A line ``{name}`` in a docstring stands for one."""

import re
import textwrap
from typing import TypeVar

T = TypeVar("T")

_PARAGRAPHS = {
    "life": """
life : Life
    The life or status at issue, on one basis or on many simulated paths.""",
    "interest": """
interest : float or finance.Interest
    An effective yearly rate, as 0.05 for 5%, or a term structure from the date of issue.""",
    "two_lives": """
first : Life
    The life, or status, whose death the contract insures.
second : Life
    The other, independent of it. Simulated lives are paired path by path.""",
    "premium": """
premium : float or pandas.Series, optional
    The premium as `premium` states it: the total for a year, for a pattern of 1. One number, or one for each path.
    By default each path's equivalence premium.""",
    "premiums": """
paying_term : float, optional
    The years for which premiums are paid, in advance. By default the whole contract; for an `Annuity`, its
    deferral, or else one payment. If it ends within a period, the last premium is reduced in proportion.
frequency : int, "continuous" or "single", default 1
    Premiums a year, from 1 to 366.
expenses : Expenses, optional
    With them the premium is gross, and without them net.
pattern : list of float or callable, optional
    What the premium is multiplied by in each year of the paying term: a list with a number for each, or a function
    of the year's number (1, 2, ...). By default the premiums are level.
every : float, optional
    Years from one premium to the next, at least 1, in place of a `frequency`. The premium is then each payment.""",
    "refund": """
refund : bool or "cash", default False
    True returns the premiums paid, without interest, at the end of the year of a death before the contract ends;
    for an annuity, of a death in its deferral. "cash" makes a cash-refund annuity: a death at any time returns the
    premiums less the annuity's payments, if that is positive, at the end of that year, or of that
    ``1 / frequency`` of a year, counted from issue.""",
    "table_error": """
TableError
    If the basis ends before the contract does, or the value is infinite.""",
    "premium_errors": """
StMoMoError
    If an option is invalid or conflicts with another, `pattern` has the wrong length or is all 0, or no premium can
    meet the expenses or pay for its own refund.""",
    "interest_warning": """
InterestWarning
    If `interest` is 1 or more, and so looks like a percentage.""",
    "warnings": """
InterestWarning
    If `interest` is 1 or more, and so looks like a percentage.
StMoMoWarning
    If hardly anyone lives to the first benefit, so that the deferral or term may be an age.""",
    "premium_warnings": """
InterestWarning
    If `interest` is 1 or more, and so looks like a percentage.
StMoMoWarning
    If hardly anyone lives to the first benefit, or `premium` looks like one instalment and not a year's total.""",
    "by_path": """
float or pandas.Series
    A float on one basis, and a Series by path on many.""",
    "benefit": """
benefit : float, list of float, callable, "increasing" or "decreasing", default 1
    One amount; an amount for each year of cover; a function of that year's number (1, 2, ...); or the standard
    1, 2, ..., n and n, ..., 2, 1. A list and "decreasing" need a term.""",
    "cover": """
deferral : float, default 0
    The years before cover starts.
frequency : int, default 1
    The sum is paid at the end of the ``1 / frequency`` of a year in which death occurs; from 1 to 366.
timing : {"end", "continuous"}, default "end"
    "continuous" pays at the moment of death, and takes no `frequency`.
escalation : float, default 0
    The compound growth of the benefit in each year of cover after the first, as 0.03 for 3%.""",
    "varying": """
varying : {"yearly", "continuously"}, default "yearly"
    "continuously" takes the benefit at the exact time t of the death, or of an annuity's payment, counted from the
    end of any deferral. A function is then called with t, "increasing" is t, "decreasing" is ``term - t``, and
    `escalation` compounds from t = 0.""",
    "terms_errors": """
StMoMoError
    If a term or amount is negative, a list has not one amount for each year, or two options conflict.""",
    "terms_warnings": """
StMoMoWarning
    If a span of years is above 130, and so may be an amount.
InterestWarning
    If a rate of growth is 1 or more, and so looks like a percentage.""",
    "fund": """
term : float
    The years until the policy ends.
guarantee : float, list of float or callable
    The least that is paid: one amount; an amount for each policy year, which holds for a payment in it or at its
    end; or a function of the time of payment, in years from issue.
units : float, default 1
    The shares in the fund at issue. Dividends are not reinvested.
growth : float, default 0
    A yearly fraction: at time t the guarantee is multiplied by ``(1 + growth) ** t``.
charge : float, default 0
    A yearly fraction of the fund, below 1: at time t there are ``units * (1 - charge) ** t`` shares.""",
    "death_payment": """
frequency : int, default 1
    A death is paid at the end of the ``1 / frequency`` of a year in which it occurs; from 1 to 366.
timing : {"end", "continuous"}, default "end"
    "continuous" pays at the moment of death, and takes no `frequency`.""",
    "fund_faults": """
Raises
------
StMoMoError
    If a term is negative or out of range, or a list has not one guarantee for each year.

Warns
-----
StMoMoWarning
    If `term` is above 130, or `charge` is 0.2 or more and so looks like a percentage.
InterestWarning
    If `growth` is 1 or more.""",
    "market": """
life : Life
    The life or status as it was at issue, on one basis or on many simulated paths.
market : finance.BlackScholes
    The share, whose ``spot`` is its price at the date of the valuation.""",
    "duration": """
duration : float, default 0
    The years since issue, at most the term. The policy is still in force then.""",
    "market_faults": """
Raises
------
TableError
    If the basis ends before the policy does.
StMoMoError
    If an argument is invalid, nobody lives to the valuation, or after issue the figure depends on which lives of a
    last-survivor status are alive.

Warns
-----
StMoMoWarning
    If the guarantee looks like a share of the fund and not an amount, or hardly anyone lives to be paid.""",
}


def shared_help(documented: T) -> T:
    """Fill in the paragraphs that a function's or a class's docstring names."""

    def paragraph(line: re.Match[str]) -> str:
        return textwrap.indent(_PARAGRAPHS[line[2]].lstrip("\n"), line[1])

    if documented.__doc__:  # python -OO drops docstrings
        documented.__doc__ = re.sub(r"^( *)\{(\w+)\}$", paragraph, documented.__doc__, flags=re.MULTILINE)
    return documented
