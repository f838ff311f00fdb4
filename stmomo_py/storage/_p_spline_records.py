"""The P-spline surface and its paths as trees of plain values and arrays, and back."""

from ..data.internal import counts_of, grid_of
from ..forecasters import PSplineFit
from ..forecasters.internal import SplinePaths, coefficients_of, p_spline_with
from ._model_records import Tree, decode_data, decode_diagnostics, encode_data, encode_diagnostics, shaped

_PATH_ARRAYS = ("past", "age_basis", "year_basis", "coefficients")


def encode_p_spline_fit(fitted: PSplineFit) -> Tree:
    return {
        "name": fitted.name,
        "data": encode_data(fitted.data),
        "weights": fitted.weights.to_numpy(),
        "smoothing": fitted.smoothing,
        "coefficients": coefficients_of(fitted),
        "diagnostics": encode_diagnostics(fitted.diagnostics),
    }


def decode_p_spline_fit(tree: Tree) -> PSplineFit:
    counts = counts_of(decode_data(tree["data"]))
    weights = shaped(tree["weights"], counts.grid.shape)
    by_age, by_year = tree["smoothing"]
    diagnostics = decode_diagnostics(tree["diagnostics"])
    return p_spline_with(tree["name"], counts, weights, (by_age, by_year), tree["coefficients"], diagnostics)


def encode_spline_paths(part: SplinePaths) -> Tree:
    facts = {"name": part.name, "fit": encode_p_spline_fit(part.origin), "years": part.future.years}
    return facts | {name: getattr(part, name) for name in _PATH_ARRAYS}


def decode_spline_paths(tree: Tree) -> SplinePaths:
    fitted = decode_p_spline_fit(tree["fit"])
    future = grid_of(fitted.data).with_years(tree["years"][0], tree["years"][-1])
    by_age, by_year, _ = tree["coefficients"].shape
    shaped(tree["age_basis"], (len(future.ages), by_age))
    shaped(tree["year_basis"], (len(future.years), by_year))
    arrays = {name: tree[name] for name in _PATH_ARRAYS}
    return SplinePaths(name=tree["name"], future=future, data=fitted.data, origin=fitted, **arrays)
