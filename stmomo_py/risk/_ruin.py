"""Ruin of an insurer whose surplus is its capital, plus premiums, less claims."""

import math
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Literal, get_args, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from ..core.checks import Array, Seed, choice, floats, integer, like, number, whole_seed
from ..core.checks import probability as checked_probability
from ..core.diagnostics import warn
from ..core.display import Result
from ..errors import RiskWarning, StMoMoError
from . import _lattice
from ._inputs import as_size, as_waits
from ._measures import check_loading
from ._renewal import on_scales
from ._sizes import Size
from ._surplus import RuinSimulation
from ._types import ClaimSize, Several

RuinMethod = Literal["exact", "cramer", "de_vylder", "heavy_tail"]

_POINTS = 2**19


class RiskProcess(Result):
    r"""An insurer's surplus: its capital, plus premiums, less claims. Ruin is its falling below 0.

    Exponential waits give the Cramér-Lundberg model, and any others the renewal model.

    Parameters
    ----------
    claims : frozen distribution, Mixture or array_like
        The size of a claim, or a sample of losses.
    waits : frozen distribution, Mixture or array_like, optional
        The time between claims, or a sample of such times. By default exponential with mean 1.
    premium_rate : float, optional
        The premiums in a unit of time, from 0 up. Give this or `loading`.
    loading : float, optional
        The fraction by which the premiums exceed the expected claims, above -1: 0.2 for 20%.

    Raises
    ------
    StMoMoError
        If both or neither of `premium_rate` and `loading` are given, `waits` is one number, the claims or waits can be
        negative, or `loading` is given and either has no mean.

    Warns
    -----
    RiskWarning
        If `loading` is 5 or more, which looks like a percentage, or `waits` looks like a number of claims.

    Notes
    -----
    With capital :math:`u`, claims :math:`X_i`, waits :math:`W_i` and loading :math:`\theta`, the surplus is

    .. math:: U(t) = u + c t - \sum_{i=1}^{N(t)} X_i, \qquad c = (1 + \theta) \frac{E X}{E W}.

    References
    ----------
    Lundberg (1903). Cramér (1930). Sparre Andersen (1957).

    Examples
    --------
    >>> process = stm.risk.RiskProcess(stm.risk.gamma(shape=2, rate=2), loading=0.2)
    >>> round(process.ruin_probability(3), 4), round(process.adjustment_coefficient(), 4)
    (0.4314, 0.2268)
    """

    premium_rate: float
    _claims: Size
    _waits: Size

    def __init__(
        self,
        claims: ClaimSize,
        waits: ClaimSize | None = None,
        premium_rate: float | None = None,
        *,
        loading: float | None = None,
    ) -> None:
        self._claims = as_size(claims, "claims")
        if (premium_rate is None) == (loading is None):
            raise StMoMoError("Give either premium_rate or loading, such as loading=0.2 for 20%.")
        if isinstance(waits, int | float):
            raise StMoMoError("waits must be a distribution. For r claims a year, write stm.risk.exponential(rate=r).")
        self._waits = as_waits(stats.expon() if waits is None else waits)
        if loading is not None:
            premium_rate = (1 + number(loading, "loading", above=-1)) * self._claims.moment(1) / self._waits.moment(1)
            check_loading(loading)
        self.premium_rate = number(premium_rate, "premium_rate", least=0)

    @cached_property
    def loading(self) -> float:
        """The premiums over the expected claims, less 1. It is -1 if the claims have no mean; the waits need one."""
        wait = self._waits.moment(1)
        return self.premium_rate * wait / self._claims.moment(1) - 1 if self._claims.has_moment(1) else -1.0

    @property
    def has_net_profit(self) -> bool:
        """Whether the premiums exceed the expected claims. If they do not, ruin is certain."""
        return self.loading > 1e-10

    @property
    def _no_profit(self) -> str:
        return f"The premiums do not exceed the expected claims (loading {self.loading:.1%}), so ruin is certain"

    def _certain(self, capital: ArrayLike) -> float | Array:
        warn(f"{self._no_profit}, whatever the capital. Raise premium_rate.", RiskWarning)
        return like(capital, np.ones(floats(capital, "capital", least=0).shape))

    def _need_poisson(self, what: str) -> None:
        if not self._waits.is_exponential:
            raise StMoMoError(f"{what} needs exponential waits. With these, use lundberg_bound or simulate.")

    @cached_property
    def _root(self) -> float | None:
        claims, waits = self._claims, self._waits

        def slope(r: float) -> float:
            return (claims.log_mgf(r) + waits.log_mgf(-self.premium_rate * r)) / r

        if not claims.tail.rate:
            return None
        top, low = claims.tail.rate * (1 - 1e-9), min(self.loading, 1) / claims.moment(1)
        while slope(low := min(low, top) / 2) >= 0:
            if low * claims.moment(1) < 1e-13:
                return None
        for _ in range(200):
            if slope(high := min(2 * low, (low + top) / 2)) > 0:
                return float(optimize.brentq(slope, low, high, xtol=1e-15 * high, rtol=1e-14))
            low = high
        return None

    def adjustment_coefficient(self) -> float:
        """Return the adjustment coefficient: the rate at which Lundberg's bound falls with the capital.

        Returns
        -------
        float
            The :math:`R > 0` with :math:`E e^{R (X - c W)} = 1`, per unit of money.

        Raises
        ------
        StMoMoError
            If there is no net profit, the claims are heavy-tailed, or the equation has no positive root.
        """
        if not self.has_net_profit:
            raise StMoMoError(f"{self._no_profit} and there is no adjustment coefficient. Raise premium_rate.")
        if self._root is None:
            why = "its tail is heavy, so E exp(r X) is infinite for every positive r"
            why = "the equation has no positive root where E exp(r X) is finite" if self._claims.tail.rate else why
            raise StMoMoError(f"{self._claims.name} has no adjustment coefficient: {why}. Use ruin_probability.")
        return self._root

    @overload
    def lundberg_bound(self, capital: float) -> float: ...
    @overload
    def lundberg_bound(self, capital: Several) -> Array: ...
    def lundberg_bound(self, capital: ArrayLike) -> float | Array:
        """Return Lundberg's bound :math:`e^{-R u}`, which the probability of ruin never exceeds, whatever the waits.

        Parameters
        ----------
        capital : float or array_like
            The initial surplus :math:`u`, from 0 up.

        Returns
        -------
        float or numpy.ndarray
            In the shape of `capital`.

        Raises
        ------
        StMoMoError
            If a capital is negative, or there is net profit but no `adjustment_coefficient`.

        Warns
        -----
        RiskWarning
            If there is no net profit. The bound is then 1.
        """
        if not self.has_net_profit:
            return self._certain(capital)
        return like(capital, np.exp(-self.adjustment_coefficient() * floats(capital, "capital", least=0)))

    @overload
    def ruin_probability(self, capital: float, method: RuinMethod = "exact") -> float: ...
    @overload
    def ruin_probability(self, capital: Several, method: RuinMethod = "exact") -> Array: ...
    def ruin_probability(self, capital: ArrayLike, method: RuinMethod = "exact") -> float | Array:
        r"""Return the probability of ruin at any time.

        Parameters
        ----------
        capital : float or array_like
            The initial surplus :math:`u`, from 0 up.
        method : {"exact", "cramer", "de_vylder", "heavy_tail"}, default "exact"
            "exact" solves the Pollaczek-Khinchine equation numerically, for any claims with a mean. It needs
            exponential waits, or else exponential claims. The approximations need exponential waits: Cramér's
            :math:`C e^{-R u}`; De Vylder's, by exponential claims with the same three moments of the surplus; and for
            heavy tails and large capital, :math:`(1 - F_I(u)) / \theta`.

        Returns
        -------
        float or numpy.ndarray
            :math:`\psi(u)`, in the shape of `capital`.

        Raises
        ------
        StMoMoError
            If a capital is negative, or the method does not suit the model: the waits are not exponential, "cramer" has
            no adjustment coefficient, "de_vylder" has no third moment, or "heavy_tail" has a light tail.

        Warns
        -----
        RiskWarning
            If there is no net profit. The probability is then 1.

        See Also
        --------
        ruin_bounds : The error of the numerical solution.
        simulate : Ruin within a finite time, for any waits.

        Notes
        -----
        With the loading :math:`\theta` and the integrated tail :math:`F_I(y) = \int_0^y P(X > x) \, dx / E X`,

        .. math:: \psi(u) = \frac{1}{1 + \theta} \left(1 - F_I(u) + \int_0^u \psi(u - y) \, dF_I(y)\right).

        For exponential claims and any waits, :math:`\psi(u) = (1 - R \, E X) \, e^{-R u}`.

        References
        ----------
        Cramér (1930). De Vylder (1978). Embrechts and Veraverbeke (1982).
        """
        chosen = choice(method, "method", get_args(RuinMethod))
        u, claims = floats(capital, "capital", least=0), self._claims
        if not self.has_net_profit:
            return self._certain(capital)
        mean, loading = claims.moment(1), self.loading
        if chosen == "exact" and claims.is_exponential:
            r = self.adjustment_coefficient()
            return like(capital, (1 - r * mean) * np.exp(-r * u))
        self._need_poisson("This probability of ruin")
        if chosen == "exact":
            values = self._solve(u, "between")
        elif chosen == "cramer":
            r = self.adjustment_coefficient()
            values = loading * mean / (math.exp(claims.log_mgf(r, 1)) - (1 + loading) * mean) * np.exp(-r * u)
        elif chosen == "de_vylder":
            third, second = claims.moment(3), claims.moment(2)
            matched = 2 * mean * third * loading / (3 * second**2)
            values = np.exp(-3 * second / third * matched / (1 + matched) * u) / (1 + matched)
        elif claims.tail.rate:
            raise StMoMoError(f"The tail of {claims.name} is light, so that approximation fails. Use method='cramer'.")
        else:
            points, position = np.unique(u.ravel(), return_inverse=True)
            values = np.minimum(claims.excess(points)[position].reshape(u.shape) / (loading * mean), 1)
        return like(capital, values)

    @overload
    def ruin_bounds(self, capital: float) -> tuple[float, float]: ...
    @overload
    def ruin_bounds(self, capital: Several) -> tuple[Array, Array]: ...
    def ruin_bounds(self, capital: ArrayLike) -> tuple[float | Array, float | Array]:
        """Return bounds on the ultimate probability of ruin, from rounding each new low of the surplus down and up.

        Parameters
        ----------
        capital : float or array_like
            The initial surplus, from 0 up.

        Returns
        -------
        lower, upper : float or numpy.ndarray
            Each in the shape of `capital`.

        Raises
        ------
        StMoMoError
            If a capital is negative, or the waits are not exponential.

        Warns
        -----
        RiskWarning
            If there is no net profit. Both bounds are then 1.
        """
        if not self.has_net_profit:
            return (certain := self._certain(capital)), certain
        self._need_poisson("A bound of this kind")
        u = floats(capital, "capital", least=0)
        return like(capital, self._solve(u, "down")), like(capital, self._solve(u, "up"))

    def _solve(self, u: Array, rounding: str) -> Array:
        values, reachable = np.zeros(u.shape), u * (self._root or 0) < 600
        fine = self._claims.moment(1) / 1000
        values[reachable] = on_scales(u[reachable], fine, _POINTS, partial(self._on_grid, rounding))
        return np.where(u == 0, 1 / (1 + self.loading), values)

    def _on_grid(self, rounding: str, step: float, count: int, u: Array) -> Array:
        """The deepest fall is a geometric sum of new lows, each with survival ``E max(X - x, 0) / E X``."""
        grid, chance = step * np.arange(count + 1), 1 / (1 + self.loading)
        exact = self._claims.excess(grid) / self._claims.moment(1)
        above = {"up": exact[:-1], "down": exact[1:], "between": (exact[:-1] + exact[1:]) / 2}[rounding]
        forcing = exact[:-1] - chance * (exact[:-1] - above) if rounding == "between" else above
        # Solving for the probability times exp(R u) keeps its relative accuracy however small it is.
        growth = np.exp((self._root or 0) * grid[:-1])
        values = _lattice.renew(chance * forcing * growth, chance * _lattice.masses(above) * growth) / growth
        found = np.interp(u, grid[:-1], values) if rounding == "between" else values[(u / step).astype(np.intp)]
        return np.clip(found, 0, 1)

    def required_capital(self, probability: float) -> float:
        """Return the least capital at which the ultimate probability of ruin is at most `probability`.

        Parameters
        ----------
        probability : float
            The probability of ruin that is tolerated, strictly between 0 and 1.

        Returns
        -------
        float
            In the money of the claims; 0 if no capital is needed.

        Raises
        ------
        StMoMoError
            If there is no net profit, neither the waits nor the claims are exponential, or the tail is so heavy that
            1e15 mean claims would not do.
        """
        target = checked_probability(probability, "probability")
        if not self.has_net_profit:
            raise StMoMoError(f"{self._no_profit}, whatever the capital. Raise premium_rate.")
        if self.ruin_probability(0) <= target:
            return 0.0
        low, high = 0.0, -math.log(target) / self._root if self._root else self._claims.moment(1)
        while self.ruin_probability(high) > target:
            if (high := 8 * (low := high)) > 1e15 * self._claims.moment(1):
                raise StMoMoError("No capital that could be held reaches that probability. Cap the claims.")
        for _ in range(2):
            trials = np.linspace(low, high, 2001)
            values = self.ruin_probability(trials)
            at = int(np.clip((values > target).sum(), 1, 2000))
            low, high = trials[at - 1 : at + 1]
        return float(np.interp(target, values[[at, at - 1]], [high, low]))

    def simulate(self, capital: float, horizon: float, *, paths: int = 10_000, seed: Seed = None) -> RuinSimulation:
        """Simulate the surplus, for the probability of ruin within a finite time. Any claims and waits will do.

        Parameters
        ----------
        capital : float
            The initial surplus, from 0 up.
        horizon : float
            The end of the period, above 0, in the time of the waits.
        paths : int, default 10000
            The number of independent paths.
        seed : int or numpy.random.Generator, optional
            Makes the result repeatable. By default a fresh one, which the result keeps.

        Returns
        -------
        RuinSimulation
            The probability of ruin by `horizon` and the times to ruin, with standard errors.

        Raises
        ------
        StMoMoError
            If a number is out of range.
        LimitError
            If the paths hold too many claims.

        Warns
        -----
        RiskWarning
            If no path is ruined, so that the estimate of 0 says little.

        Examples
        --------
        >>> process = stm.risk.RiskProcess(stm.risk.exponential(rate=1), loading=0.2)
        >>> process.simulate(capital=3, horizon=10, seed=1).probability < process.ruin_probability(3)
        True
        """
        capital, horizon = number(capital, "capital", least=0), number(horizon, "horizon", above=0)
        paths = integer(paths, "paths", least=1)
        return RuinSimulation(self._claims, self._waits, self.premium_rate, capital, horizon, paths, whole_seed(seed))

    def _facts(self) -> Mapping[str, object]:
        return {"claims": self._claims.name, "waits": self._waits.name, "premium rate": f"{self.premium_rate:g}"}
