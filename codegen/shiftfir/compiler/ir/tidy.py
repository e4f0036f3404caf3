"""Small passes over a turn's code."""

from collections import Counter
from collections.abc import Iterator

from shiftfir.compiler.ir.code import Add, Branch, Heading, Op, Operand, Producer, Word, needed, read, written


def finished(code: list[Op]) -> list[Op]:
    return with_definitions(without_repeated_headings(without_dead_code(code)))


def with_shifts_folded(code: list[Op], stored: set[Word]) -> list[Op]:
    """A word that only shifts another, for one addition, becomes that addition's operand."""
    uses = Counter(word for op in code for word in read(op))
    shifts: dict[Word, Operand] = {}
    folded: list[Op] = []
    for op in code:
        if isinstance(op, Add):
            op = _folded(op, shifts)
            if len(op.operands) == 1 and uses[op.result] == 1 and op.result not in stored and _only_shifts(op):
                shifts[op.result] = op.operands[0]
        folded.append(op)
    return folded


def _only_shifts(op: Add) -> bool:
    (words, shift, sign, _, factor), *_ = op.operands
    narrow = not op.result.wide and not words[0][0].wide
    return narrow and len(words) == 1 and shift != 0 and sign > 0 and factor == 1


def _folded(op: Add, shifts: dict[Word, Operand]) -> Add:
    if len(op.operands) != 2 or op.result.wide or not all(operand.bare for operand in op.operands):
        return op
    for at, operand in enumerate(op.operands):
        if operand.words[0][0] is not op.result and (shifted := shifts.get(operand.words[0][0])):
            return Add(op.result, (*op.operands[:at], shifted._replace(sign=operand.sign), *op.operands[at + 1 :]))
    return op


def without_dead_code(code: list[Op], live: set[Word] | None = None) -> list[Op]:
    """`live` holds the words that later code reads, and gains those that this code reads."""
    live, kept = set() if live is None else live, list[Op]()
    for op in reversed(code):
        if isinstance(op, Branch):
            results = tuple(word for word in op.results if word in live)
            op = op._replace(cases=tuple(case._replace(code=without_dead_code(case.code, live)) for case in op.cases))
            op = op._replace(results=results)
            if not any(case.code for case in op.cases):
                continue
        elif (isinstance(op, Producer) and op.result not in live) or (
            isinstance(op, Heading) and (not kept or isinstance(kept[-1], Heading))
        ):
            continue
        else:
            live.update(read(op))
        kept.append(op)
    return kept[::-1]


def without_repeated_headings(code: list[Op]) -> list[Op]:
    kept, latest = list[Op](), None
    for op in code:
        if isinstance(op, Branch):
            op = op._replace(cases=tuple(case._replace(code=without_repeated_headings(case.code)) for case in op.cases))
            latest = None
        elif isinstance(op, Heading):
            if op == latest:
                continue
            latest = op
        kept.append(op)
    return kept


def with_definitions(code: list[Op], outer: frozenset[Word] = frozenset()) -> list[Op]:
    """Work out each pointer and index just before it is first needed."""
    defined, placed = set(outer), list[Op]()

    def define(words: Iterator[Word]) -> None:
        for word in words:
            if word.definition and word not in defined:
                define(needed(word.definition))
                defined.update(written(word.definition))
                placed.append(word.definition)

    for op in code:
        if isinstance(op, Branch):
            known = frozenset(defined)
            op = op._replace(cases=tuple(case._replace(code=with_definitions(case.code, known)) for case in op.cases))
        else:
            define(needed(op))
        placed.append(op)
    return placed
