"""One array of numbers in a file, before anything is known of what they mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from shiftfir.compiler.spec.coefficient_files.cells import HEX, Cell, LineFault, listed_numbers, signed
from shiftfir.support.errors import InputError

MOST_TABLES = 1_000  # that are looked at in one file
_MOST_LISTED = 8  # names in an error
_ROLES = {  # by the words of an array's name
    "b": {"b", "num", "numerator", "bcoef", "bcoeff", "bcoeffs"},
    "a": {"a", "den", "denom", "denominator", "acoef", "acoeff", "acoeffs"},
    "gain": {"g", "k", "gain", "gains", "scale"},
}


@dataclass(frozen=True)
class Table:
    name: str  # empty if it has none
    rows: Sequence[Sequence[Cell]]  # none is empty
    is_list: bool = True  # which runs on from row to row. Otherwise its columns may hold different things
    headings: Sequence[str] = ()  # of its columns
    is_c_array: bool = False
    bits: int | None = None  # of its words, if the file states them

    @property
    def line(self) -> int:
        return self.rows[0][0].line

    @property
    def cells(self) -> list[Cell]:
        return [cell for row in self.rows for cell in row]

    @property
    def width(self) -> int | None:
        """Of its rows, if they are all alike."""
        widths = set(map(len, self.rows))
        return widths.pop() if len(widths) == 1 else None

    @property
    def role(self) -> str | None:
        """`b`, `a` or `gain`, if its name says so."""
        words = set(re.findall(r"[a-z0-9]+", self.name.lower()))
        return next((role for role, names in _ROLES.items() if words & names), None)

    @property
    def is_unsigned(self) -> bool:
        """Whether it holds two's-complement words, whose sign depends on their width."""
        cells = self.cells
        return any(HEX.fullmatch(cell.text) for cell in cells) and min(map(Cell.number, cells)) >= 0

    def numbers(self, bits: int | None = None) -> tuple[float, ...]:
        numbers, bits = tuple(map(Cell.number, self.cells)), self.bits or bits
        return signed([int(number) for number in numbers], bits) if bits and self.is_unsigned else numbers

    def column(self, index: int) -> "Table":
        name = self.headings[index] if self.headings else ""
        return Table(name, [[row[index]] for row in self.rows if index < len(row)], bits=self.bits)

    def without_index(self) -> "Table":
        """Without a first column that only numbers the rows."""
        if self.is_list or (self.width or 0) < 2 or not counts_up([row[0].text for row in self.rows]):
            return self
        return Table(self.name, [row[1:] for row in self.rows], False, self.headings[1:], bits=self.bits)


def counts_up(texts: Sequence[str]) -> bool:
    numbers = listed_numbers(" ".join(texts))
    return len(texts) > 1 and numbers in (tuple(range(len(texts))), tuple(range(1, len(texts) + 1)))


def named(tables: Sequence[Table], name: str) -> Table:
    """The array or the column that the key `table` picks."""
    columns = [table.column(at) for table in tables if table.width for at in range(len(table.headings))]
    found = [table for table in (*tables, *columns) if table.name == name]
    if len(found) > 1:
        raise LineFault(found[1].line, f"here is a second array named {name}. Keep only one in the file")
    if not found:
        names = _names([*tables, *columns])
        raise InputError(
            f"it has no array named {name!r}. " + (f"Give table one of {names}" if names else "Remove table")
        )
    return found[0]


def only(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    first, second = tables[:2]
    cause = f"here is a second array, after that on line {first.line}" if first.line else "it holds several arrays"
    cure = f"Say which with table, one of {_names(tables)}" if _names(tables) else "Keep only one in the file"
    raise LineFault(second.line, f"{cause}. {cure}")


def _names(tables: Sequence[Table]) -> str:
    names = list(dict.fromkeys(f'"{table.name}"' for table in tables if table.name))
    return ", ".join(names[:_MOST_LISTED] + ["..."] * (len(names) > _MOST_LISTED))
