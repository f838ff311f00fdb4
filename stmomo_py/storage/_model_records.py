"""Data and the fits of models as trees of plain values and arrays, and back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ..core import limits
from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.grid import Grid
from ..data import MortalityData
from ..data.internal import Counts, counts_of, data_from
from ..errors import ModelError
from ..fitting import Bootstrap, Fit
from ..fitting.internal import Estimate, Problem, estimate_of, replicates_of
from ..models import Constraint, Model, Parameters
from ..models.internal import age_functions, family_of, period_terms

Tree = dict[str, Any]
_INFINITE = "infinite"  # JSON has no such number


def shaped(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if array.shape != shape:
        raise ValueError(f"an array has shape {array.shape} in place of {shape}")
    return array


def encode_diagnostics(diagnostics: Diagnostics) -> list[Tree]:
    return [{"code": each.code, "message": each.message} for each in diagnostics]


def decode_diagnostics(trees: list[Tree]) -> Diagnostics:
    return tuple(Diagnostic(each["code"], each["message"]) for each in trees)


def encode_grid(grid: Grid) -> Tree:
    return {"ages": grid.ages, "widths": grid.widths, "years": grid.years}


def decode_grid(tree: Tree) -> Grid:
    grid = Grid(tree["ages"], shaped(tree["widths"], tree["ages"].shape), tree["years"])
    limits.check_grid(*grid.shape)
    return grid


def encode_data(data: MortalityData) -> Tree:
    counts = counts_of(data)
    figures = {"deaths": counts.deaths, "exposures": counts.exposures}
    return {"label": counts.label, "exposure_type": counts.exposure_type} | encode_grid(counts.grid) | figures


def decode_data(tree: Tree) -> MortalityData:
    grid = decode_grid(tree)
    deaths = shaped(tree["deaths"], grid.shape)
    exposures = shaped(tree["exposures"], grid.shape)
    return data_from(Counts(grid, deaths, exposures, tree["exposure_type"], tree["label"]))


def encode_fit(fit: Fit) -> Tree:
    estimate = estimate_of(fit)
    return {
        "model": _encode_model(estimate),
        "data": encode_data(fit.data),
        "weights": estimate.problem.weights,
        "offset": estimate.problem.offset,
        "parameters": estimate.values,
        "npar": int(fit.npar),
        "converged": bool(fit.converged),
        "xc": fit.xc,
        "theta": _INFINITE if fit.theta == math.inf else fit.theta,
        "diagnostics": encode_diagnostics(fit.diagnostics),
    }


def decode_fit(tree: Tree) -> Fit:
    counts = counts_of(decode_data(tree["data"]))
    model = _decode_model(tree["model"])
    family = family_of(model).with_theta(math.inf if tree["theta"] == _INFINITE else tree["theta"])
    problem = Problem(model, counts, shaped(tree["weights"], counts.grid.shape), tree["offset"], family)
    diagnostics = decode_diagnostics(tree["diagnostics"])
    return Fit(Estimate(problem, tree["parameters"], tree["npar"], tree["converged"], tree["xc"], diagnostics))


def encode_bootstrap(result: Bootstrap) -> Tree:
    facts = {"failed": result.failed, "method": result.method, "deaths": result.deaths, "seed": result.seed}
    return {"fit": encode_fit(result.fit), "parameters": replicates_of(result)} | facts


def decode_bootstrap(tree: Tree) -> Bootstrap:
    fit = decode_fit(tree["fit"])
    return Bootstrap(fit, tree["parameters"], tree["failed"], tree["method"], tree["deaths"], tree["seed"])


def _encode_model(estimate: Estimate) -> Tree:
    model = estimate.model
    ages = estimate.grid.midpoints

    def age_function(name: str) -> Any:
        function = age_functions(model)[name]
        if isinstance(function, str):
            return function
        # Code is never saved. Its values at the fitted ages are all that the fit ever uses.
        if not isinstance(function, Mapping):
            function = dict(zip(ages.tolist(), estimate.values[name].tolist(), strict=True))
        return [[age, value] for age, value in function.items() if not np.isnan(value)]

    constraints: Any = "function" if callable(model.constraints) else model.constraints
    if isinstance(constraints, tuple):
        constraints = [{"parameter": c.parameter, "total": c.total, "weight": c.weight} for c in constraints]
    return {
        "name": model.name,
        "link": model.link,
        "static": bool(model.static),
        "period": [age_function(term.age_function) for term in period_terms(model)],
        "cohort": None if model.cohort is None else age_function("b0"),
        "constraints": constraints,
        "cohort_trend": bool(model.cohort_trend),
        "cohort_order": model.cohort_order,
        "xc": model.xc,
        "family": model.family,
    }


@dataclass(frozen=True)
class _AbsentConstraints:
    model: str

    def __call__(self, parameters: Parameters) -> NoReturn:
        raise ModelError(
            f"The constraints of {self.model} are a Python function, which a saved file does not hold. Restore it "
            "with stm.fit(your_model, loaded.data, weights=loaded.weights, start=loaded), and any offset."
        )


def _decode_model(tree: Tree) -> Model:
    def age_function(saved: Any) -> Any:
        return dict(saved) if isinstance(saved, list) else saved

    constraints = tree["constraints"]
    if constraints is not None:
        absent = constraints == "function"
        constraints = _AbsentConstraints(tree["name"]) if absent else [Constraint(**each) for each in constraints]
    functions = {"period": list(map(age_function, tree["period"])), "cohort": age_function(tree["cohort"])}
    names = "name", "link", "static", "cohort_trend", "cohort_order", "xc", "family"
    return Model(**{name: tree[name] for name in names}, **functions, constraints=constraints)
