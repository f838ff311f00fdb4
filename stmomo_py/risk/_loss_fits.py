"""Fit claim sizes by maximum likelihood."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats
from scipy.stats.distributions import rv_frozen

from ..core.checks import Array, choice
from ..core.diagnostics import warn
from ..core.display import Result
from ..errors import ConvergenceWarning, DataError
from . import _families as families
from ._inputs import losses as checked_losses
from ._mixture import Mixture

_FARTHEST = 12.0  # in the logarithm of a parameter, from its start: an estimate that goes so far is running away


class _Estimate(NamedTuple):
    distribution: Any
    parameters: dict[str, float]
    loglik: float
    converged: bool = True


def _exact(family: Callable[..., Any], x: Array, **parameters: float) -> _Estimate:
    distribution = family(**parameters)
    return _Estimate(distribution, {k: float(v) for k, v in parameters.items()}, float(distribution.logpdf(x).sum()))


def _climb(log_density: Callable[..., Array], starts: list[list[float]]) -> tuple[Array, float, bool]:
    """Over positive parameters. They have converged if the likelihood curves down in every direction."""

    def loss(logs: Array) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(-log_density(*np.exp(logs)).sum(), nan=1e300, posinf=1e300))

    options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 3000}
    found = [
        optimize.minimize(
            loss, s, method="Nelder-Mead", bounds=np.add.outer(s, [-_FARTHEST, _FARTHEST]), options=options
        )
        for s in np.log(starts)
    ]
    best = min(found, key=lambda result: result.fun)
    steps = 1e-3 * np.eye(len(best.x))
    at = best.x
    curvature = [
        [loss(at + u + v) - loss(at + u - v) - loss(at - u + v) + loss(at - u - v) for u in steps] for v in steps
    ]
    inside = np.abs(at - np.log(starts)).max(axis=1).min() < _FARTHEST - 1
    return np.exp(at), -float(best.fun), bool(inside and np.linalg.eigvalsh(curvature)[0] / 4e-6 > 1e-2)


def _fit(name: str, x: Array) -> _Estimate:
    logs, mean, median = np.log(x), float(x.mean()), float(np.median(x))
    if name == "exponential":
        return _exact(families.exponential, x, rate=1 / mean)
    if name == "lognormal":
        return _exact(families.lognormal, x, mu=logs.mean(), sigma=logs.std())
    if name == "single_pareto":
        return _exact(families.single_pareto, x, shape=1 / (logs - logs.min()).mean(), minimum=x.min())
    if name in ("gamma", "log_gamma"):
        shape, _, scale = stats.gamma.fit(x if name == "gamma" else logs, floc=0)
        return _exact(getattr(families, name), x, shape=shape, rate=1 / scale)
    if name == "exponential_mixture":

        def mixed(odds: float, first: float, second: float) -> Array:
            return np.logaddexp(np.log(odds * first) - first * x, np.log(second) - second * x) - np.log1p(odds)

        (odds, *rates), loglik, converged = _climb(mixed, [[1, 2 / mean, 0.6 / mean], [30, 1 / median, 0.1 / mean]])
        named = {"weight": odds / (1 + odds), "rate1": rates[0], "rate2": rates[1]}
        mixture = Mixture(map(families.exponential, rates), [odds, 1])
        return _Estimate(mixture, {key: float(value) for key, value in named.items()}, loglik, converged)
    slope = 1.3 / float(logs.std())
    searches: dict[str, tuple[Callable[..., Array], list[list[float]]]] = {
        "weibull": (lambda shape, scale: stats.weibull_min.logpdf(x, shape, scale=scale), [[slope, median]]),
        "pareto": (lambda shape, scale: stats.lomax.logpdf(x, shape, scale=scale), [[2, 2 * median]]),
        "burr": (lambda a, b, scale: stats.burr12.logpdf(x, b, a, scale=scale), [[1, slope, median], [5, slope, mean]]),
    }
    values, _, converged = _climb(*searches[name])
    names = ("shape", "power", "scale") if name == "burr" else ("shape", "scale")
    return _exact(getattr(families, name), x, **dict(zip(names, values, strict=True)))._replace(converged=converged)


_NAMES = (
    "exponential",
    "gamma",
    "lognormal",
    "weibull",
    "pareto",
    "single_pareto",
    "burr",
    "log_gamma",
    "exponential_mixture",
)


class ClaimSizeFits(Result):
    """Fitted claim sizes, from `fit_claim_sizes`. ``fits["lognormal"]`` is that fitted distribution."""

    _estimates: dict[str, _Estimate]

    def __init__(self, estimates: dict[str, _Estimate]) -> None:
        self._estimates = estimates

    def __getitem__(self, family: str) -> rv_frozen | Mixture:
        return self._estimates[choice(family, "family", self._estimates)].distribution

    def parameters(self, family: str) -> dict[str, float]:
        """Return a family's estimates.

        Parameters
        ----------
        family : str
            One of the families that were fitted, such as "lognormal".

        Returns
        -------
        dict of str to float
            Named as the family's function takes them. "exponential_mixture" has ``rate1``, ``rate2`` and the
            ``weight`` of the first.

        Raises
        ------
        StMoMoError
            If that family was not fitted.
        """
        return dict(self._estimates[choice(family, "family", self._estimates)].parameters)

    @property
    def best(self) -> rv_frozen | Mixture:
        """The distribution with the lowest AIC."""
        return self[self.summary().index[0]]

    def summary(self) -> pd.DataFrame:
        """Return the families side by side, the lowest AIC first.

        Returns
        -------
        pandas.DataFrame
            Indexed by family, with the columns ``loglik``, ``npar``, ``aic``, ``converged`` and ``parameters``.
        """
        rows = {}
        for name, (_, named, loglik, converged) in self._estimates.items():
            shown = ", ".join(f"{key}={value:.5g}" for key, value in named.items())
            rows[name] = loglik, len(named), 2 * len(named) - 2 * loglik, converged, shown
        table = pd.DataFrame.from_dict(rows, "index", columns=["loglik", "npar", "aic", "converged", "parameters"])
        return table.sort_values("aic").rename_axis("family")

    def to_frame(self) -> pd.DataFrame:
        """Return the `summary`.

        Returns
        -------
        pandas.DataFrame
            A row for each family, the lowest AIC first.
        """
        return self.summary()

    def _facts(self) -> Mapping[str, object]:
        return {"families": len(self._estimates), "best": self.summary().index[0]}

    def _preview(self) -> pd.DataFrame:
        return self.summary()


def fit_claim_sizes(losses: ArrayLike, families: Iterable[str] | None = None) -> ClaimSizeFits:
    r"""Fit families of claim sizes to losses by maximum likelihood, and rank them by AIC.

    Parameters
    ----------
    losses : array_like
        At least five positive amounts. They are taken as complete: no deductible or limit is allowed for.
    families : str or iterable of str, optional
        Among "exponential", "gamma", "lognormal", "weibull", "pareto", "single_pareto", "burr", "log_gamma" and
        "exponential_mixture" (of two). By default all, but "log_gamma" only if every loss is above 1.

    Returns
    -------
    ClaimSizeFits
        The fitted distributions, and the `best` of them.

    Raises
    ------
    DataError
        If there are fewer than five losses, one is 0, all are equal, or "log_gamma" meets a loss of 1 or less.
    StMoMoError
        If a loss is negative or missing, or a family is unknown.

    Warns
    -----
    ConvergenceWarning
        If the best family has not converged.

    Notes
    -----
    With :math:`k` parameters, :math:`\mathrm{AIC} = 2 k - 2 \sum_i \log f(x_i)`.

    A family has not converged when its likelihood keeps rising towards a simpler one, as the Pareto's does towards
    the exponential on light-tailed losses.

    Examples
    --------
    >>> losses = stm.risk.lognormal(0, 1).rvs(2000, random_state=1)
    >>> stm.risk.fit_claim_sizes(losses, ["gamma", "lognormal"])
    <ClaimSizeFits: families 2, best lognormal>
    """
    x = checked_losses(losses, "losses")
    if x.min() <= 0 or len(x) < 5 or math.isclose(x.min(), x.max()):
        raise DataError("A fit needs at least 5 losses, all above 0 and not all equal. Leave out the nil claims.")
    usual = [name for name in _NAMES if name != "log_gamma" or x.min() > 1]
    given = [families] if isinstance(families, str) else list(families or usual)
    names = [choice(name, "Each family", _NAMES) for name in given]
    if not set(names) <= set(usual):
        raise DataError(f"log_gamma needs every loss above 1, but one is {x.min():g}. Change the unit of money.")
    result = ClaimSizeFits({name: _fit(name, x) for name in names})
    if not (table := result.summary())["converged"].iloc[0]:
        message = (
            f"The best fit, {table.index[0]}, has no finite maximum: it tends to a simpler family. Prefer that one."
        )
        warn(message, ConvergenceWarning)
    return result
