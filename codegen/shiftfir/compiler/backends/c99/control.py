"""The C that tests a filter's phase and moves it on."""

from collections.abc import Iterator, Sequence

from shiftfir.compiler.ir.code import Branch, Count
from shiftfir.compiler.schedule.state import PHASE, Field

_LABELS_IN_LINE = 8


def branch(op: Branch, blocks: Sequence[list[str]], is_spread: bool) -> Iterator[str]:
    """`blocks` has the statements of each case, indented."""
    masked = f"f->{PHASE} & 0x{op.mask:X}u"
    why = "each call does its share of the slower stages" if is_spread else "skip the taps between slow samples"
    if len(op.cases) == 1:
        yield from (f"if (({masked}) == 0u) {{ /* one tick in {op.period} */", *blocks[0], "}")
    elif len(op.cases) == 2 and op.cases[0].labels == (0,):
        yield f"if ({f'f->{PHASE}' if op.whole else f'({masked})'} == 0u) {{ /* {why} */"
        yield from (*blocks[0], "} else {", *blocks[1], "}")
    else:
        yield f"switch ({f'f->{PHASE}' if op.whole else masked}) {{ /* {why} */"
        for case, block in zip(op.cases, blocks, strict=True):
            labels = ["default:"] if case is op.cases[-1] else [f"case {label}u:" for label in case.labels]
            rows = [" ".join(labels[at : at + _LABELS_IN_LINE]) for at in range(0, len(labels), _LABELS_IN_LINE)]
            yield from (*rows[:-1], f"{rows[-1]} {{", *block, "    break;", "}")
        yield "}"


def count(op: Count, phase: Field) -> Iterator[str]:
    bits = 8 * phase.word_bytes
    if not op.carries:
        moved = f"f->{PHASE} + {op.amount}u"
        yield f"f->{PHASE} = (uint{bits}_t)({moved if op.mask == 2**bits - 1 else f'({moved}) & 0x{op.mask:X}u'});"
        return
    yield f"size_t {PHASE} = (size_t)f->{PHASE} + {op.amount}u;"
    for mask, full, skip in op.carries:
        yield from (f"if (({PHASE} & 0x{mask:X}u) == 0x{full:X}u) {{", f"    {PHASE} += 0x{skip:X}u;", "}")
    yield f"f->{PHASE} = (uint{bits}_t)({PHASE} & 0x{op.mask:X}u);"
