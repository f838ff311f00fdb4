"""From what a user gives as a claim size to a `Size`."""

import math
import numbers
from typing import Any

import numpy as np
from scipy import stats

from ..core.checks import Array, floats
from ..core.diagnostics import warn
from ..errors import RiskWarning, StMoMoError
from ._continuous import Continuous
from ._sizes import Atoms, Size
from ._tail_classes import LIGHT, class_of
from ._tails import Tail, tail_of

_MOST_ATOMS = 2**22
_COUNT_FAMILIES = ("poisson", "nbinom", "binom")


class _Frozen:
    """One of scipy's newer random variables, under the names of a frozen distribution."""

    def __init__(self, variable: Any) -> None:
        self.support, self.cdf, self.logpdf = variable.support, variable.cdf, variable.logpdf
        self.sf, self.ppf, self.isf, self.moment = variable.ccdf, variable.icdf, variable.iccdf, variable.moment
        self.rvs = lambda size, random_state: variable.sample(size, rng=random_state)


def described(frozen: Any) -> str:
    arguments = [*(f"{value:.4g}" for value in frozen.args), *(f"{k}={v:.4g}" for k, v in frozen.kwds.items())]
    return f"{frozen.dist.name}({', '.join(arguments)})"


def checked(frozen: Any, what: str) -> Any:
    """A frozen distribution with one valid set of parameters and no negative values."""
    if np.ndim(frozen.support()[0]) or np.isnan(frozen.support()).any():
        raise StMoMoError(f"The parameters of {what} are invalid, or are arrays. Give one valid number for each.")
    if frozen.support()[0] < 0 and (below := float(frozen.cdf(-1e-12))) > 1e-12:
        raise StMoMoError(f"{what} is negative with probability {below:.2g}. Use a distribution that starts at 0.")
    return frozen


def probabilities(frozen: Any, what: str) -> tuple[Array, Array]:
    """The values of a discrete distribution, as far as they have any probability to speak of, and their own."""
    lowest, highest = frozen.support()
    if hasattr(frozen.dist, "xk"):
        return frozen.dist.xk + (lowest - frozen.dist.xk[0]), frozen.dist.pk
    length, lowest = 64, max(lowest, 0)
    while lowest + length < highest and frozen.sf(lowest + length) > 1e-15:
        if (length := 4 * length) > _MOST_ATOMS:
            raise StMoMoError(f"{what} takes too many values to list. Use a continuous or a shorter distribution.")
    values = np.arange(lowest, min(lowest + length, highest) + 1.0)
    return values, frozen.pmf(values)


def as_size(given: Any, what: str) -> Size:
    if isinstance(given, Size):
        return given
    if isinstance(getattr(given, "_as_size", None), Size):
        return given._as_size
    if isinstance(given, stats.rv_continuous | stats.rv_discrete):
        if given.numargs:
            raise StMoMoError(f"{what} needs its parameters. Write scipy.stats.{given.name}(...).")
        given = given()
    if isinstance(getattr(given, "dist", None), stats.rv_discrete):
        values, weights = probabilities(checked(given, what), what)
        bounded = given.support()[1] < math.inf
        tail = Tail() if bounded else tail_of(given.logpmf, 1.0, 30)
        return _positive(Atoms(values, weights, described(given), tail, LIGHT if bounded else class_of(given)), what)
    if isinstance(getattr(given, "dist", None), stats.rv_continuous):
        size = Continuous(checked(given, what), described(given))
        _check_shift(given)
        return size
    if hasattr(given, "iccdf") and not any("Discrete" in kind.__name__ for kind in type(given).__mro__):
        return Continuous(checked(_Frozen(given), what), " ".join(str(given).split()))
    values = losses(given, f"{what}, if not a frozen scipy.stats distribution,")
    return _positive(Atoms(values, np.ones(len(values)), f"a sample of {len(values):,}", Tail()), what)


def _check_shift(frozen: Any) -> None:
    """scipy takes the argument after the shapes as a shift, where textbooks and R have a rate or a scale."""
    if len(frozen.args) == frozen.dist.numargs + 1 and not frozen.kwds and (shift := frozen.args[-1]) > 0:
        warn(
            f"In scipy's {described(frozen)}, {shift:g} is a shift, not a rate or a scale. Write scale=, or use "
            f"stm.risk.exponential, gamma, lognormal and the like. If a shift is meant, write loc={shift:g}.",
            RiskWarning,
        )


def as_waits(given: Any) -> Size:
    """The times between claims, with a warning if they look like a number of claims."""
    waits = as_size(given, "waits")
    if isinstance(given, numbers.Real) or getattr(getattr(given, "dist", None), "name", "") in _COUNT_FAMILIES:
        mean = waits.moment(1)
        warn(
            f"waits is the time between claims, so this is one claim in {mean:g} years. For {mean:g} claims a year, "
            f"write waits=stm.risk.exponential(rate={mean:g}).",
            RiskWarning,
        )
    return waits


def losses(given: Any, what: str) -> Array:
    values = floats(given, what, least=0)
    if not values.size or values.squeeze().ndim > 1:
        raise StMoMoError(f"{what} must be one column of losses, but has shape {values.shape}.")
    return values.ravel()


def _positive(size: Size, what: str) -> Size:
    if not size.sf(np.zeros(1))[0]:
        raise StMoMoError(f"{what} is always 0. Give some positive values.")
    return size
