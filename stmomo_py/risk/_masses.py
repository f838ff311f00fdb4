"""Probabilities on rising totals, and mending those near 0, where a grid is coarsest beside the totals."""

from typing import NamedTuple

import numpy as np

from ..core.checks import Array

_VISIBLE = 1e-9  # a probability, well above the noise of a transform


class Masses(NamedTuple):
    totals: Array
    chances: Array
    gain: float = 0.0  # what mending has added to the mean

    def with_start(self, finer: "Masses", until: float) -> "Masses":
        """These probabilities from the total `until` on, and those of a finer grid below it."""
        kept, taken = self.totals >= until, finer.totals < until
        first = int(kept.argmax())
        below = np.minimum(np.cumsum(finer.chances[taken]), joined := self.chances[: first + 1].sum())
        totals = np.append(finer.totals[taken], self.totals[first])
        chances = np.diff(below, prepend=0.0, append=joined)
        gain = totals @ chances - self.totals[: first + 1] @ self.chances[: first + 1]
        return Masses(
            np.append(totals, self.totals[first + 1 :]),
            np.append(chances, self.chances[first + 1 :]),
            self.gain + float(gain),
        )

    def with_zero(self, chance: float) -> "Masses":
        """With the true `chance` of no claims. Totals that were rounded to 0 go to the middle of their half step."""
        small = float(self.chances[0]) - chance
        if small < _VISIBLE:
            return self
        middle = float(self.totals[1]) / 4
        return Masses(
            np.insert(self.totals, 1, middle), np.append([chance, small], self.chances[1:]), self.gain + small * middle
        )
