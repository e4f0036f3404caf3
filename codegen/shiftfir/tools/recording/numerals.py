"""Numbers as people write them: with either decimal mark, in groups, in hexadecimal, and with units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from shiftfir.support.errors import InputError
from shiftfir.tools.recording.lines import quoted
from shiftfir.tools.recording.model import RecordingError

EXPONENT = r"(?:[eE](?:-\d{1,3}|\+?0?\d{1,2}))?"  # which keeps every number within a double
PLAIN = re.compile(rf"[-+]?(?:\d{{1,99}}(?:\.\d*)?|\.\d+){EXPONENT}")
MISSING = re.compile(r"[-+]?(?:nan|inf(?:inity)?|ovf|1\.#\w+)|n/?a|null|none|#[\w/#]+[!?]?|-*", re.IGNORECASE)
PREFIXED = re.compile(r"[-+]?0(?:[xX][0-9A-Fa-f]{1,16}|b[01]{3,64})")
UNIT = re.compile(  # the usual ones, where a unit must be told from a name
    r"[(\[].*[)\]]|[mukµμn]?(?:s|v|a|g|m|n|w|t|pa|hz|ohms?|bar)|(?:milli|micro)?(?:sec(?:ond)?s?|volts?)|amp(?:ere)?s?"
    r"|lsb|counts?|(?:°|deg ?)[cf]?|[cfk]|%|hpa|psi|rpm|dps|db\w?|lux|ppm|cm|\S+/s(?:\^?2|²)?",
    re.IGNORECASE,
)
PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "K": 3, "M": 6, "G": 9}
_WITH_UNIT = re.compile(r"(.*\d\.?)\s?((?![eE]$)(?:[^\W\d]|[°%])(?:[^\W\d]|[°%/·]){0,7}(?:(?<=/s)\^?2)?)")
_HEXADECIMAL = re.compile(r"(?:0[xX]|\$)?([0-9A-Fa-f]{1,8})[hH]?")
_BINARY = re.compile(r"([01]{1,32})")
_DIGITS = {2: _BINARY, 16: _HEXADECIMAL}
_LONGEST_DECIMAL_BITS = 5  # digits; longer codes that never have a 2 are binary
_MARKS = {"point": ".", "comma": ","}
_OTHER_FORMS = str.maketrans("\N{MINUS SIGN}\N{FULLWIDTH HYPHEN-MINUS}\N{FULLWIDTH FULL STOP}", "--.")
_SPACERS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
    mark: re.compile(rf"([-+]?) *([1-9]\d{{0,2}}(?:[{_SPACERS}{other}]\d{{3}})+|\d*)(?:[{mark}](\d*))?({EXPONENT})")
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Notation:
    """How one column writes its numbers."""

    mark: str
    unit: str = ""
    base: int = 10

    def read(self, cell: str) -> str:
        """The number as Python writes it, in the column's unit. A ValueError says what is wrong with it."""
        if self.base != 10 and (digits := _DIGITS[self.base].fullmatch(cell)):
            return str(int(digits[1], self.base))
        if not self.unit and (number := plain(cell, self.mark)):
            return number
        written, unit = without_unit(cell)
        number, power = plain(written, self.mark), _power_between(unit, self.unit)
        if number and power is not None:
            return str(Decimal(number).scaleb(power)) if power else number
        if number:
            raise ValueError(f"has {quoted(cell)}, and the other rows have {self.unit or 'no unit'}")
        if is_number(cell):
            raise ValueError(f"has {cell}, and the other rows have '{self.mark}' for their decimal mark")
        raise ValueError(f"has {quoted(cell)}, which is not a number" if cell else "is empty")


