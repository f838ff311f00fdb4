"""The tensor product of two margins, as an array model (Currie, Durban and Eilers, 2006): the basis is never formed."""

from typing import Literal

import numpy as np

from ..core.checks import Array, Integers
from ._banded import Cholesky
from ._margins import Margin

Lambdas = tuple[float, float]  # the weights of the penalties along age and along year
Pairs = tuple[Integers, Integers]


class Tensor:
    """``log m = Bx C By'``, penalised by ``lambda_age |Dx C|^2 + lambda_year |C Dy'|^2``.

    Only neighbouring coefficients meet in the information or in the penalty, so both are band matrices.
    The other matrices are so small that `dot`, which costs less to call than ``@``, is worth using in a Newton step.
    """

    def __init__(self, age: Margin, year: Margin) -> None:
        self.age = age
        self.year = year
        self.shape = age.size, year.size
        self.size = age.size * year.size
        # The shorter axis runs fastest, which gives the narrower band.
        self._layout: Literal["C", "F"] = "C" if year.size <= age.size else "F"
        self._positions = np.arange(self.size).reshape(self.shape, order=self._layout)

        # The coefficients at two ages and two years are the corners of a rectangle. Those on either of its diagonals
        # have the same entry in the information.
        ages = age.pairs(age.overlap)
        years = year.pairs(year.overlap)
        meetings = [
            self._entries(ages, years),
            self._entries(ages, (years[1], years[0])),
            self._entries(age.pairs(age.order), year.pairs(0)),
            self._entries(age.pairs(0), year.pairs(year.order)),
        ]
        self._width = 1 + max(int(depth.max()) for _, depth in meetings)
        self._along, self._across, age_slots, year_slots = (column * self._width + depth for column, depth in meetings)
        self._copies = np.outer(_orderings(ages), _orderings(years)) / 2  # of each diagonal, in a symmetric matrix
        self._penalties = np.zeros((2, self.size * self._width))
        self._penalties[0, age_slots] = _penalty_entries(age)[:, None]
        self._penalties[1, year_slots] = _penalty_entries(year)

    def _entries(self, ages: Pairs, years: Pairs) -> Pairs:
        """For each pair of age coefficients and each pair of year coefficients, the column and depth in the band."""
        first = self._positions[np.ix_(ages[0], years[0])]
        second = self._positions[np.ix_(ages[1], years[1])]
        return np.minimum(first, second), np.abs(first - second)

    def surface(self, coefficients: Array) -> Array:
        """``B c``, age by year."""
        return np.dot(self.age.basis.dot(coefficients), self.year.basis.T)

    def transposed(self, cells: Array) -> Array:
        """``B' r``, in the shape of the coefficients."""
        return np.dot(self.age.basis.T.dot(cells), self.year.basis)

    def penalty_slope(self, coefficients: Array, lambdas: Lambdas) -> Array:
        """``P c``. Differencing first keeps it accurate under heavy smoothing."""
        by_age = self.age.differences
        by_year = self.year.differences
        along_age = by_age.T.dot(by_age.dot(coefficients))
        along_year = coefficients.dot(by_year.T).dot(by_year)
        return lambdas[0] * along_age + lambdas[1] * along_year

    def log_pseudo_determinant(self, lambdas: Lambdas) -> float:
        """The sum of the logs of the penalty's eigenvalues, other than its zeros."""
        eigenvalues = lambdas[0] * self.age.eigenvalues[:, None] + lambdas[1] * self.year.eigenvalues
        return float(np.log(eigenvalues[eigenvalues > 0]).sum())

    def penalty(self, lambdas: Lambdas) -> Array:
        """P, in the form that `factor` takes."""
        return np.dot(lambdas, self._penalties)

    def factor(self, weights: Array, penalty: Array) -> Cholesky:
        """Of ``B' W B + P``."""
        band = np.zeros(len(penalty))
        band[self._along] = band[self._across] = self.age.row_tensor.T.dot(weights.dot(self.year.row_tensor))
        band += penalty
        return Cholesky(band.reshape(self.size, self._width))

    def solve(self, factor: Cholesky, right: Array) -> Array:
        return factor.solve(right.ravel(self._layout)).reshape(self.shape, order=self._layout)

    def variances(self, factor: Cholesky) -> Array:
        """The diagonal of ``B V B'``, age by year, where V is the inverse of what was factored."""
        band = factor.inverse_band().ravel()
        covariances = self._copies * (band[self._along] + band[self._across])
        return self.age.row_tensor @ covariances @ self.year.row_tensor.T

    def effective_dimension(self, factor: Cholesky, weights: Array) -> float:
        """``trace(V B' W B)``."""
        return float(np.vdot(weights, self.variances(factor)))

    def errors(self, factor: Cholesky, count: int, rng: np.random.Generator) -> Array:
        """So many draws from ``N(0, V)``, along a last axis."""
        draws = factor.correlated(rng.standard_normal((count, self.size)).T)
        return draws[self._positions]


def _penalty_entries(margin: Margin) -> Array:
    return (margin.differences.T @ margin.differences)[margin.pairs(margin.order)]


def _orderings(pairs: Pairs) -> Array:
    return np.where(pairs[0] == pairs[1], 1.0, 2.0)
