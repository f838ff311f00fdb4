"""Arithmetic formulas over an axis, such as ``"max(xbar - x, 0)"``.

A formula is text, so a model can be saved and loaded without running anybody's code.
"""

import ast
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..core.checks import Array
from ..errors import ModelError

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "max": np.maximum,
    "min": np.minimum,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}


def axis_names(letter: str, values: Any) -> dict[str, Any]:
    """The names that a formula over an axis may use: ``x``, ``xbar``, ``xmin``, ``xmax`` and ``s2``."""
    values = np.asarray(values, dtype=float)
    mean = values.sum() / len(values)
    centred = values - mean
    return {
        letter: values,
        f"{letter}bar": mean,
        f"{letter}min": values[0],
        f"{letter}max": values[-1],
        "s2": centred @ centred / len(values),
    }


@lru_cache(maxsize=256)
def _parse(formula: str) -> ast.expr:
    try:
        return ast.parse(formula.strip().replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ModelError(f"{formula!r} is not a formula. Write, for example, 'x - xbar'.") from None


def evaluate(formula: str, names: Mapping[str, Any], size: int) -> Array:
    """Return the formula's value at each point of the axis."""

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as constant):
                return float(constant)
            case ast.Name(id=name) if name in names:
                return names[name]
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](value(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.Compare(left=left, ops=[op], comparators=[right]) if type(op) in _OPERATORS:
                return 1.0 * _OPERATORS[type(op)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if (
                name in _FUNCTIONS and len(arguments) == _FUNCTIONS[name].nin
            ):
                return _FUNCTIONS[name](*map(value, arguments))
        raise ModelError(
            f"The formula {formula!r} cannot use {ast.unparse(node)!r}. It may use numbers, arithmetic, comparisons, "
            f"{', '.join(names)} and the functions {', '.join(_FUNCTIONS)}. For an estimated age function write 'free'."
        )

    with np.errstate(all="ignore"):
        return np.asarray(value(_parse(formula)) + np.zeros(size))
