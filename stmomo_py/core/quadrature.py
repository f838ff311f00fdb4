"""Integration between the times at which survival and discounting are smooth."""

from functools import cache

import numpy as np

from .checks import Array

NODES = 12


@cache
def _rule() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    return (nodes + 1) / 2, weights / 2


def gauss_nodes(edges: Array) -> tuple[Array, Array]:
    """Gauss-Legendre times and weights, a row for each interval between the edges."""
    nodes, weights = _rule()
    widths = np.diff(edges)[:, None]
    return edges[:-1, None] + widths * nodes, widths * weights


@cache
def death_weights() -> tuple[Array, Array, Array]:
    """Turn survival over an interval into weights that integrate a smooth function against the time of death.

    With ``L_j`` the polynomial that is 1 at node j and 0 at the others, integration by parts gives node j the weight
    ``L_j(0) S(0) - L_j(1) S(1) + integral of L_j' S``. That needs no density, so it also serves when everyone dies
    at once, as they do at q = 1 under a constant force. Returns the coefficients of S(0), S(1) and S at the nodes.
    """
    legendre = np.polynomial.legendre
    nodes, weights = _rule()
    basis = np.linalg.inv(legendre.legvander(2 * nodes - 1, NODES - 1))
    slopes = 2 * legendre.legval(2 * nodes - 1, legendre.legder(basis))
    return legendre.legval(-1.0, basis), -legendre.legval(1.0, basis), slopes * weights
