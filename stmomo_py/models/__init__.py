"""Model specifications and their registry."""

from ._parameters import Parameters
from ._registry import model, model_names, register_model
from ._specification import Constraint, Model

__all__ = ["Constraint", "Model", "Parameters", "model", "model_names", "register_model"]
