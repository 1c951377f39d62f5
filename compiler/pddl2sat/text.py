"""The one place that turns users' files into text, however they were saved."""

import codecs
import io
import re
import zlib
from pathlib import Path

from pddl2sat.errors import InputError, Source
from pddl2sat.limits import FILE_SIZE, Limit

_CHUNK = 2**20
_BYTE_ORDER_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Where the zero bytes of mostly-ASCII text fall, in each group of four bytes.
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def read_source(path: str | Path) -> Source:
    """Read a text file, which may be compressed or a pipe."""
    try:
        with Path(path).open("rb") as file:
            data = _read_bounded(file, str(path), FILE_SIZE)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read '{path}': {reason}") from None
    return decode_source(data, str(path))


def decode_source(data: bytes, name: str, limit: Limit | None = FILE_SIZE) -> Source:
    """Decompress and decode `data`, and normalise its line ends and spaces."""
    if limit is not None:
        limit.check(len(data), f"'{name}'")
    return Source(name, normalize(_decode(_decompress(data, name, limit), name)))


def normalize(text: str) -> str:
    """Leave only line feeds as line ends, and no character that merely looks like a space or like nothing."""
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if "\r" in text:
        text = re.sub("\r\r?\n|\r", "\n", text)
    if not text.isascii():
        text = re.sub("[\ufeff\u200b-\u200f\u2060\xad]", "", text)
        text = re.sub("[\xa0\u2000-\u200a\u202f\u205f\u3000]", " ", text)
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    return text


def _read_bounded(file: io.BufferedIOBase, name: str, limit: Limit | None) -> bytes:
    chunks = []
    size = 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        if limit is not None:
            limit.check(size, f"'{name}'")
        chunks.append(chunk)
    return b"".join(chunks)


def _decompress(data: bytes, name: str, limit: Limit | None) -> bytes:
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"'{name}' is a zip archive; unpack it first (gzip, xz and bzip2 are read directly)")
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        raise InputError(f"'{name}' is compressed with zstd; use gzip, xz or bzip2, or unpack it first")
    if not re.match(rb"\x1f\x8b|\xfd7zXZ\x00|BZh[1-9]", data):
        return data
    import bz2
    import gzip
    import lzma

    codec = gzip if data.startswith(b"\x1f") else bz2 if data.startswith(b"B") else lzma
    try:
        with codec.open(io.BytesIO(data)) as file:
            return _read_bounded(file, name, limit)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"'{name}' is a damaged or truncated compressed file: {error}") from None


def _decode(data: bytes, name: str) -> str:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(f"'{name}' is damaged {encoding.upper()} text: {error.reason}") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Windows-1252 is Latin-1 with punctuation in place of control codes, one of which would end a line.
        return data.decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4096]
    lanes = [sample[offset::4] for offset in range(4)]
    zeros = [2 * lane.count(0) > len(lane) for lane in lanes]
    return _ZERO_PATTERNS.get((zeros[0], zeros[1], zeros[2], zeros[3]))
