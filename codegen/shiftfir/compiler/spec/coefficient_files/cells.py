"""One number as it was written, with its line."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from shiftfir.support.errors import InputError

PLAIN = re.compile(r"[-+]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,3})?")
HEX = re.compile(r"(-?)0[xX]([0-9a-fA-F]{1,8})[uUlL]{0,3}")
STARTS_AS_A_NUMBER = re.compile(r"""["'(]?([-+]?\.?[0-9]|[-+]?(nan|inf)\b|#(N/A|[A-Z/0]+[!?]))""", re.IGNORECASE)
_DECIMAL = re.compile(f"({PLAIN.pattern})[fFlLuU]{{0,3}}")
_FRACTION = re.compile(r"([-+]?[0-9]{1,4000})/([1-9][0-9]{0,4000})")
_HEX_FLOAT = re.compile(r"([-+]?0x[0-9a-f]{1,16}(?:\.[0-9a-f]{0,32})?p[-+]?[0-9]{1,4})[fl]?", re.IGNORECASE)


class LineFault(InputError):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


class Cell(NamedTuple):
    line: int  # 0 in a binary file
    text: str

    def number(self) -> float:
        text = self.text.strip("()\"'")
        with suppress(OverflowError):
            if match := HEX.fullmatch(text):
                return int(match[1] + match[2], 16)
            if match := _HEX_FLOAT.fullmatch(text):
                return float.fromhex(match[1])
            if match := _FRACTION.fullmatch(text):
                return int(match[1]) / int(match[2])
            if (match := _DECIMAL.fullmatch(text)) and math.isfinite(number := float(match[1])):
                return number
        if text == "...":
            raise LineFault(self.line, "the dots stand for numbers that were left out. Save all, with numpy.savetxt")
        raise LineFault(self.line, f"{text[:20]!r} is not a real number. Correct it, or start a comment with #")


def listed_numbers(text: str) -> tuple[float, ...] | None:
    """The numbers of a list that was typed as a flag, or None if the text is something else."""
    cells = re.split(r"[\s,;]+", text.strip().strip("[](){}").strip(" ,\n"))
    return tuple(map(float, cells)) if all(map(PLAIN.fullmatch, cells)) else None


def signed(words: Sequence[int], width: int) -> tuple[int, ...]:
    """Two's-complement words as numbers. Hexadecimal may extend the sign past the width, to a whole digit."""
    half = 1 << width - 1
    numbers = tuple((word + half) % (2 * half) - half for word in words)
    for word, number in zip(words, numbers, strict=True):
        if word >> width and word != number % (1 << word.bit_length()):
            raise InputError(f"the word {word:#x} does not fit in {width} bits. State their real width")
    return numbers


def cells_of(line: int, text: str) -> list[Cell]:
    return [Cell(line, cell) for cell in re.split(r"[\s,;]+", text) if cell]


def rows_between(text: str, start: int, end: int) -> list[list[Cell]]:
    """A row ends with its line, or at a semicolon as in MATLAB."""
    lines = enumerate(text[start:end].split("\n"), line_at(text, start))
    return [cells for number, line in lines for row in line.split(";") if (cells := cells_of(number, row))]


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def blanked(pattern: re.Pattern[str], text: str) -> str:
    """The text with spaces for each match, so that places and lines stay where they were."""
    return pattern.sub(lambda match: re.sub(".", " ", match[0]), text)
