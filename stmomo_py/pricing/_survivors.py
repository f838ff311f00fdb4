"""After issue, a last-survivor policy is worth what it is worth on the lives that are left.

Any function f of the time of death has ``f(last) = f(x) + f(y) - f(first)``. That gives the figure with both alive
from three on which being in force leaves no doubt about who is alive.
"""

from collections.abc import Sequence

import numpy as np

from ..errors import StMoMoError
from ..life import Life
from ..life.internal import as_joint_lives, is_status, people

SAME_PREMIUM = (
    " In each call, give the policy's own premium as premium=, and the deaths of that call's own life: for "
    "joint(x, y), the first deaths."
)


def require_known_survivors(life: Life, what: str, advice: str = "") -> None:
    """Refuse a status that can be in force with different lives alive."""
    if is_status(life):
        raise StMoMoError(
            f"{what} of a last-survivor policy depends on who is alive. Make the same call on the lives as they were "
            "at issue: if only x is left, on x alone; if x and y are both alive, add the results on x and on y, and "
            f"subtract that on joint(x, y).{advice}"
        )


def state_of(life: Life, alive: Sequence[bool] | None) -> list[tuple[int, Life]]:
    """What keeps the policy in force, as a sum of multiples of lives that leave no doubt about who is alive."""
    count = len(people(life))
    example = f"alive={[True, *[False] * (count - 1)]}"
    if alive is None:
        if is_status(life):
            raise StMoMoError(
                "The reserve of a last-survivor policy depends on who is alive. Say so with True or False for each "
                f"life, in their order: {example} if only the first is left."
            )
        return [(1, life)]
    flags = np.asarray(alive)
    if flags.dtype != bool or flags.shape != (count,):
        raise StMoMoError(
            f"alive must be True or False for each of the policy's lives, {count} in all, as in {example}."
        )
    if not (state := as_joint_lives(life, flags.tolist())):
        raise StMoMoError(f"With alive={flags.tolist()} the policy has ended, and has no reserve. Check who is alive.")
    return state
