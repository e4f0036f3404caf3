"""Text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from shiftfir.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # starts with UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(start: bytes) -> str:
    """The codec for a file that begins with these bytes. It drops a byte-order mark."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    match [byte == 0 for byte in start[:4]]:
        case [False, True, False, True]:
            return "utf-16-le"
        case [True, False, True, False]:
            return "utf-16-be"
    return "utf-8-sig"


def decode(data: bytes) -> str:
    """Text with `\\n` line ends. Bytes of a legacy code page become U+FFFD, which only a comment may hold."""
    return data.decode(encoding_of(data), "replace").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: int) -> str:
    """A whole text file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"cannot read {path}: {cause}. Check the file's name.") from error
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 1024} KiB. Check that it is the right file.")
    text = decode(data)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Check that it is the right file.")
    return text


def quantity(count: float, plural: str) -> str:
    """Such as "1 sample" and "4.5 samples"."""
    return f"{count:.10g} {plural.removesuffix('s') if count == 1 else plural}"
