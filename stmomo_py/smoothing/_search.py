"""Take the smoothing that the user gives, or choose it by BIC or REML."""

import math
from collections.abc import Iterable
from itertools import product
from typing import Literal, cast

import numpy as np

from ..core.checks import choice, number
from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.parallel import one_thread
from ..errors import DataError, ModelError
from ._solver import Cells, NoMinimumError, Smooth, solve
from ._tensor import Lambdas, Tensor

Criterion = Literal["bic", "reml"]
Smoothing = Criterion | Lambdas
Point = tuple[float, ...]  # log10 of each lambda

_FLOOR = -4  # log10 of the least smoothing that is searched
_GRID_STEP = 2  # decades
_FINEST_STEP = 2**-8  # decades, or 0.9%
_MOST_SMOOTHING = 1e10  # beyond it, rounding in the penalty swamps the information of a small book
_LEAST_GAIN = 1e-6  # in the criterion; less is rounding
# National data reach about 4 by their cohort effects and hard winters. Far more is a sign of amounts, or of infants.
_HIGH_DISPERSION = 10


def checked_smoothing(smoothing: object, *, surface: bool) -> Smoothing:
    """A criterion, or the lambdas. A curve has no year penalty."""
    if isinstance(smoothing, str):
        return cast(Criterion, choice(smoothing, "smoothing", ("bic", "reml")))
    given = list(smoothing) if isinstance(smoothing, Iterable) else [smoothing]
    values = [number(each, "smoothing", above=0, most=_MOST_SMOOTHING) for each in given]
    if surface and len(values) != 2:
        raise ModelError("A surface is smoothed along age and along year. Give both, as in smoothing=(10, 100).")
    if not surface and len(values) != 1:
        raise ModelError("A curve is smoothed along age only. Give one number, as in smoothing=100.")
    return values[0], values[1] if surface else 0.0


def smoothed(tensor: Tensor, cells: Cells, smoothing: Smoothing) -> Smooth:
    _check_deaths(tensor, cells)
    with one_thread():
        if isinstance(smoothing, str):
            return _Search(tensor, cells, smoothing).minimum()
        return solve(tensor, cells, smoothing)


def smoothing_diagnostics(smooth: Smooth, smoothing: Smoothing, name: str) -> Diagnostics:
    found = []
    lambdas = smooth.lambdas if smooth.tensor.year.penalised else smooth.lambdas[:1]
    if isinstance(smoothing, str) and min(lambdas) <= 10.0**_FLOOR:
        message = (
            f"{smoothing.upper()} chose the least smoothing that is searched, so {name} may follow noise. Check that "
            "the deaths are not sums of money, and leave out age 0; or give the smoothing yourself."
        )
        found.append(Diagnostic("least_smoothing", message))
    freedom = smooth.cells.nobs - smooth.edf
    if freedom >= 1 and (dispersion := smooth.deviance / freedom) > _HIGH_DISPERSION:
        message = (
            f"The deaths vary about {name} {dispersion:,.0f} times as much as Poisson deaths would, so its standard "
            "errors are too small. Check that the deaths are not sums of money, and leave out age 0 and years "
            "of crisis."
        )
        found.append(Diagnostic("high_dispersion", message))
    return tuple(found)


def _check_deaths(tensor: Tensor, cells: Cells) -> None:
    """The penalty leaves polynomials free. If the cells with deaths determine those, a finite minimum exists."""
    rows, columns = np.nonzero(cells.deaths)
    if not len(rows):
        raise DataError("No cell has both weight and deaths. Check the ages, years and exclusions.")
    design = tensor.age.polynomials[rows, :, None] * tensor.year.polynomials[columns, None, :]
    design = design.reshape(len(rows), -1)
    if np.linalg.matrix_rank(design) < design.shape[1]:
        raise DataError(
            f"The deaths fall in too few ages or years ({len(rows)} of the cells) to fix a smooth trend. "
            "Add data, or graduate with a lower order or with the years pooled."
        )


class _Search:
    """A coarse grid, because BIC can have several minima; then a compass search from its best point."""

    def __init__(self, tensor: Tensor, cells: Cells, criterion: Criterion) -> None:
        self.tensor = tensor
        self.cells = cells
        self.criterion = criterion
        self.ceilings = [margin.ceiling for margin in (tensor.age, tensor.year) if margin.penalised]
        self.tried: set[Point] = set()
        self.least = math.inf
        self.best: tuple[Point, Smooth] | None = None

    def minimum(self) -> Smooth:
        self._scan()
        if self.best is None:
            raise ModelError("The smooth rates converge at no smoothing. Leave out the ages and years without deaths.")
        step = _GRID_STEP / 2
        while step >= _FINEST_STEP:
            centre, smooth = self.best
            for point in self._neighbours(centre, step):
                self._try(point, smooth)
                if self.best[0] != centre:
                    break
            else:
                step /= 2
        return self.best[1]

    def _scan(self) -> None:
        """From smooth to rough, each fit starting from a smoother one."""
        by_age, *by_year = (range(ceiling, _FLOOR - 1, -_GRID_STEP) for ceiling in self.ceilings)
        head = None
        for age in by_age:
            latest = head
            for place, year in enumerate(product(*by_year)):
                latest = self._try((age, *year), latest) or latest
                if place == 0:
                    head = latest

    def _neighbours(self, centre: Point, step: float) -> Iterable[Point]:
        for axis, move in product(range(len(centre)), (step, -step)):
            point = (*centre[:axis], centre[axis] + move, *centre[axis + 1 :])
            if _FLOOR <= point[axis] <= self.ceilings[axis] and point not in self.tried:
                yield point

    def _try(self, point: Point, start: Smooth | None) -> Smooth | None:
        """A smoothing at which the fit does not converge is no candidate."""
        self.tried.add(point)
        lambdas = 10.0 ** point[0], 10.0 ** point[1] if len(point) > 1 else 0.0
        try:
            smooth = solve(self.tensor, self.cells, lambdas, start)
        except NoMinimumError:
            return None
        if self.criterion == "bic" and smooth.deviance >= self.least:
            return smooth  # BIC is higher still, so spare the inverse that the effective dimension needs
        value = smooth.bic if self.criterion == "bic" else smooth.reml
        if value < self.least - _LEAST_GAIN:
            self.least = value
            self.best = point, smooth
        return smooth
