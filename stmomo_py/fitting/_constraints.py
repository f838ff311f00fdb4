"""Choose, among parameters that give the same rates, those that meet the model's constraints.

The moves that leave the predictor unchanged are found from the model itself, so no model needs code of its own.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import lapack

from ..core.checks import Array
from ..errors import ModelError
from ..models import Constraint, Parameters
from ..models.internal import by_name, constraint_weights, labelled
from ._curvature import LinearBlock
from ._dependence import orthonormal
from ._solver import project
from ._structure import Structure

_RANK_TOLERANCE = 1e-9


def _least_squares(matrix: Array, right: Array) -> tuple[Array, int]:
    """The shortest solution and the rank. numpy's own spends longer on checks than on so small a system."""
    padded = np.zeros(max(matrix.shape))
    padded[: len(right)] = right
    _, solution, _, rank, _, _ = lapack.dgelss(matrix, padded, cond=_RANK_TOLERANCE)
    return solution[: matrix.shape[1]], int(rank)


class Constrainer:
    """Applies one model's constraints on one set of cells, as often as a bootstrap needs."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.undetermined = 0
        self._rows: list[Array] = []
        self._known_rows: dict[Constraint, Array] = {}

    def __call__(self, beta: Array) -> Array:
        structure, constraints = self.structure, self.structure.model.constraints
        eta = structure.predictor(beta)
        with np.errstate(all="ignore"):
            if callable(constraints):
                result = self._by_function(beta, constraints)
            else:
                result = self._by_equations(beta, constraints)
            change = np.abs(structure.predictor(result) - eta).max()
            if change > 1e-9 and not callable(constraints):
                # Near a ridge a long move picks up rounding. Restore the predictor, and make the short one left.
                result = self._by_equations(project(structure, result, eta, np.ones(len(eta))), constraints)
                change = np.abs(structure.predictor(result) - eta).max()
        if not change < 1e-6:
            raise ModelError(
                f"The constraints of {structure.model.name} change the fitted rates (the predictor moves by "
                f"{change:.2g}). A constraint may only choose among parameters that give the same rates: correct it."
            )
        return result

    def _by_function(self, beta: Array, function: Callable[[Parameters], Parameters]) -> Array:
        structure = self.structure
        given = labelled(structure.model, structure.grid, structure.values(beta))
        returned, result = function(given), beta.copy()
        named = by_name(returned) if isinstance(returned, Parameters) else {}
        for name, expected in by_name(given).items():
            if name not in named or not named[name].index.equals(expected.index):
                raise ModelError(
                    f"The constraints of {structure.model.name} must return Parameters with the same labels as they "
                    f"were given, but {name} differs. Use dataclasses.replace(parameters, ...)."
                )
            if structure.block[name].start < structure.size:
                result[structure.block[name]] = named[name].to_numpy(float)[structure.present[structure.axis[name]]]
        result[structure.inactive] = 0
        return result

    def _row(self, constraint: Constraint) -> Array:
        if constraint not in self._known_rows:
            structure, block = self.structure, self.structure.block[constraint.parameter]
            axis = structure.axis[constraint.parameter]
            counted = ~structure.inactive[block]
            self._known_rows[constraint] = np.zeros(structure.size)
            self._known_rows[constraint][block][counted] = constraint_weights(
                constraint, axis, structure.labels[axis][counted]
            )
        return self._known_rows[constraint]

    def _by_equations(self, beta: Array, given: Sequence[Constraint] | None) -> Array:
        structure, beta = self.structure, beta.copy()
        self._rows = []
        if given is None:
            self._separate_terms(beta)
            constraints = [Constraint(term.age_function, 1) for term in structure.terms if term.free]
        else:
            constraints = list(given)
        for position in structure.free:
            name = structure.terms[position].age_function
            self._shape_age_function(beta, position, [each for each in constraints if each.parameter == name])
        if given is None:
            self._rows += self._separation_rows(beta)
        moves = self._linear_moves(beta)
        if given is None:
            constraints += self._defaults(moves)
        linear = [each for each in constraints if structure.block[each.parameter].start < structure.linear]
        self.undetermined = moves.shape[1]
        if linear and moves.size:
            rows = np.array([self._row(constraint)[: structure.linear] for constraint in linear])
            norms = np.maximum(np.sqrt((rows**2).sum(axis=1)), 1e-300)
            gaps = np.array([constraint.total for constraint in linear]) - rows @ beta[: structure.linear]
            amounts, rank = _least_squares(rows @ moves / norms[:, None], gaps / norms)
            beta[: structure.linear] += moves @ amounts
            self.undetermined -= rank
        for constraint in constraints:
            row, values = self._row(constraint), beta[: structure.size]
            self._rows.append(row)
            if not abs(row @ values - constraint.total) <= 1e-7 * (np.abs(row) @ np.abs(values) + 1):
                raise ModelError(
                    f"{structure.model.name} cannot meet {constraint} without changing the fitted rates. "
                    "Remove that constraint, or leave constraints out to get the default ones."
                )
        return beta

    def _mix(self, beta: Array, position: int, other: int, amount: float) -> None:
        """Add some of another term's age function to this one's, and take the difference from the other's index."""
        block, ours, theirs = self.structure.block, self.structure.terms[position], self.structure.terms[other]
        beta[block[ours.age_function]] += amount * beta[block[theirs.age_function]]
        beta[block[theirs.index]] -= amount * beta[block[ours.index]]

    def _shape_age_function(self, beta: Array, position: int, constraints: list[Constraint]) -> None:
        if not constraints:
            return
        structure, term = self.structure, self.structure.terms[position]
        block = structure.block[term.age_function]
        others = [] if len(constraints) == 1 and constraints[0].total else structure.siblings(position)
        basis = np.column_stack([beta[structure.block[structure.terms[at].age_function]] for at in [position, *others]])
        effects = np.array([self._row(constraint)[block] for constraint in constraints]) @ basis
        totals = np.array([constraint.total for constraint in constraints])
        if not others:
            scale, amounts = totals.sum() / effects.sum(), []
        elif totals.any():
            scale, *amounts = np.linalg.lstsq(effects, totals, rcond=None)[0]
        else:
            scale, *amounts = 1.0, *np.linalg.lstsq(effects[:, 1:], -effects[:, 0], rcond=None)[0]
        beta[block] *= scale
        beta[structure.block[term.index]] /= scale
        for other, amount in zip(others, amounts, strict=True):
            self._mix(beta, position, other, amount)

    def _centred(self, beta: Array, position: int) -> Array:
        index = beta[self.structure.block[self.structure.terms[position].index]]
        return index - index.mean() * self.structure.model.static

    def _separate_terms(self, beta: Array) -> None:
        """Make the estimated period terms principal components, uncorrelated with the other period indices."""
        structure = self.structure
        free = [at for at in structure.free if structure.terms[at].axis == "year"]
        if not free or not structure.siblings(free[0]):
            return
        indices = np.column_stack([self._centred(beta, at) for at in free])
        for other in (at for at in structure.siblings(free[0]) if at not in free):
            amounts = np.linalg.lstsq(indices, self._centred(beta, other), rcond=None)[0]
            for position, amount in zip(free, amounts, strict=True):
                self._mix(beta, position, other, amount)
        terms = [structure.terms[at] for at in free]
        functions = np.column_stack([beta[structure.block[term.age_function]] for term in terms])
        raw = np.column_stack([beta[structure.block[term.index]] for term in terms])
        components = np.linalg.svd(functions @ indices.T, full_matrices=False)[0][:, : len(free)]
        for term, component in zip(terms, components.T, strict=True):
            beta[structure.block[term.age_function]] = component
            beta[structure.block[term.index]] = raw @ (component @ functions)

    def _separation_rows(self, beta: Array) -> list[Array]:
        """The derivatives of the inner products that `_separate_terms` makes zero."""
        structure = self.structure
        rows: list[Array] = []
        for position in structure.free:
            for other in structure.siblings(position):
                row, ours, theirs = np.zeros(structure.size), structure.terms[position], structure.terms[other]
                if theirs.free and other > position:
                    first, second = structure.block[ours.age_function], structure.block[theirs.age_function]
                    row[first], row[second] = beta[second], beta[first]
                else:
                    row[structure.block[ours.index]] = self._centred(beta, other)
                    row[structure.block[theirs.index]] = self._centred(beta, position)
                rows.append(row)
        return rows

    def _linear_moves(self, beta: Array) -> Array:
        """An orthonormal basis of the changes to the indices that leave the predictor as it is."""
        structure = self.structure
        if (known := structure.known_moves(beta)) is not None:
            return known
        aliased = structure.aliased[~structure.inactive[structure.aliased]]
        units = np.zeros((structure.linear, len(aliased)))
        if not len(aliased):
            return units
        units[aliased, np.arange(len(aliased))] = 1
        ones = np.ones(len(structure.cell["age"]))
        block = LinearBlock(structure, structure.normal_equations(beta, ones, ones, full=False)[1])
        return orthonormal(block.finish(block.half(units)))

    def _defaults(self, moves: Array) -> list[Constraint]:
        """Centre the indices, then clear the cohort effect of trends, for as long as each removes a freedom."""
        structure, model = self.structure, self.structure.model
        candidates = [Constraint(term.index) for term in structure.terms if term.axis == "year" and model.static]
        if model.cohort is not None:
            candidates += [Constraint("g", weight=f"(c - cbar)^{power}") for power in range(6)]
        chosen: list[Constraint] = []
        effects: list[Array] = []
        for candidate in candidates if moves.size else []:
            row = self._row(candidate)[: structure.linear]
            effect = row @ moves / max(float(np.linalg.norm(row)), 1e-300)
            if np.linalg.matrix_rank(np.array([*effects, effect]), tol=1e-7) > len(effects):
                chosen.append(candidate)
                effects.append(effect)
        return chosen

    def normals(self, beta: Array) -> Array:
        """Rows that span the directions in which constrained parameters cannot move."""
        size = self.structure.size
        if not callable(self.structure.model.constraints):
            self(beta)
            return np.array(self._rows).reshape(-1, size)
        # A function's derivative projects along the invariances onto the constrained surface.
        derivative = np.empty((size, size))
        for at in range(size):
            step = np.zeros(len(beta))
            step[at] = 1e-6 * (abs(beta[at]) + 1e-3)
            derivative[:, at] = (self(beta + step) - self(beta - step))[:size] / (2 * step[at])
        _, sizes, rows = np.linalg.svd(np.eye(size) - derivative)
        return np.asarray(rows[sizes > 0.5])
