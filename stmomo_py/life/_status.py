"""Statuses of several independent lives."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import numpy as np

from ..core.checks import Array, instance
from ..errors import StMoMoError
from ._life import Life
from ._loading import Factor

# Whether a status holds, as a sum of multiples of whether all in a set of lives are alive.
_Terms = dict[frozenset[int], int]


class _Status(Life):
    _lives: tuple[Life, ...]
    _last: bool

    def __init__(self, lives: tuple[Life, ...], last: bool) -> None:
        if len(lives) < 2:
            raise StMoMoError("A status needs two or more lives, each an argument of its own.")
        counts = {instance(life, Life, "Each life", "Get one from table.life(age).").paths for life in lives} - {None}
        if len(counts) > 1:
            raise StMoMoError("The lives have different numbers of paths, so they cannot be paired. Simulate as many.")
        ending = (max if last else min)(lives, key=lambda life: life._limit)
        shortest = min(lives, key=lambda life: life._known)
        self._lives = lives
        self._last = last
        self.age = lives[0].age
        self.paths = counts.pop() if counts else None
        self._limit = ending._limit
        self._known = math.inf if ending._limit <= shortest._known else shortest._known
        self._shortfall = shortest._shortfall
        self._endless = ending._endless
        self._status = last or any(life._status for life in lives)

    def _each(self, times: Array, rows: slice) -> list[Array]:
        return [life._alive(times, slice(None) if life.paths is None else rows) for life in self._lives]

    def _alive(self, times: Array, rows: slice) -> Array:
        result, *others = self._each(times, rows)
        for alive in others:
            # Not 1 - (1 - p)(1 - q), which loses a small survival to rounding.
            result = result + alive * (1 - result) if self._last else result * alive
        return result

    def _force(self, times: Array) -> Array:
        each, total = self._each(times, slice(None)), np.zeros((len(times), 1))
        for at, life in enumerate(self._lives):
            force = np.where(each[at] > 0, life._force(times), 0.0)
            others_dead = math.prod(1 - alive for other, alive in enumerate(each) if other != at)
            total = total + (force * each[at] * others_dead / self._alive(times, slice(None)) if self._last else force)
        return total

    def _kinks(self, until: float) -> Array:
        return np.concatenate([life._kinks(until) for life in self._lives])

    def _on_path(self, path: int) -> Life:
        return _Status(tuple(life if life.paths is None else life._on_path(path) for life in self._lives), self._last)

    def scaled(self, factor: Factor, *, on: str = "q") -> Life:
        return _Status(tuple(life.scaled(factor, on=on) for life in self._lives), self._last)

    def _facts(self) -> Mapping[str, object]:
        ages = " and ".join(f"{life.age:g}" for life in self._lives)
        return {"status": "last survivor" if self._last else "joint", **super()._facts(), "age": ages}


def joint(*lives: Life) -> Life:
    r"""Return the status that ends at the first death among independent lives.

    Parameters
    ----------
    *lives : Life
        Two or more lives, or statuses, each an argument of its own. Simulated lives are paired path by path, so those
        from one simulation share its paths. A life on a single basis goes with every path.

    Returns
    -------
    Life
        The status, on which any contract can be valued. Its ``age`` is that of the first life.

    Raises
    ------
    StMoMoError
        If there are fewer than two lives, one is not a `Life`, or their numbers of paths differ.

    See Also
    --------
    last_survivor : The status that ends at the last death.
    dies_first : The probability of one order of deaths.

    Notes
    -----
    .. math:: {}_tp_{xy} = {}_tp_x \, {}_tp_y

    Examples
    --------
    >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
    >>> round(stm.life.joint(table.life(60), table.life(61)).survival(1), 4)
    0.72
    """
    return _Status(lives, last=False)


def last_survivor(*lives: Life) -> Life:
    r"""Return the status that ends at the last death among independent lives.

    Parameters
    ----------
    *lives : Life
        Two or more lives, or statuses, each an argument of its own. Simulated lives are paired path by path, so those
        from one simulation share its paths. A life on a single basis goes with every path.

    Returns
    -------
    Life
        The status, on which any contract can be valued. A reserve depends on who is alive, so ``reserves`` then
        needs ``alive=``.

    Raises
    ------
    StMoMoError
        If there are fewer than two lives, one is not a `Life`, or their numbers of paths differ.

    See Also
    --------
    joint : The status that ends at the first death.

    Notes
    -----
    .. math:: {}_tp_{\overline{xy}} = {}_tp_x + {}_tp_y - {}_tp_x \, {}_tp_y

    Examples
    --------
    >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
    >>> round(stm.life.last_survivor(table.life(60), table.life(61)).survival(1), 4)
    0.98
    """
    return _Status(lives, last=True)


def people(life: Life) -> list[Life]:
    """The single lives in a status, in the order in which they were written."""
    return [person for part in life._lives for person in people(part)] if isinstance(life, _Status) else [life]


def as_joint_lives(life: Life, alive: Sequence[bool]) -> list[tuple[int, Life]]:
    """The status of those of its `people` who are `alive`, as a sum of multiples of joint lives.

    For two, the last survivor is x + y - xy. The list is empty if the status has ended.
    """
    everyone = people(life)
    result = []
    for places, multiple in _terms(life, enumerate(alive)).items():
        lives = [everyone[place] for place in sorted(places)]
        result.append((multiple, joint(*lives) if len(lives) > 1 else lives[0]))
    return result


def _terms(life: Life, states: Iterator[tuple[int, bool]]) -> _Terms:
    if isinstance(life, _Status):
        return reduce(_either if life._last else _both, [_terms(part, states) for part in life._lives])
    place, is_alive = next(states)
    return {frozenset([place]): 1} if is_alive else {}


def _both(left: _Terms, right: _Terms) -> _Terms:
    """No life is on both sides, so no two products are of the same set."""
    return {one | other: left[one] * right[other] for one in left for other in right}


def _either(left: _Terms, right: _Terms) -> _Terms:
    return left | right | {places: -multiple for places, multiple in _both(left, right).items()}
