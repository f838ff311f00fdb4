"""The order in which two lives end."""

import numpy as np
import pandas as pd

from ..core.checks import Array, number
from ..core.quadrature import death_weights, gauss_nodes
from ._life import SLACK, Life
from ._status import joint


def dies_first(first: Life, second: Life, term: float | None = None) -> float | pd.Series:
    r"""Return the probability that one life dies while another, independent of it, is still alive.

    Parameters
    ----------
    first : Life
        The life, or status, that is to end first.
    second : Life
        The one that is to outlive it. Simulated lives are paired path by path.
    term : float, optional
        Count only a death within so many years. By default, at any time.

    Returns
    -------
    float or pandas.Series
        A Series by path, if either life is simulated.

    Raises
    ------
    TableError
        If a basis ends too soon.
    StMoMoError
        If an argument is not a `Life`, the numbers of paths differ, or `term` is negative.

    See Also
    --------
    stmomo_py.pricing.ContingentInsurance : A sum paid on such a death.

    Notes
    -----
    .. math:: {}_nq^1_{xy} = \int_0^n {}_tp_x \, {}_tp_y \, \mu_{x+t} \, dt

    Each life follows its own fractional-age assumption. Two lives can end at the same instant, where both have
    :math:`q = 1` under a constant force or Balducci's assumption; each is then first half of the time.

    Examples
    --------
    >>> frail, hale = stm.life.ConstantForce(0.03).life(60), stm.life.ConstantForce(0.01).life(60)
    >>> round(stm.life.dies_first(frail, hale), 6)
    0.75
    """
    both = joint(first, second)
    end = both._reach(None if term is None else number(term, "term", least=0), "The order of the deaths")
    kinks = both._kinks(end)
    edges = np.union1d(kinks[kinks < end - SLACK], [0, end])
    blocks = both._blocks(gauss_nodes(edges)[0].size)
    chances = [first_death_weights(first, second, edges, rows).sum(axis=0) for rows in blocks]
    return both._by_path(np.clip(np.concatenate(chances), 0, 1), "dies_first")


def first_death_weights(first: Life, second: Life, edges: Array, rows: slice) -> Array:
    """Node by path: weights that integrate a smooth function over the deaths of `first` before `second`."""
    nodes = gauss_nodes(edges)[0]
    first_edges, first_nodes = _survival(first, edges, nodes, rows)
    second_edges, second_nodes = _survival(second, edges, nodes, rows)
    before = _deaths(first_edges, first_nodes) * second_nodes
    after = _deaths(second_edges, second_nodes) * first_nodes
    either = _deaths(first_edges * second_edges, first_nodes * second_nodes)
    # What is neither before nor after is a tie, which is shared.
    weights = before + (either - before - after) / 2
    return weights.reshape(-1, weights.shape[-1])


def _survival(life: Life, edges: Array, nodes: Array, rows: slice) -> tuple[Array, Array]:
    """Edge by path, and interval by node by path."""
    own = slice(None) if life.paths is None else rows
    at_edges = life._alive(edges, own)
    return at_edges, life._alive(nodes.ravel(), own).reshape(*nodes.shape, at_edges.shape[1])


def _deaths(at_edges: Array, at_nodes: Array) -> Array:
    at_start, at_end, within = death_weights()
    return within @ at_nodes + at_start[:, None] * at_edges[:-1, None] + at_end[:, None] * at_edges[1:, None]
