"""From a path to bytes, and from bytes to UTF-8 text."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

from cats_fast._tables.formats import limits
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath
from cats_fast._values.messages import quoted

STANDARD_INPUT = "-"
UNDECODED = "\N{REPLACEMENT CHARACTER}"

_CHUNK_BYTES = 2**24
# UTF-32's little-endian mark starts like UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
_OTHER_PACKINGS = {b"BZh9": "bzip2", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7-Zip"}


class Text(NamedTuple):
    """UTF-8 with `\\n` line ends. If `lossy`, bytes of an unknown code page have become `UNDECODED`."""

    utf8: bytes
    lossy: bool = False


@dataclass(frozen=True)
class FileCopy:
    """Stands for a path, and gives what its file held when the copy was made."""

    path: str
    sheet: str | None
    content: bytes

    def __fspath__(self) -> str:
        return self.path


def copy_of_file(path: FilePath) -> FileCopy:
    """Raises `OSError` for what cannot be read twice."""
    if isinstance(path, FileCopy):
        return path
    file, sheet = split_sheet(path)
    if file == STANDARD_INPUT or not os.path.isfile(file):
        raise OSError(f"{file} is not a regular file")
    return FileCopy(os.fspath(path), sheet, Path(file).read_bytes())


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path) or path == "":
        given = quoted(path) if isinstance(path, str) else type(path).__name__
        raise InputError(f"expected the path of a file, not {given}")
    return Path(path)


def display_name(path: FilePath) -> str:
    return "standard input" if isinstance(path, str) and path == STANDARD_INPUT else str(as_path(path))


def read_text(path: FilePath) -> str:
    """The text of a file, or of standard input for "-", unpacked and decoded, with `\\n` line ends."""
    name = display_name(path)
    utf8, lossy = decode(read_bytes(path), name, None)
    text = utf8.decode()
    if lossy:
        line = text.count("\n", 0, text.index(UNDECODED)) + 1
        raise InputError(f"{name}, line {line}: the text is not UTF-8; save the file as UTF-8")
    return text


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, or of standard input for "-", unpacked if it is gzip."""
    name = display_name(path)
    try:
        if isinstance(path, FileCopy):
            data = path.content
        elif path != STANDARD_INPUT:
            with open(path, "rb") as file:
                data = _read_within_limit(file, name, os.fstat(file.fileno()).st_size)
        elif sys.stdin is None:
            raise InputError("standard input is closed")
        else:
            data = _read_within_limit(sys.stdin.buffer, name, 0)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data, name)
    for magic, packing in _OTHER_PACKINGS.items():
        if data.startswith(magic):
            raise InputError(f"{name} is packed with {packing}; unpack it, or use gzip")
    return data


def _read_within_limit(file: IO[bytes], name: str, known_size: int) -> bytes:
    limits.check_bytes(name, known_size)
    chunks, size = [], 0
    while chunk := file.read(known_size - size if known_size > size else _CHUNK_BYTES):
        chunks.append(chunk)
        size += len(chunk)
        limits.check_bytes(name, size)
        if not known_size and not chunk.strip(b"\0") and len(chunk) == _CHUNK_BYTES:
            raise InputError(f"{name} is a stream of zero bytes, not a table")
    return b"".join(chunks)


def _gunzip(packed: bytes, name: str) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as file:
            while chunk := file.read(_CHUNK_BYTES):
                unpacked.write(chunk)
                limits.check_expansion(name, len(packed), unpacked.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file: {error}") from None
    limits.check_unpacked_rows(name, len(packed), data := unpacked.getvalue())
    return data


def decode(data: bytes, name: str, encoding: str | None) -> Text:
    """What the bytes mark wins over `encoding`, which may be meant for another file of the same command."""
    lossy = False
    if marked := _marked_encoding(data):
        data = _transcode(data, marked, name)
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            lossy = encoding is None
            data = _transcode(data, encoding, name) if encoding else data.decode(errors="replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Text(data.removesuffix(b"\x1a"), lossy)


def _marked_encoding(data: bytes) -> str | None:
    for marks, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 still shows: every other byte of Latin text is zero.
    even, odd = data[0:200:2], data[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def _transcode(data: bytes, encoding: str, name: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(f"{name}, line {line}: the text is not valid {encoding}: {error.reason}") from None


def split_sheet(path: FilePath) -> tuple[FilePath, str | None]:
    """The file and the part of `book.xlsx#Sheet` or `site.json#jobs`."""
    if isinstance(path, FileCopy):
        return path, path.sheet
    named = re.fullmatch(r"(.+\.(?:xls[xmb]?|ods|json))#(.+)", str(path), re.IGNORECASE)
    return (named[1], named[2]) if named and not os.path.exists(path) else (path, None)
