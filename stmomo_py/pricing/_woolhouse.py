"""Woolhouse's two-term rule, which values payments within a year from survival to its two ends."""

import numpy as np

from ..core.checks import Array
from ..errors import StMoMoError
from ..life.internal import SLACK
from ._legs import Leg, OnSurvival, annuity


def need_whole_years(span: float, name: str) -> None:
    if abs(span - round(span)) > SLACK:
        raise StMoMoError(
            f"Woolhouse's rule works in whole years, but {name} is {span:g}. "
            "Make it whole, or leave approximation out for the exact value."
        )


def woolhouse_annuity(
    start: float, end: float, amounts: Array, frequency: int | None, arrears: bool, guarantee: float
) -> list[Leg]:
    """As `annuity`, over whole years, with each year's payments shared between its start and its end.

    The share at the end is the mean time of payment within the year: ``(m - 1) / 2m`` in advance. For level payments
    the sum over the years is the yearly annuity-due, less that share of the fall in the pure endowment.
    Guaranteed payments do not depend on survival, and are valued exactly.
    """
    if frequency == 1:
        return [annuity(start, end, amounts, frequency, arrears, guarantee)]
    half_period = 0.0 if frequency is None else 1 / (2 * frequency)
    share_at_end = 1 / 2 + half_period if arrears else 1 / 2 - half_period
    certain_years = round(guarantee)
    years = np.arange(certain_years, round(end - start))
    starts = start + years.astype(float)
    legs: list[Leg] = [
        OnSurvival(starts, amounts[years] * (1 - share_at_end), starts),
        OnSurvival(starts + 1, amounts[years] * share_at_end, starts + 1, arrears=True),
    ]
    if certain_years:
        legs.append(annuity(start, start + guarantee, amounts[:certain_years], frequency, arrears, guarantee))
    return legs
