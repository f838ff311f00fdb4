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
    """Bad input of any kind; the base of this package's exceptions, and a ``ValueError``.

    It is raised itself for an argument of the wrong kind or out of range, and for a figure that does not exist.
    """


class DataError(StMoMoError):
    """Deaths, exposures, ages or years that cannot be used."""


class FileError(DataError):
    """A file that cannot be read, written or downloaded. The message names the file and, where it can, the line."""


class ModelError(StMoMoError):
    """A model that is unknown or ill specified, or that cannot be fitted, compared or projected as asked."""


class TableError(StMoMoError):
    """A life table that is invalid, or that lacks an age or year which a calculation needs."""


class LimitError(StMoMoError):
    """A file, grid or simulation beyond the documented limits. It is raised before the memory is taken."""


class StMoMoWarning(UserWarning):
    """The base of this package's warnings, and a ``UserWarning``. The result is still returned.

    ``warnings.simplefilter("error", stm.StMoMoWarning)`` turns every one of them into an exception.
    """


class ConvergenceWarning(StMoMoWarning):
    """An estimate is not at a finite maximum of its likelihood, or a model or some of its refits failed."""


class DataWarning(StMoMoWarning):
    """Some data were left out, adjusted or read on an assumption, or look unlike what the method expects."""


class ProjectionWarning(StMoMoWarning):
    """An extrapolation, in time or in age, rests on weak ground."""


class InterestWarning(StMoMoWarning):
    """A rate looks like a percentage that was meant as a fraction. It is used as given: write 4% as 0.04."""


class RiskWarning(StMoMoWarning):
    """A figure of claims or ruin needs care.

    Ruin is certain; a grid is too short or too coarse; an approximation or a simulation says little; or an argument
    looks like a slip, and is used as given.
    """
