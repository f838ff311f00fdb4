"""Bytes from a file or an archive, within the size limit, and text from bytes."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from pathlib import Path

from ..core import limits
from ..errors import FileError

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_MARK_BYTES = 16  # enough to tell a packed file from its content
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, NotImplementedError)


def as_path(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise FileError(f"Expected the path of a file, not a {type(source).__name__}.")
    return Path(source).expanduser()


def read_bytes(source: PathLike, limit: int | None = None) -> bytes:
    path, limit = as_path(source), limit or limits.FILE_BYTES
    try:
        limits.check_file(path.stat().st_size, str(path), limit)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            content = file.read() if path.is_file() else file.read(limit + 1)
        if content.startswith(b"\x1f\x8b"):
            limits.check_file(int.from_bytes(content[-4:], "little"), str(path), limit)
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
        elif re.match(rb"BZh\d1AY&SY", content):
            content = bz2.BZ2File(io.BytesIO(content)).read(limit + 1)
        elif content.startswith(b"\xfd7zXZ\x00"):
            with lzma.open(io.BytesIO(content)) as unpacked:
                content = unpacked.read(limit + 1)
    except FileNotFoundError:
        raise FileError(f"There is no file {path}. Check the name and the folder.") from None
    except IsADirectoryError:
        raise FileError(f"{path} is a folder. Name a file in it.") from None
    except DAMAGE as error:
        raise FileError(f"{path} cannot be read: {error}.") from None
    limits.check_file(len(content), str(path), limit)
    return content


def is_stored_as(path: Path, content: bytes) -> bool:
    """Whether what `read_bytes` gave is the file itself, and can be read again: it was not packed, nor a pipe."""
    if not path.is_file() or path.stat().st_size != len(content):
        return False
    with path.open("rb") as file:
        return content.startswith(file.read(_MARK_BYTES))


def open_archive(content: bytes, name: str) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(content))
    except (*DAMAGE, ValueError):
        raise FileError(f"{name} is a damaged or incomplete archive. Download or save it again.") from None


def read_member(archive: zipfile.ZipFile, member: str, name: str) -> bytes:
    limits.check_file(archive.getinfo(member).file_size, name)
    try:
        with archive.open(member) as file:
            return file.read(limits.FILE_BYTES)
    except (*DAMAGE, ValueError) as error:
        raise FileError(f"{name} cannot be unpacked ({error}). Download or save it again.") from None


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """Without a mark, text is UTF-8 if it can be and else Windows-1252. Digits are the same in every code page."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if not marked and head.count(0) > len(head) / 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise FileError(f"There is no encoding {encoding!r}. Name one such as 'cp1250' or 'shift_jis'.") from None
    except UnicodeDecodeError:
        if marked or encoding:
            raise FileError(f"{name} is not valid {marked or encoding} text. Save it again as UTF-8.") from None
        text = content.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\x00" in text or text.startswith("%PDF"):
        raise FileError(f"{name} is not a text file, a workbook, Parquet or an R file. Save the table as CSV or .xlsx.")
    if not text.strip():
        raise FileError(f"{name} is empty. Download or save it again.")
    if is_web_page(text):
        raise FileError(
            f"{name} is a web page, not data; probably a saved login page. Log in, and download the file again."
        )
    return text


def is_web_page(text: str) -> bool:
    return bool(re.match(r"\s*<", text) and re.search(r"<(!doctype html|html|head|body|form)\b", text[:5000], re.I))
