"""The container of a saved result: a zip of one JSON manifest and the arrays that it names."""

import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from .._version import __version__
from ..core import limits
from ..core.atomic import replacing
from ..errors import FileError, LimitError
from ..readers.internal import DAMAGE

FORMAT = "stmomo"
VERSION = 2
_MANIFEST = "manifest.json"


def write(path: Path, tree: dict[str, Any]) -> None:
    """`tree` is plain JSON values and arrays. Each array becomes a member, and ``{"$array": its name}``."""
    arrays: dict[str, np.ndarray] = {}

    def reference(array: np.ndarray) -> dict[str, str]:
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = np.ascontiguousarray(array, dtype="<i8" if array.dtype.kind in "iu" else "<f8")
        return {"$array": name}

    header = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    manifest = json.dumps(header | tree, default=reference, allow_nan=False, indent=1)
    limits.check_file(sum(each.nbytes + 128 for each in arrays.values()) + len(manifest), str(path), limits.SAVED_BYTES)
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest)
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def damaged(path: Path, error: Exception) -> FileError:
    return FileError(f"{path} is damaged, or was not written by stm.save ({error}). Restore it from a copy.")


def read(path: Path) -> dict[str, Any]:
    """The tree that was written. The zip's checksums reveal any damage."""
    if not path.is_file():
        raise FileError(f"There is no file {path}. Check the name and the folder.")
    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_file(sum(item.file_size for item in archive.infolist()), str(path), limits.SAVED_BYTES)
            limits.check_file(archive.getinfo(_MANIFEST).file_size, str(path))
            manifest = archive.read(_MANIFEST)
            _check_version(path, json.loads(manifest))
            unread = set(archive.namelist())

            def resolve(node: dict[str, Any]) -> Any:
                if "$array" not in node:
                    return node
                unread.remove(node["$array"])
                return _array(archive, node["$array"])

            return json.loads(manifest, object_hook=resolve)
    except (FileError, LimitError):
        raise
    except PermissionError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None
    except (*DAMAGE, LookupError, TypeError, ValueError) as error:
        raise damaged(path, error) from None


def _check_version(path: Path, manifest: Any) -> None:
    if manifest["format"] != FORMAT or manifest["version"] < 1:
        raise ValueError("unknown format")
    if manifest["version"] > VERSION:
        raise FileError(
            f"{path} is in format version {manifest['version']}, which is newer than this release reads ({VERSION}). "
            f"Upgrade stmomo-py to {manifest.get('written_by', 'a later release')} or later."
        )


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    # Reading the member to its end is what verifies the checksum, so that comes before anything is parsed.
    content = archive.read(name)
    with archive.open(name) as member:
        np.lib.format.read_magic(member)
        shape, by_column, kind = np.lib.format.read_array_header_1_0(member)
        start = member.tell()
    if by_column or kind.str not in ("<f8", "<i8") or 8 * math.prod(shape) != len(content) - start:
        raise ValueError(f"{name} is not an array of numbers")
    return np.frombuffer(content, kind, offset=start).reshape(shape)
