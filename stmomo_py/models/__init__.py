"""Generalised age-period-cohort models as specifications, and the registry of named ones.

`model` returns a named model, such as Lee-Carter or M7, with any options changed. `Model` and `Constraint` describe one
of your own, and `register_model` gives it a name. One solver fits them all, and `Parameters` holds what it estimates.
"""

from ._parameters import Parameters
from ._registry import model, model_names, register_model
from ._specification import Constraint, Model

__all__ = ["Constraint", "Model", "Parameters", "model", "model_names", "register_model"]
