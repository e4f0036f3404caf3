"""Move an AVR's pointers so that each access is within the 64 bytes that one instruction can reach.

Left alone, avr-gcc moves a pointer there and back for every access beyond, and often keeps it in X, which has no
offsets at all. Here a pointer moves only when the next access needs it, to where it serves the longest run.
"""

from collections.abc import Iterable, Iterator

from shiftfir.compiler.ir.code import Branch, Cell, Load, Near, Op, Store, Word


def with_windows(code: list[Op], reach: int) -> list[Op]:
    result: list[Op] = []
    window: Near | None = None
    for at, op in enumerate(code):
        if isinstance(op, Branch):
            op = op._replace(cases=tuple(case._replace(code=with_windows(case.code, reach)) for case in op.cases))
            window = None
        elif isinstance(op, Load | Store) and not (window and _covers(window, op.cell, reach)):
            window = Near(op.cell.pointer, _best_start(op.cell, _cells(code[at + 1 :]), reach))
            _finish_loads(result)
            result.append(window)
        result.append(op)
    return result


def _span(cell: Cell) -> range:
    return range(cell.first_byte, cell.first_byte + cell.field.word_bytes)


def _covers(window: Near, cell: Cell, reach: int) -> bool:
    span = _span(cell)
    return window.pointer is cell.pointer and window.start <= span.start and span.stop <= window.start + reach


def _cells(code: Iterable[Op]) -> Iterator[Cell]:
    """Up to the next branch."""
    for op in code:
        if isinstance(op, Branch):
            return
        if isinstance(op, Load | Store):
            yield op.cell


def _best_start(first: Cell, later: Iterable[Cell], reach: int) -> int:
    """0 if that will do, since the pointer is likely to be there already."""
    pointer: Word | None = first.pointer
    low, high = _span(first).start, _span(first).stop
    for cell in later:
        span = _span(cell)
        if cell.pointer is not pointer or max(high, span.stop) - min(low, span.start) > reach:
            break
        low, high = min(low, span.start), max(high, span.stop)
    return 0 if low >= 0 and high <= reach else low


def _finish_loads(code: list[Op]) -> None:
    """Loads that were left to the next statement are made before the pointer moves."""
    for at in reversed(range(len(code))):
        if not isinstance(op := code[at], Load):
            return
        code[at] = op._replace(once=False)
