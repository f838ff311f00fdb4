"""After issue, a last-survivor policy is worth what it is worth on the lives that are left.

Any function f of the time of death has ``f(last) = f(x) + f(y) - f(first)``. That gives the figure with both alive
from three on which being in force leaves no doubt about who is alive.
"""

from ..errors import StMoMoError
from ..life import Life
from ..life.internal import is_status

SAME_PREMIUM = (
    " In each call, give the policy's own premium as premium=, with any Zillmer allowance as an initial expense in it."
)
OWN_DEATHS = " Give each call the deaths of its own life: for joint(x, y), the first deaths."


def require_known_survivors(life: Life, what: str, advice: str = "") -> None:
    """Refuse a status that can be in force with different lives alive."""
    if is_status(life):
        raise StMoMoError(
            f"{what} of a last-survivor policy depends on who is alive. Make the same call on the lives as they were "
            "at issue: if only x is left, on x alone; if x and y are both alive, add the results on x and on y, and "
            f"subtract that on joint(x, y).{advice}"
        )
