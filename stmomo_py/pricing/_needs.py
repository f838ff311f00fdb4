"""A rate that cannot change what is paid is not demanded of a basis that lacks it."""

from dataclasses import replace

import numpy as np

from ..errors import TableError
from ..life import Life
from ..life.internal import reach
from ._legs import Leg, OnDeath, OnSurvival


def is_known(life: Life, years: float) -> bool:
    """Whether the basis gives survival this far ahead."""
    try:
        reach(life, years, "This contract")
    except TableError:
        return False
    return True


def on_fewest_rates(legs: list[Leg]) -> list[Leg]:
    """The same payments, from legs that follow survival no further than they depend on it."""
    match legs:
        case [OnDeath() as cover, OnSurvival() as maturity] if _same_either_way(cover, maturity):
            last_period = cover.edges[-2:-1]
            return [replace(cover, end=float(last_period[0])), replace(maturity, edges=last_period)]
    return [_without_final_zeros(leg) for leg in legs]


def _same_either_way(cover: OnDeath, maturity: OnSurvival) -> bool:
    """Whether a death in an endowment's last period brings the maturity sum, on the maturity date."""
    return cover.frequency is not None and bool(cover.amounts[-1] == maturity.amounts[0])


def _without_final_zeros(leg: Leg) -> Leg:
    if isinstance(leg, OnDeath):
        return replace(leg, end=min(leg.end, leg.start + len(np.trim_zeros(leg.amounts, "b"))))
    if isinstance(leg, OnSurvival):
        needed = leg.edges[: len(np.trim_zeros(leg.amounts, "b"))].max(initial=0)
        return replace(leg, edges=np.minimum(leg.edges, needed))
    return leg
