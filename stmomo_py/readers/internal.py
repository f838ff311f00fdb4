"""What other packages may use of this one, beside its public names."""

from ._dates import read_date, written
from ._files import DAMAGE, PathLike, as_path
from ._lives import Lives, read_lives
from ._mortality import Source
from ._policies import Policies, books, read_policies

__all__ = [
    "DAMAGE",
    "Lives",
    "PathLike",
    "Policies",
    "Source",
    "as_path",
    "books",
    "read_date",
    "read_lives",
    "read_policies",
    "written",
]
