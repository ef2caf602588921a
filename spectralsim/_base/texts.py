"""The one place where users' files become bytes and text."""

import codecs
import gzip
import io
import re
import zipfile
from pathlib import Path

from spectralsim._base.errors import InputError, parsing

MAX_BYTES = 128 * 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def check_size(size: int, most: int = MAX_BYTES) -> None:
    if size > most:
        raise InputError(f"This holds more than the limit of {most >> 20} MB. Split it.")


def read_bytes(path: Path, most: int = MAX_BYTES) -> bytes:
    """A file's content, unpacked if it is gzipped, and refused if that is too large."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("This is not a file.")
        check_size(path.stat().st_size, most)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the file: {error.strerror}.") from None
    if content.startswith(b"\x1f\x8b"):
        with parsing("gzip file"), gzip.open(io.BytesIO(content)) as packed:
            content = packed.read(most + 1)
        check_size(len(content), most)
    elif content.startswith(b"PK\x03\x04"):
        with parsing("zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), most)
    return content


def decode(content: bytes, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """Text by its byte-order mark, else as UTF-8, else in the Western Windows code page."""
    encoding = encoding or _apparent_encoding(content)
    try:
        text = content.decode(encoding, "replace" if encoding == "cp1252" else "strict")
    except (LookupError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read the text as {encoding}: {error}. Set encoding.") from None
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        raise InputError(
            "This is a binary file in a format that cannot be read. Export it as text."
        )
    if notes is not None and not encoding.startswith("utf-8"):
        doubt = "; set encoding if names look wrong" if encoding == "cp1252" else ""
        notes.append(f"text read as {encoding}{doubt}")
    # Some spectrometers pad their headers with NUL, and DOS ends a file with Ctrl-Z.
    return text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a")


def split_lines(text: str) -> list[str]:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _apparent_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) - start[low::2].count(0) > len(start) / 4:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
