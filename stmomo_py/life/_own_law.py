"""Laws from the user's own force of mortality, density or survival function.

Each function is read once, into polynomials, and checked. The law never calls it again.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..core.checks import Array, number
from ..errors import TableError
from ._age_function import AgeFunction, FunctionOfAge, boundary, rounded, trial_ages
from ._law import Law
from ._law_life import LONGEST, NEGLIGIBLE
from ._piecewise import Piece, Piecewise

_LAST_AGE = LONGEST + 1000.0  # beyond any age that a life reaches
_LAST_AGE_OF_DENSITY = 1e12  # all of a density's tail counts towards its total
_MARGIN = 1e-7  # years: a function is read up to this short of its limiting age, where it may be infinite
_POLE = 1e-3 / _MARGIN  # a force there which shows that the last lives are dying out
_UNDERFLOW = 1e-280
_AMPLE_FORCE = 2000  # cumulative: survival is negligible even at a fiftieth of it
_FEW_LEFT = 1e-8  # a chance of outliving the function that bears on no price
_SLIP = 1e-6  # the most by which a total probability may miss 1, or survival may jump
_RISE = 1e-13  # more than rounding
_INSTANT = 1e-12  # relative to the age


class _OwnLaw(Law):
    _source: str
    _curve: Piecewise
    _end: float
    _has_limit: bool  # life ends at `_end`, rather than the function being read no further

    def __init__(self, pieces: list[Piece], end: float, has_limit: bool) -> None:
        self._curve = Piecewise(pieces)
        self._end = rounded(end)
        self._has_limit = has_limit

    @property
    def _omega(self) -> float:
        return self._end

    def _cumulative_within(self, x: Array) -> Array:
        raise NotImplementedError

    def _cumulative(self, x: Array) -> Array:
        return np.where(x > self._curve.edges[-1], np.inf, self._cumulative_within(x))

    def _between(self, start: Array | float, end: Array | float) -> Array:
        # Where nobody dies, rounding could otherwise leave a q just below 0.
        return np.maximum(super()._between(start, end), 0)

    def _breaks(self, last: float) -> Array:
        # Ever shorter steps towards the end, where survival under a scaled force is not smooth.
        return np.append(self._curve.edges, self._end - 0.25 ** np.arange(8))

    def _beyond(self, age: float) -> TableError:
        if self._has_limit:
            return super()._beyond(age)
        return TableError(
            f"This law's {self._source} could be followed only to age {self._end:.4g}, and this needs older ages. "
            "Use a younger life or a larger factor, or end the law with omega=."
        )

    def _check_end(self, age: float, factor: float) -> None:
        if not self._has_limit and math.exp(-factor * self._between(age, max(age, self._end - 1))) > _FEW_LEFT:
            raise self._beyond(age)

    def _facts(self) -> Mapping[str, object]:
        return {"from": f"its {self._source}"} | ({"omega": f"{self._end:g}"} if self._has_limit else {})


def _last_age(omega: float | None, default: float) -> float:
    return default if omega is None else number(omega, "omega", above=_SLIP, most=_LAST_AGE_OF_DENSITY)


def _failure_before(failure: float | None, last: float) -> float | None:
    """A function need not have a value at the last age itself."""
    return None if failure is None or failure > last - _MARGIN / 2 else failure


class _ForceLaw(_OwnLaw):
    _source = "force"

    def _force(self, x: Array) -> Array:
        return np.maximum(self._curve.value(x), 0)

    def _cumulative_within(self, x: Array) -> Array:
        return self._curve.area_before(x)


def law_from_force(function: FunctionOfAge, omega: float | None) -> Law:
    force = AgeFunction(function, "The force of mortality")
    last = _last_age(omega, _LAST_AGE)
    failure = _failure_before(force.first_failure(force.is_valid, last), last)
    end = last if failure is None else failure
    pieces, total = [], 0.0
    for piece in force.pieces(end - _MARGIN):
        pieces.append(piece)
        total += piece.area
        if total > _AMPLE_FORCE:
            return _ForceLaw(pieces, piece.end, has_limit=piece.values[-1] > _POLE)
    if failure is None:
        return _ForceLaw(pieces, end, has_limit=omega is not None)
    dies_out = pieces[-1].values[-1] > _POLE or force.unchecked(failure) == math.inf
    if not dies_out and total < NEGLIGIBLE:
        raise force.fault(failure)
    return _ForceLaw(pieces, end, has_limit=dies_out)


class _SurvivalLaw(_OwnLaw):
    _source = "survival function"

    def _survival(self, x: Array) -> Array:
        return np.maximum(self._curve.value(x), _UNDERFLOW)

    def _force(self, x: Array) -> Array:
        return np.maximum(-self._curve.slope(x), 0) / self._survival(x)

    def _cumulative_within(self, x: Array) -> Array:
        return -np.log(self._survival(x))


def law_from_survival(function: FunctionOfAge, omega: float | None) -> Law:
    survival = AgeFunction(function, "The survival function")
    last = _last_age(omega, _LAST_AGE)
    # A formula may have no value at 0 itself, as with a logarithm.
    at_birth = survival(0.0 if survival.is_valid(0.0) else _UNDERFLOW)
    if abs(at_birth - 1) > _SLIP:
        remedy = "Divide it by that." if at_birth else "If it is a distribution function F, give 1 - F."
        raise TableError(f"The survival function must be 1 at age 0, but is {at_birth:.7g}. {remedy}")

    def has_survivors(age: float) -> bool:
        return _UNDERFLOW < survival.unchecked(age) < math.inf

    failure = _failure_before(survival.first_failure(has_survivors, last), last)
    end = last if failure is None else failure
    pieces = list(survival.pieces(end - _MARGIN))
    _need_steady_fall(pieces, at_birth)
    if failure is None:
        return _SurvivalLaw(pieces, end, has_limit=omega is not None)
    left = pieces[-1].values[-1]
    dies_out = math.log(survival(end - 2 * _MARGIN) / left) > _POLE * _MARGIN or survival.unchecked(failure) == 0
    if not dies_out and left > math.exp(-NEGLIGIBLE):
        raise survival.fault(failure)
    return _SurvivalLaw(pieces, end, has_limit=dies_out)


def _need_steady_fall(pieces: list[Piece], at_birth: float) -> None:
    ages = np.concatenate([[0.0], *(piece.ages for piece in pieces)])
    values = np.concatenate([[at_birth], *(piece.values for piece in pieces)])
    if len(rises := np.flatnonzero(values - np.minimum.accumulate(values) > _RISE)):
        raise TableError(
            f"The survival function rises near age {round(ages[rises[0] - 1], 1):g}, and the number alive cannot "
            "grow. Correct it; or, if life ends there, give that age as omega=."
        )
    sudden = (np.diff(ages) <= _INSTANT * ages[1:]) | (ages[:-1] == 0)
    if len(jumps := np.flatnonzero(sudden & (-np.diff(values) > _SLIP))):
        raise TableError(
            f"The survival function jumps at age {ages[jumps[0]]:.6g}, so it has no force of mortality there. "
            "Make it continuous, or give the numbers alive at whole ages to LifeTable.from_l."
        )


class _DensityLaw(_OwnLaw):
    _source = "density"
    _rest: float  # the probability beyond the curve

    def __init__(self, pieces: list[Piece], end: float, has_limit: bool, rest: float) -> None:
        super().__init__(pieces, end, has_limit)
        self._rest = rest

    def _survival(self, x: Array) -> Array:
        return np.maximum(self._curve.area_after(x) + self._rest, _UNDERFLOW)

    def _force(self, x: Array) -> Array:
        return np.maximum(self._curve.value(x), 0) / self._survival(x)

    def _cumulative_within(self, x: Array) -> Array:
        return -np.log(self._survival(x))


def law_from_density(function: FunctionOfAge, omega: float | None) -> Law:
    density = AgeFunction(function, "The density")
    last = _last_age(omega, _LAST_AGE_OF_DENSITY)
    failure = _failure_before(density.first_failure(density.is_valid, last), last)
    end = _end_of_deaths(density, last if failure is None else failure)
    if end == _LAST_AGE_OF_DENSITY:
        pieces = list(density.pieces(end))
        rest = _area_of_power(density(end), density(end / 2), end, outwards=True)
        has_limit = False
    else:
        margin = max(_MARGIN, end * _INSTANT)
        pieces = list(density.pieces(end - margin))
        rest = _area_of_power(density(end - margin), density(end - 2 * margin), margin, outwards=False)
        # Life ends where the density stops, but not where it only fades until it underflows.
        has_limit = end == omega or density(max(end - 1, end / 2)) > math.exp(-2 * NEGLIGIBLE) or end < 2
    total = sum(piece.area for piece in pieces) + rest
    if abs(total - 1) <= _SLIP:
        return _DensityLaw(pieces, end, has_limit, rest)
    if failure is not None and total < 1 and end > failure - _MARGIN:
        raise density.fault(failure)
    remedy = "Divide it by that; or, if" if 0 < total < math.inf else "Correct it; or, if"
    raise TableError(
        f"The density must integrate to 1, but integrates to {total:.7g}. "
        f"{remedy} it holds only up to some age, give that age as omega=."
    )


def _end_of_deaths(density: AgeFunction, last: float) -> float:
    """The age from which the density stays 0; `last` if there is none before it."""

    def has_deaths(age: float) -> bool:
        return density.unchecked(age) > _UNDERFLOW

    ages = trial_ages(last - _MARGIN)
    ages = np.union1d(ages[1:], (ages[:-1] + ages[1:]) / 2)
    latest = next((at for at in reversed(range(len(ages))) if has_deaths(ages[at])), None)
    if latest is None or latest == len(ages) - 1:
        return last
    return boundary(has_deaths, ages[latest], ages[latest + 1])


def _area_of_power(outer: float, inner: float, distance: float, *, outwards: bool) -> float:
    """The area under a density beyond its last value, `outer`, if it goes on as a power of the distance.

    That is the distance from birth if `outwards`, and else to the limiting age. `inner` is a factor of 2 further in.
    """
    if min(outer, inner) <= _UNDERFLOW:
        return 0.0
    exponent = math.log2(inner / outer) + (-1 if outwards else 1)
    return outer * distance / exponent if exponent > 0 else math.inf
