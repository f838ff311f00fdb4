"""Save and load results."""

from typing import Any

from ..errors import FileError, LimitError
from ..readers.internal import PathLike, as_path
from . import _archive
from ._migrations import migrated
from ._records import Saved, decode, encode


def save(result: Saved, path: PathLike) -> None:
    """Save data, a result of `fit` or `bootstrap`, a simulation or a `StateSpace`, for every later release to read.

    The file holds numbers and text, never code, and includes the fitted data. It is written whole or not at all.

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


def load(path: PathLike) -> Any:
    """Return what `save` wrote. No code in the file is run."""
    tree = _archive.read(source := as_path(path))
    try:
        return decode(migrated(tree))
    except LimitError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise _archive.damaged(source, error) from None
