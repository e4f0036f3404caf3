"""Long sums of one word's shifts, rolled into a loop where flash matters more than time.

`prime` divides by a loop's gain with such a series, of up to one term for every two bits of the word.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.ir.code import Add, Op, Operand, Word

_FEWEST_TERMS = 4


class Series(NamedTuple):
    """Bit k of a mask adds `(source << lift) >> k` to the total, or subtracts it."""

    total: Word
    source: Word
    lift: int
    added: int
    subtracted: int


def rolled(code: list[Op]) -> Iterator[Op | Series]:
    for words, group in groupby(code, key=_total_and_source):
        run = list(group)
        series = words and _series(*words, [op.operands[1] for op in run if isinstance(op, Add)])
        yield from [series] if series else run


def _series(total: Word, source: Word, terms: list[Operand]) -> Series | None:
    shifts, bits = {term.shift for term in terms}, WIDEST_BITS if total.wide else WORD_BITS
    lift = max(*shifts, 0)
    if len(shifts) < max(len(terms), _FEWEST_TERMS) or source.bits + lift > bits or lift - min(shifts) >= bits:
        return None
    added, subtracted = (sum(1 << lift - term.shift for term in terms if term.sign == sign) for sign in (1, -1))
    return Series(total, source, lift, added, subtracted)


def _total_and_source(op: Op) -> tuple[Word, Word] | None:
    """Of an addition that could be a term of a series."""
    if not isinstance(op, Add) or len(op.operands) != 2 or op.operands[0] != Operand.of(op.result):
        return None
    term = op.operands[1]
    source = term.words[0][0]
    only_shifts = term == Operand.of(source, term.shift, term.sign)
    return (op.result, source) if only_shifts and op.result.bits >= WORD_BITS and source is not op.result else None
