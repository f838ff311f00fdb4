"""Exceptions and warnings. Every message names the cause, the place and the remedy."""

__all__ = [
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "FileError",
    "InterestWarning",
    "LimitError",
    "ModelError",
    "ProjectionWarning",
    "RiskWarning",
    "StMoMoError",
    "StMoMoWarning",
    "TableError",
]


class StMoMoError(ValueError):
    """Bad input of any kind; the base of this package's exceptions."""


class DataError(StMoMoError):
    """Deaths, exposures, ages or years that cannot be used."""


class FileError(DataError):
    """A file that cannot be read, written or downloaded."""


class ModelError(StMoMoError):
    """A model that is unknown or ill specified, or that cannot be fitted, compared or projected as asked."""


class TableError(StMoMoError):
    """A life table that is invalid, or that lacks an age or year which a calculation needs."""


class LimitError(StMoMoError):
    """A file, grid or simulation beyond the documented limits."""


class StMoMoWarning(UserWarning):
    """The base of this package's warnings."""


class ConvergenceWarning(StMoMoWarning):
    """An estimate is not at a finite maximum of its likelihood."""


class DataWarning(StMoMoWarning):
    """Some data were left out or adjusted."""


class ProjectionWarning(StMoMoWarning):
    """An extrapolation, in time or in age, rests on weak ground."""


class InterestWarning(StMoMoWarning):
    """A rate looks like a percentage that was meant as a fraction."""


class RiskWarning(StMoMoWarning):
    """Ruin is certain, or a claims distribution lost probability beyond its grid."""
