"""Mixtures of claim sizes."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Array, Seed, floats, generator, integer, like, probability
from ..core.display import Result
from ..errors import StMoMoError
from ._inputs import as_size
from ._sizes import Size
from ._tail_classes import heaviest
from ._tails import Tail
from ._types import ClaimSize, Several


class _Mixed(Size):
    def __init__(self, parts: list[Size], weights: Array) -> None:
        self.parts, self.weights = parts, weights
        self.name = " + ".join(f"{weight:.3g} {part.name}" for part, weight in zip(parts, weights, strict=True))
        self.tail = Tail(min(part.tail.rate for part in parts), min(part.tail.power for part in parts))
        self.tail_class = heaviest([part.tail_class for part in parts])
        self.atomic = all(part.atomic for part in parts)

    def _mix(self, value: Callable[[Size], Any]) -> Any:
        return sum(weight * value(part) for part, weight in zip(self.parts, self.weights, strict=True))

    def sf(self, x: Array) -> Array:
        return self._mix(lambda part: part.sf(x))

    def areas(self, edges: Array) -> Array:
        return self._mix(lambda part: part.areas(edges))

    def excess(self, x: Array) -> Array:
        return self._mix(lambda part: part.excess(x))

    @property
    def atoms(self) -> tuple[Array, Array]:
        values, position = np.unique(np.concatenate([part.atoms[0] for part in self.parts]), return_inverse=True)
        chances = [weight * part.atoms[1] for part, weight in zip(self.parts, self.weights, strict=True)]
        return values, np.bincount(position, np.concatenate(chances)).astype(float)

    def _moment(self, order: int) -> float:
        return float(self._mix(lambda part: part.moment(order)))

    def isf(self, p: float) -> float:
        ends = [part.isf(p) for part in self.parts]
        low, high = min(ends), max(ends)
        for _ in range(12):
            trials = np.linspace(low, high, 33)
            at = min(int((self.sf(trials) > p).sum()), 32)
            low, high = trials[max(at - 1, 0)], trials[at]
        return float(high)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        which, result = rng.choice(len(self.parts), count, p=self.weights), np.empty(count)
        for at, part in enumerate(self.parts):
            result[which == at] = part.draw(int((which == at).sum()), rng)
        return result

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        logs = [part.nodes[1] + np.log(weight) for part, weight in zip(self.parts, self.weights, strict=True)]
        return np.concatenate([part.nodes[0] for part in self.parts]), np.concatenate(logs)


class Mixture(Result):
    r"""A claim size drawn from one of several, chosen at random. Its methods are named as in scipy.stats.

    Parameters
    ----------
    components : iterable of claim sizes
        Frozen distributions, samples of losses or mixtures. ``[10]`` is a claim of exactly 10.
    weights : iterable of float, optional
        The chance of each component, from 0 up. They are scaled to sum to 1, and by default equal.

    Raises
    ------
    StMoMoError
        If a component can be negative or is always 0, or the weights are negative, all 0, or not one for each.

    Notes
    -----
    .. math:: F(x) = \sum_i w_i F_i(x).

    Examples
    --------
    >>> round(stm.risk.Mixture([stm.risk.exponential(rate=1), [10]], [0.9, 0.1]).mean(), 6)
    1.9
    """

    _as_size: _Mixed

    def __init__(self, components: Iterable[ClaimSize], weights: Iterable[float] | None = None) -> None:
        parts = [as_size(component, "Each component") for component in components]
        shares = np.ones(len(parts)) if weights is None else floats(list(weights), "weights", least=0)
        if shares.shape != (len(parts),) or not shares.any():
            raise StMoMoError(f"A mixture of {len(parts)} components needs as many weights, not all 0.")
        kept = [part for part, share in zip(parts, shares, strict=True) if share]
        self._as_size = _Mixed(kept, shares[shares > 0] / shares.sum())

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Several) -> Array: ...
    def sf(self, x: ArrayLike) -> float | Array:
        """Return the survival function :math:`P(X > x)`.

        Parameters
        ----------
        x : float or array_like
            Amounts.

        Returns
        -------
        float or numpy.ndarray
            Probabilities, in the shape of `x`.

        Raises
        ------
        StMoMoError
            If an amount is not a finite number.
        """
        return like(x, self._as_size.sf(floats(x, "x")))

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Several) -> Array: ...
    def cdf(self, x: ArrayLike) -> float | Array:
        r"""Return the distribution function :math:`P(X \le x)`.

        Parameters
        ----------
        x : float or array_like
            Amounts.

        Returns
        -------
        float or numpy.ndarray
            Probabilities, in the shape of `x`.

        Raises
        ------
        StMoMoError
            If an amount is not a finite number.
        """
        return like(x, 1 - self._as_size.sf(floats(x, "x")))

    def ppf(self, p: float) -> float:
        """Return a quantile.

        Parameters
        ----------
        p : float
            A probability strictly between 0 and 1.

        Returns
        -------
        float
            The least amount that is not exceeded with probability `p`.

        Raises
        ------
        StMoMoError
            If `p` is out of range.
        """
        return self._as_size.isf(1 - probability(p, "p"))

    def moment(self, order: int) -> float:
        """Return a moment about 0.

        Parameters
        ----------
        order : int
            The power :math:`k`, from 1 up.

        Returns
        -------
        float
            :math:`E X^k`.

        Raises
        ------
        StMoMoError
            If a component lacks that moment, or `order` is not a positive whole number.
        """
        return self._as_size.moment(integer(order, "order", least=1))

    def mean(self) -> float:
        """Return the mean.

        Returns
        -------
        float
            The weighted mean of the components' means.

        Raises
        ------
        StMoMoError
            If a component has no mean.
        """
        return self.moment(1)

    def var(self) -> float:
        """Return the variance.

        Returns
        -------
        float
            :math:`E X^2 - (E X)^2`, which includes the spread between the components.

        Raises
        ------
        StMoMoError
            If a component has no variance.
        """
        return self.moment(2) - self.moment(1) ** 2

    def rvs(self, size: int = 1, random_state: Seed = None) -> Array:
        """Draw random claims.

        Parameters
        ----------
        size : int, default 1
            How many to draw.
        random_state : int or numpy.random.Generator, optional
            Makes the draws repeatable.

        Returns
        -------
        numpy.ndarray
            `size` independent claims.

        Raises
        ------
        StMoMoError
            If `size` is negative or not whole.
        """
        return self._as_size.draw(integer(size, "size", least=0), generator(random_state))

    def _facts(self) -> Mapping[str, object]:
        return {"of": self._as_size.name}
