"""Which families are subexponential, and which regularly varying.

Both are statements about a limit, which no finite reading of a density can prove. So they come from each family's
formula, and a family that is not listed has no class. A shift or a scale changes neither.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from scipy import stats
from scipy.stats.distributions import rv_frozen

from ._families import LogGamma


class TailClass(NamedTuple):
    subexponential: bool
    tail_index: float | None = None  # if the tail is regularly varying


LIGHT = TailClass(subexponential=False)
_MODERATELY_HEAVY = TailClass(subexponential=True)  # heavier than every exponential, and lighter than every power


def _power(index: float) -> TailClass:
    return TailClass(subexponential=True, tail_index=float(index))


def _weibull_like(shape: float) -> TailClass:
    """A tail of ``exp(-x^shape)``, times any power of x."""
    return _MODERATELY_HEAVY if shape < 1 else LIGHT


_LIGHT_FAMILIES = (
    *("chi", "chi2", "erlang", "expon", "exponpow", "fatiguelife", "foldnorm", "gamma", "genexpon", "geninvgauss"),
    *("gompertz", "halflogistic", "halfnorm", "invgauss", "maxwell", "nakagami", "ncx2", "norm", "rayleigh"),
    *("recipinvgauss", "rice", "truncnorm", "wald"),
    *("geom", "logser", "nbinom", "poisson"),
)

# Each takes scipy's shape parameters.
_BY_SHAPE: dict[str, Callable[..., TailClass]] = {
    "betaprime": lambda a, b: _power(b),
    "burr": lambda c, d: _power(c),
    "burr12": lambda c, d: _power(c * d),
    "exponweib": lambda a, c: _weibull_like(c),
    "f": lambda dfn, dfd: _power(dfd / 2),
    "fisk": _power,
    "foldcauchy": lambda c: _power(1),
    "genextreme": lambda c: _power(-1 / c) if c < 0 else LIGHT,
    "gengamma": lambda a, c: _power(-a * c) if c < 0 else _weibull_like(c),
    "genpareto": lambda c: _power(1 / c) if c > 0 else LIGHT,
    "gibrat": lambda: _MODERATELY_HEAVY,
    "halfcauchy": lambda: _power(1),
    "halfgennorm": _weibull_like,
    "invgamma": _power,
    "invweibull": _power,
    "levy": lambda: _power(0.5),
    "loglaplace": _power,
    "lognorm": lambda s: _MODERATELY_HEAVY,
    "lomax": _power,
    "mielke": lambda k, s: _power(s),
    "ncf": lambda dfn, dfd, nc: _power(dfd / 2),
    "pareto": _power,
    "weibull_min": _weibull_like,
    "yulesimon": _power,
    "zipf": lambda a: _power(a - 1),
}


def class_of(frozen: rv_frozen) -> TailClass | None:
    """The class of a frozen distribution that has no upper end, or None if it is not known."""
    family = frozen.dist
    shapes, _, _ = family._parse_args(*frozen.args, **frozen.kwds)
    if isinstance(family, LogGamma):
        _, rate = shapes
        return _power(rate)
    # A user's own family may bear the name of one of scipy's.
    name = family.name
    if type(family) is not type(getattr(stats, name, None)):
        return None
    if name in _LIGHT_FAMILIES:
        return LIGHT
    return _BY_SHAPE[name](*shapes) if name in _BY_SHAPE else None


def heaviest(classes: Sequence[TailClass | None]) -> TailClass | None:
    """The class of a mixture.

    In general a mixture of subexponential distributions need not be one. But the ratio of any two tails listed here
    has a limit, so the mixture's tail is in the end a multiple of the heaviest, and shares its class.
    """
    known = [each for each in classes if each is not None]
    if len(known) < len(classes):
        return None
    indices = [each.tail_index for each in known if each.tail_index is not None]
    return TailClass(any(each.subexponential for each in known), min(indices, default=None))
