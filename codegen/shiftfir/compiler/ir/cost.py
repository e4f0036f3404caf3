"""Count a turn's code. Each thing that it does has a price in the target's record, which `benchmarks.fit` sets."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple, assert_never

from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.ir import code as ops
from shiftfir.compiler.ir.code import Cell, Op, Operand
from shiftfir.compiler.schedule.rough import MIXER_ADDS, MIXER_PRODUCTS, wrap_share
from shiftfir.compiler.targets import Target

Tally = dict[str, float]  # how often, by the name of a price in `Costs`
_Counts = Iterator[tuple[str, float]]
_CONSTANTS_HELD = 2
_BITS_IN_BYTE = 8


def priced(tally: Tally, target: Target) -> float:
    prices: dict[str, float] = vars(target.costs)
    return sum(prices[name] * count for name, count in tally.items())


def blended(*parts: tuple[float, Tally]) -> Tally:
    total: Tally = {}
    for weight, tally in parts:
        for name, count in tally.items():
            total[name] = total.get(name, 0) + weight * count
    return total


class Counted(NamedTuple):
    """Of one run of some code."""

    mean: Tally
    worst: float  # priced: of the run that takes the dearest case of each branch
    written: Tally  # all that is written out, whether or not it runs each time


def counted(code: list[Op], target: Target, in_loop: bool = False, in_case: bool = False) -> Counted:
    """Code `in_loop` shares the registers with the pointers and the count of `process`."""
    straight: Tally = defaultdict(float)
    counting = _Counting(target, in_case)
    for op in code:
        for name, count in counting.counts(op):
            straight[name] += count
    if in_loop and target.wide_moves:
        straight["spill"] += target.wide_moves * sum(isinstance(op, ops.Add) and op.result.wide for op in code)
    mean, worst, written = [(1.0, straight)], priced(straight, target), [(1.0, straight)]
    for branch in (op for op in code if isinstance(op, ops.Branch)):
        cases = [counted(case.code, target, in_loop, in_case=True) for case in branch.cases]
        mean += [(case.share, count.mean) for case, count in zip(branch.cases, cases, strict=True)]
        worst += max(case.worst for case in cases)
        written += [(1, case.written) for case in cases]
    return Counted(blended(*mean), worst, blended(*written))


def _tests(branch: ops.Branch, is_inner: bool) -> float:
    """What it takes to find its case. A test of one bit that opens a case has the phase at hand."""
    if len(branch.cases) == 2 and branch.mask.bit_count() == 1:
        return 1 if is_inner else 1.5
    return 1 + min(len(branch.cases) - 1, 2) - (0.5 if branch.whole else 0)


class _Counting:
    def __init__(self, target: Target, in_case: bool) -> None:
        self._target = target
        self._constants: deque[object] = deque(maxlen=_CONSTANTS_HELD)
        self._opens_case = in_case

    def counts(self, op: Op) -> _Counts:
        match op:
            case ops.Add():
                yield from self._add(op)
            case ops.Load():
                yield from self._access("load", op.cell)
            case ops.Store():
                yield from [("branch", 1)] if op.only_if else self._access("store", op.cell)
            case ops.Spill():
                yield "spill", op.accesses
            case ops.Wrap():
                yield "wrap", wrap_share(op.modulus)
            case ops.Near():
                yield "far", 1
            case ops.Point():
                yield "pointer", 1
            case ops.Take() | ops.LookUp():
                yield from (("load", 1), ("narrow", 1))
            case ops.Give():
                yield "output", 1
            case ops.DualMac():
                yield from (("multiply", 1), *self._constant(op.weights))
            case ops.Modulate():
                yield from (("long_multiply", MIXER_PRODUCTS), ("add", MIXER_ADDS))
            case ops.Count():
                yield "branch", (1 if self._opens_case else 2) + len(op.carries)  # a case has the phase at hand
            case ops.Branch():
                yield "branch", _tests(op, self._opens_case)
            case ops.Gave() | ops.Heading():
                pass
            case _:
                assert_never(op)
        self._opens_case = False

    def _access(self, kind: str, cell: Cell) -> _Counts:
        field = cell.field
        size = 4 if cell.pair else field.word_bytes
        if not field.samples:
            yield "cursor", 0.5
            return
        yield kind, max(size // 4, 1) * self._target.words(field.bits)
        if size < 4 and kind == "load":
            yield "narrow", 1
        if not self._target.bytewise and not self._target.reaches(cell.first_byte, size):
            yield "far", 1

    def _add(self, op: ops.Add) -> _Counts:
        target, operands = self._target, op.operands
        words = target.wide_add if op.result.wide else target.words(op.result.bits)
        fused = target.free_shifts and len(operands) == 2 and operands[1].factor != 1
        lone = len(operands) == 1 and operands[0].sign < 0
        yield "add", words * (1 if (len(operands) == 2 and not fused) or lone or not operands else 0)
        free = target.free_shifts and len(operands) == 2 and not op.result.wide
        for operand in operands:
            wide = op.result.wide or any(word.wide for word, _ in operand.words)
            own = words if target.short_bits and operand.fits(target.short_bits) else 1
            yield "add", (target.wide_add if wide else own) * (len(operand.words) - 1 + (1 if operand.offset else 0))
            if operand.factor != 1:
                yield "long_multiply" if operand.shift < 0 else "multiply", 1
                yield from self._constant(operand.factor)
            elif free and operand.shift and not wide:
                free = False
            else:
                yield "shift", self._shift(operand, op.result.wide) * min(own, 1)
            if target.short_bits and own == 1:
                yield "widen", sum(word.bits <= target.short_bits and not word.home for word, _ in operand.words)

    def _shift(self, operand: Operand, into_wide: bool) -> float:
        """A 64-bit word moves in three shifts, and a narrow one needs its sign spread first."""
        from_wide, bits = any(word.wide for word, _ in operand.words), abs(operand.shift)
        if not from_wide and not into_wide:
            return self._one_shift(bits)
        if bits >= WORD_BITS:
            return self._one_shift(bits - WORD_BITS) + (1 if from_wide and into_wide else 0)
        halves = (3 if into_wide else 2) * self._one_shift(bits)
        return halves + (0 if from_wide else 1)

    def _one_shift(self, bits: int) -> float:
        """On an AVR, whole bytes are moved and each bit beside them takes a pass through the word."""
        if not self._target.bytewise or not bits:
            return 1 if bits else 0
        odd = min(bits % _BITS_IN_BYTE, -bits % _BITS_IN_BYTE + 1)
        return (odd + (1 if bits > odd else 0)) / 3

    def _constant(self, value: object) -> _Counts:
        if value not in self._constants:
            self._constants.append(value)
            yield "constant", 1