def notation_of(cells: Sequence[str], mark: str) -> Notation | None:
    """None for a column of text."""
    numbers = [without_unit(cell) for cell in cells if is_number(cell)]
    units = Counter(unit for _, unit in numbers)
    is_decimal = len(numbers) == len(cells) and len(units) == 1 and not any(map(PREFIXED.fullmatch, cells))
    if not is_decimal and _are_hexadecimal(cells):
        return Notation(mark, base=16)
    if all(map(_BINARY.fullmatch, cells)) and len(set(cells)) > 2 and max(map(len, cells)) > _LONGEST_DECIMAL_BITS:
        return Notation(mark, base=2)
    return Notation(mark, units.most_common(1)[0][0]) if numbers and 2 * len(numbers) >= len(cells) else None


def _are_hexadecimal(cells: Sequence[str]) -> bool:
    """Without 0x, it takes several codes with letters: one may be a damaged number, and A0 and A1 are names."""
    codes = [cell for cell in cells if _HEXADECIMAL.fullmatch(cell)]
    lettered = {code for code in codes if not PLAIN.fullmatch(code) and not code.startswith("$")}
    digits = sum(code.isdigit() for code in codes)
    is_marked = any(code[:2].lower() == "0x" for code in codes) and not digits
    is_mixed = len(lettered) > 1 and digits and len({re.sub(r"\d", "", code) for code in lettered}) > 1
    is_varied = len({code[-1] for code in lettered}) > 4 and any(code[-1].isalpha() for code in lettered)
    return 10 * len(codes) >= 9 * len(cells) and bool(is_marked or is_mixed or (is_varied and len(codes[0]) > 1))


def plain(cell: str, mark: str) -> str | None:
    """The number as Python writes it, or None if the cell is no number with this decimal mark."""
    if PLAIN.fullmatch(cell) and not (mark == "," and "." in cell):
        return cell
    if PREFIXED.fullmatch(cell):
        return str(int(cell, 0))
    parts = _WRITTEN[mark].fullmatch(cell.translate(_OTHER_FORMS).replace("D+", "E+").replace("D-", "E-"))
    if not parts:
        return None
    sign, whole, fraction, exponent = parts.groups()
    cell = sign + re.sub(r"\D", "", whole) + ("" if fraction is None else f".{fraction}") + exponent
    return cell if PLAIN.fullmatch(cell) else None


def without_unit(cell: str) -> tuple[str, str]:
    parts = None if PREFIXED.fullmatch(cell) else _WITH_UNIT.fullmatch(cell)
    return (parts[1], parts[2]) if parts else (cell, "")


@lru_cache(maxsize=2**14)
def is_number(cell: str) -> bool:
    return any(plain(without_unit(cell)[0], mark) for mark in _WRITTEN)


def named_mark(name: str | None) -> str | None:
    if name is not None and name.lower() not in _MARKS:
        raise InputError(f"--decimal {name} is no decimal mark. Use point or comma.")
    return name and _MARKS[name.lower()]


def decimal_mark(rows: Sequence[tuple[int, Sequence[str]]], delimiter: str) -> str:
    """The mark that the numbers in these rows use. Each row comes with its line."""
    cells = [(line, at, without_unit(cell)[0]) for line, row in rows for at, cell in enumerate(row) if is_number(cell)]
    votes = {mark: sum(plain(cell, mark) is not None for *_, cell in cells) for mark in _WRITTEN}
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    usual = "," if delimiter == ";" else "."
    with_integers = {at for _, at, cell in cells if cell.lstrip("-").isdigit()}
    for line, at, cell in cells:
        if _EITHER_WAY.fullmatch(cell) and (cell[-4] != usual or (at in with_integers and delimiter != ",")):
            raise RecordingError(
                f"line {line}: the '{cell[-4]}' in {cell} could mark decimals or thousands. "
                "Name the decimal mark with --decimal point or --decimal comma."
            )
    return usual


def _power_between(unit: str, other: str) -> int | None:
    """The power of ten from one unit to another, if they differ by no more than a prefix, as mV and V do."""
    if unit == other:
        return 0
    for prefix, power in PREFIXES.items():
        for its_prefix, its_power in PREFIXES.items():
            base = unit.removeprefix(prefix)
            if base and unit == prefix + base and other == its_prefix + base:
                return power - its_power
    return None
