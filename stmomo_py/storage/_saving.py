"""Save and load results."""

from ..errors import FileError, LimitError
from ..readers.internal import PathLike, as_path
from . import _archive
from ._migrations import migrated
from ._records import Saved, decode, encode


def save(result: Saved, path: PathLike) -> None:
    """Save data, a fit or a simulation, for every later release to read.

    The file holds numbers and text, never code, and includes the fitted data. It is written whole or not at all.

    Parameters
    ----------
    result : MortalityData, fit, Bootstrap, Simulation, StateSpace or FittedLoading
        A fit is a result of `fit`, ensembles and joint fits included. A joint simulation also serves.
    path : str or path-like
        The file, by custom ending in ``.stmomo``. One that exists is replaced.

    Raises
    ------
    FileError
        If the file cannot be written, or the result cannot be saved. For a forecast, save its fit; for a forecaster
        that is your own function, save a simulation.
    LimitError
        If the file would be larger than 4,096 MB.

    See Also
    --------
    load : Read it back.
    export : Write a table for other programs.

    Examples
    --------
    >>> stm.save(stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90)), folder / "fit.stmomo")
    >>> stm.load(folder / "fit.stmomo").npar
    107
    """
    if not isinstance(result, Saved):
        raise FileError(
            f"A {type(result).__name__} cannot be saved. Give data, a fit, a bootstrap, an ensemble or a simulation, "
            "and then the path. For a forecast save its fit; for several fits, each one; for a table use stm.export."
        )
    _archive.write(as_path(path), encode(result))


def load(path: PathLike) -> Saved:
    """Return what `save` wrote, in this release or an earlier one. No code in the file is run.

    Parameters
    ----------
    path : str or path-like
        The saved file.

    Returns
    -------
    MortalityData, fit, Bootstrap, Simulation, StateSpace or FittedLoading
        Of the kind that was saved. A fit whose constraints were a function projects, but must be given its model again
        before it is refitted.

    Raises
    ------
    FileError
        If the file is absent, unreadable or damaged, or is in a newer format than this release reads.
    LimitError
        If it is larger than 4,096 MB, unpacked.

    See Also
    --------
    save : Write the file.

    Examples
    --------
    >>> stm.save(stm.load_denmark(sex="male"), folder / "data.stmomo")
    >>> stm.load(folder / "data.stmomo").label
    'Denmark, male'
    """
    tree = _archive.read(source := as_path(path))
    try:
        return decode(migrated(tree))
    except LimitError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise _archive.damaged(source, error) from None
