"""The one place where files are opened, decompressed and decoded."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path

from .messages import FileError, note

_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_DECOMPRESSORS: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh[1-9]1AY&SY": bz2.decompress,
    rb"\xfd7zXZ\x00": lzma.decompress,
}
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def suffix_of(path: Path) -> str:
    """The lower-case suffix that tells the format: ``.csv`` for ``Edges.CSV.gz``."""
    if path.suffix.lower() in _COMPRESSED_SUFFIXES:
        path = Path(path.stem)
    return path.suffix.lower()


def read_bytes(path: Path) -> bytes:
    """The content of a file, decompressed if its first bytes say that it is compressed."""
    raw = path.read_bytes()
    for magic, decompress in _DECOMPRESSORS.items():
        if re.match(magic, raw):
            try:
                raw = decompress(raw)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise FileError(path, f"the compressed data is cut or damaged ({error})") from None
            break
    if not raw or raw.isspace():
        raise FileError(path, "the file is empty")
    return raw


def as_utf8(path: Path, raw: bytes, encoding: str | None = None) -> bytes:
    """Text in any encoding as UTF-8, with no byte-order mark and with line feeds only.

    ``encoding`` serves for text that is not Unicode, so that one value suits a set of files.
    """
    if raw.startswith(_WORKBOOKS):
        raise FileError(path, "this is a workbook or a zip archive; save or unpack it as CSV")
    if encoding is not None:
        try:
            b"a".decode(encoding, "ignore")
        except LookupError:
            raise FileError(path, f"the encoding {encoding!r} is unknown; try 'cp1252'") from None
    marked = _marked_encoding(raw)
    if marked:
        raw = _decode(path, raw, marked).encode()
    elif b"\0" in raw[:4096] and re.search(rb"[\x01-\x08\x0e-\x19]", raw[:4096]):
        raise FileError(path, "this is a binary file, where text was expected")
    elif not raw.isascii():
        try:
            raw.decode()
        except UnicodeDecodeError as error:
            encoding = encoding or _western_or_refuse(path, raw, error.start)
            raw = _decode(path, raw, encoding).encode()
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in raw:
        raise FileError(path, "the text holds a NUL byte; remove it", line_at(raw, raw.index(0)))
    return raw


def is_plain_utf8(raw: bytes) -> bool:
    """Whether text is UTF-8 without a byte-order mark."""
    return not _marked_encoding(raw) and raw.decode(errors="ignore").encode() == raw


def opening(raw: bytes) -> str:
    """The first few lines in lower case, decoded well enough to tell the format."""
    return raw[:2048].decode(_marked_encoding(raw) or "latin-1", "ignore").lstrip().lower()


def line_at(text: bytes, offset: int) -> int:
    return len((text[:offset] + b".").splitlines())


def _marked_encoding(raw: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return name
    if re.match(rb"(?:[\t-~]\0){4}", raw):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t-~]){4}", raw) else None


def _decode(path: Path, raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "ignore").count("\n") + 1
        message = f"the text is not valid {encoding}; save it as UTF-8"
        raise FileError(path, message, line) from None


def _western_or_refuse(path: Path, raw: bytes, offset: int) -> str:
    """cp1252, if the text looks Western: accents stand among plain letters, not in runs."""
    line = line_at(raw, offset)
    partly_utf8 = not raw.decode(errors="ignore").isascii()
    if partly_utf8 or re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", raw):
        message = (
            "the text is not UTF-8 and its code page is unclear; save it as UTF-8, "
            "or name the code page, as in encoding='cp1251'"
        )
        raise FileError(path, message, line)
    message = "not UTF-8, so read as cp1252; name any other code page, as in encoding='cp1250'"
    note(path, message, line)
    return "cp1252"
