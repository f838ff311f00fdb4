"""A P-spline surface with its search for smoothing, against the same search on a dense tensor basis."""

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve, lapack

from benchmarks.harness import in_turn, race, seconds, simulated
from stmomo_py.smoothing import Cells, Tensor, smoothed, spline_margin

AGES = range(40, 101)
YEARS = range(1961, 2012)
TARGET = 20


class DenseTensor(Tensor):
    """The Kronecker basis written out, with the fastest dense routine for each step."""

    def __init__(self, age, year):
        super().__init__(age, year)
        self.basis = np.kron(age.basis, year.basis)
        self.by_age = np.kron(age.differences.T @ age.differences, np.eye(year.size))
        self.by_year = np.kron(np.eye(age.size), year.differences.T @ year.differences)

    def surface(self, coefficients):
        return (self.basis @ coefficients.ravel()).reshape(len(self.age.basis), -1)

    def transposed(self, cells):
        return (cells.ravel() @ self.basis).reshape(self.shape)

    def penalty(self, lambdas):
        return lambdas[0] * self.by_age + lambdas[1] * self.by_year

    def factor(self, weights, penalty):
        weighted = self.basis * np.sqrt(weights).reshape(-1, 1)
        information = blas.dsyrk(1.0, weighted.T)  # its upper triangle
        return cho_factor(information + penalty, check_finite=False), information

    def solve(self, factor, right):
        return cho_solve(factor[0], right.ravel(), check_finite=False).reshape(self.shape)

    def effective_dimension(self, factor, weights):
        (upper, _), information = factor
        products = lapack.dpotri(upper)[0] * information
        return 2 * products.sum() - np.trace(products)


def smoothing():
    data = simulated(AGES, YEARS)
    cells = Cells(*(np.ascontiguousarray(table) for table in (data.deaths, data.exposures)))
    found = {}

    def search(kind):
        tensor = kind(spline_margin(np.array(AGES), 2), spline_margin(np.array(YEARS), 2))
        found[kind] = smoothed(tensor, cells, "bic").bic

    ours, dense = in_turn(
        lambda: seconds(lambda: search(Tensor)), lambda: seconds(lambda: search(DenseTensor), 1), rounds=9
    )
    np.testing.assert_allclose(found[Tensor], found[DenseTensor], rtol=0, atol=1e-3)
    race("P-spline surface, 61 ages by 51 years, with its search", ours, "dense tensor basis", dense, TARGET)


if __name__ == "__main__":
    smoothing()
