"""A life that follows a law exactly, between birthdays too."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..core.checks import Array
from ..errors import TableError
from ._life import Life
from ._loading import Factor, Loading

if TYPE_CHECKING:
    from ._law import Law

NEGLIGIBLE = 41.5  # a cumulative force at which survival is 1e-18
LONGEST = 5000  # years for which a life is followed


class LawLife(Life):
    _law: "Law"
    _factor: float

    def __init__(self, law: "Law", age: float, factor: float) -> None:
        years = np.arange(LONGEST + 1.0)
        gone = np.flatnonzero(factor * law._between(age, age + years) > NEGLIGIBLE)
        reach = float(gone[0] if len(gone) else LONGEST)
        law.force(age + years[: max(int(reach), 1)])
        ends = age + reach >= law._omega
        if ends:
            law._check_end(age, factor)
        self.age = age
        self.paths = None
        self._law = law
        self._factor = factor
        self._endless = bool(len(gone)) and not ends
        self._limit = law._omega - age if ends else reach if len(gone) else math.inf
        self._known = math.inf if len(gone) else reach
        self._shortfall = "Under this law lives hardly end; use its table(), which has a last age, or give a term."

    def _alive(self, times: Array, rows: slice) -> Array:
        return np.exp(-self._factor * self._law._between(self.age, self.age + times))[:, None]

    def _force(self, times: Array) -> Array:
        return self._factor * self._law._force(self.age + times)[:, None]

    def _kinks(self, until: float) -> Array:
        # Short first intervals, for a force that is not smooth at birth, such as Weibull's.
        first = 0.2 ** np.arange(12 if self.age < 1 else 0)
        breaks = self._law._breaks(self.age + until) - self.age
        kinks = np.concatenate([super()._kinks(until), [self._limit], first, breaks[breaks > 0]])
        return kinks[kinks < until]

    def scaled(self, factor: Factor, *, on: str = "q") -> Life:
        if (loading := Loading.of(factor, on)).on == "q":
            raise TableError("A law has no yearly q to scale. Use on='force', or scale the law's table().")
        if loading.level is None:
            raise TableError("A law takes one factor for all ages. For a loading by age, scale the law's table().")
        return LawLife(self._law, self.age, self._factor * loading.level)
