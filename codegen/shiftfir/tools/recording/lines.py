"""A file's lines of text, whatever its encoding. A binary file is named for what it is."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from shiftfir.support.errors import InputError
from shiftfir.support.text import encoding_of
from shiftfir.tools.recording.model import Log, RecordingError

DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
SIXTIETHS = r"(?:\d\d|\d(?!\d))"  # a sketch that prints its minutes as numbers does not pad them
CLOCK = rf"(?:{DATE}[ T])?\d\d?:{SIXTIETHS}:{SIXTIETHS}(?:[.:]\d+|,\d{{3}}(?= ))?(?:Z|[-+]\d\d:\d\d| ?[AP]M)?"
_STAMP = re.compile(rf"\[({CLOCK})\]:?\s*|({CLOCK})(?:\s*-?>|:\s| - )\s*")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|##+(?:$|[,;\t]))|//|%|[-+|: ]*(?:---|===)|```|sep=.$")  # not #DIV/0!
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?![,;\t]|$)(?:[^"]|"")*\Z')
_BLANK = ' \t,;"\0\x1a\N{NO-BREAK SPACE}\N{ZERO WIDTH NO-BREAK SPACE}'
_CONTROL = re.compile(r"[\x01\x04-\x08\x0e-\x19\x1c-\x1f]|\0(?=[^\0\n])")  # serial framing and padding are text
_MOST_CONTROLS = 0.02  # of a text's characters, as when a serial port opens. Random bytes have 0.09
_JSON_BATCH = re.compile(  # arrays of samples, where a log has one reading of each sensor on a line
    r'"\s*:\s*\[[ \t]*(?:[\r\n]|[\[{]|(?:[^\[\],]+,){8})|\A\s*\[\s*[\[{][^\n]*[\]}]\s*,[ \t]*[\[{]'
)
_LONGEST_LINE = 2**16
_MOST_LINES_IN_A_CELL = 8
_BINARY_KINDS = {  # by first bytes or suffix
    "a MATLAB file": (b"MATLAB", ".mat"),
    "a workbook or an archive": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"7z\xbc\xaf", b"\xfd7zXZ"),
    "an HDF5 file": (b"\x89HDF",),
    "a LabVIEW TDMS file": (b"TDSm",),
    "a Parquet or Arrow file": (b"PAR1", b"ARROW1"),
    "an SQLite database": (b"SQLite format",),
    "an EDF or BDF file": (b"\xffBIOSEMI", ".edf"),
    "a picture or a PDF": (b"\x89PNG", b"\xff\xd8\xff", b"%PDF"),
}


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    stamp: str  # the time of arrival that a serial monitor puts first
    text: str
    ended: bool

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.text))


def text_encoding(path: Path, named: str | None) -> str:
    """The codec to read the file with, if it is text."""
    with path.open("rb") as file:
        start = file.read(_LONGEST_LINE)
    encoding = named or encoding_of(start)
    try:
        text = start.decode(encoding, "replace")
    except (LookupError, ValueError):
        raise InputError(f"--encoding {named} is no text encoding. Use one such as utf-8, cp1251 or cp932.") from None
    is_binary = len(_CONTROL.findall(text)) > _MOST_CONTROLS * len(text) + 8
    for kind, marks in _BINARY_KINDS.items():
        magic = tuple(mark for mark in marks if isinstance(mark, bytes))
        if (start.startswith(magic) and b"\0" in start) or (is_binary and path.suffix.lower() in marks):
            raise RecordingError(f"it is {kind}, which shiftfir does not read. Save the samples as CSV, WAV or .npy.")
    if is_binary:
        raise RecordingError(
            "it is a binary file, not text. If it holds raw samples, give their type, as in --raw s16le; "
            "if not, save them as CSV, WAV or .npy."
        )
    if text.lstrip().startswith(("{", "[")) and _JSON_BATCH.search(text):
        kind = "an STM32CubeMonitor log, in JSON" if '"variabledata"' in text else "JSON"
        raise RecordingError(
            f"it is {kind}, with its samples in arrays, which shiftfir does not read. "
            "Export it as CSV, with a row for each sample."
        )
    return encoding


def read_lines(path: Path, encoding: str, log: Log) -> Iterator[tuple[Line, float]]:
    """Each line that is not blank, and the fraction of the file read."""
    size, done = max(1, path.stat().st_size), 0.0
    is_guess = encoding == "utf-8-sig"
    with (
        path.open("rb") as data,
        io.TextIOWrapper(data, encoding, "surrogateescape" if is_guess else "replace") as file,
    ):
        numbered = enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1)
        for number, text in numbered:
            if len(text) == _LONGEST_LINE:
                raise RecordingError(
                    f"line {number} is too long for a table. Put each sample in a row of its own, "
                    "or give the type of raw samples, as in --raw s16le."
                )
            if text.count('"') % 2 and _OPEN_QUOTE.search(text):
                text = _closed(text, number, numbered)
            if not text.isascii():
                text = _recoded(text, log)
            if number % 1024 == 0:
                done = data.tell() / size
            if line := _line(number, text):
                yield line, done


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _closed(text: str, number: int, following: Iterator[tuple[int, str]]) -> str:
    """A spreadsheet's cell may hold line breaks."""
    for _ in range(_MOST_LINES_IN_A_CELL):
        text = text.rstrip("\n") + " " + next(following, (0, ""))[1]
        if text.count('"') % 2 == 0:
            return text
    raise RecordingError(f"line {number} opens a quotation mark that is not closed. Close it, or take it out.")


def _recoded(text: str, log: Log) -> str:
    """A line that is not UTF-8 is in a code page. Numbers are the same in all of them, so only names are at stake."""
    data = text.encode(errors="surrogateescape")
    with suppress(UnicodeDecodeError):
        return data.decode().lstrip("\N{ZERO WIDTH NO-BREAK SPACE}")
    log.warn("the text is not UTF-8, and was read as Windows-1252. If names look wrong, give --encoding.")
    return data.decode("cp1252", "replace")


def _line(number: int, text: str) -> Line | None:
    ended = text.endswith("\n")
    text = (_COLOUR.sub("", text) if "\x1b" in text else text).strip(" \n\0")
    stamp = _STAMP.match(text) if ":" in text else None
    if stamp:
        text = text[stamp.end() :]
    is_filled = text.strip(_BLANK) or text == '""'  # which is how a table of one column leaves a sample out
    return Line(number, (stamp[1] or stamp[2]) if stamp else "", text, ended) if is_filled else None
