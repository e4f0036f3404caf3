"""Translate a turn's ops into instructions on bytes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from shiftfir.compiler.backends.avr import phases
from shiftfir.compiler.backends.avr.arithmetic import NOTHING, Arithmetic, Number, bytes_for
from shiftfir.compiler.backends.avr.code import (
    ZERO,
    Address,
    BeyondReachError,
    Bytes,
    Choice,
    FlagTest,
    Instruction,
    Note,
    fresh,
)
from shiftfir.compiler.backends.avr.order import with_shifts_in_order
from shiftfir.compiler.backends.avr.ports import Ports
from shiftfir.compiler.backends.avr.sums import Sum, Term
from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.ir import code as ops
from shiftfir.compiler.ir.code import Cell, Op, Operand, Word
from shiftfir.compiler.schedule.phase import Carry
from shiftfir.compiler.schedule.state import PHASE, Field, State

_WRITTEN = Word("written", 2)  # 1 once there has been an output
_POINTER_BYTES = 2
_FEWEST_SPLIT_TERMS = 6  # a shorter sum gains nothing from partial sums
_PART_COUNTS = (1, 2)  # any more take registers that cost more than they save


class Selection:
    def __init__(self, arithmetic: Arithmetic, state: State, ports: Ports, most_parts: int) -> None:
        self._arithmetic, self._state, self._ports, self._most_parts = arithmetic, state, ports, most_parts
        self._moduli = {stored.cursor: stored.layout.cursor.modulus for stored in state.lines}
        self._values: dict[Word, Number | Sum] = {}
        self._pointers: dict[Word, Address] = {}
        self._results: tuple[Word, ...] = ()  # of the branch that we are in
        self._writes: Counter[Word] = Counter()
        self._phase = fresh(state.fields[PHASE].word_bytes if PHASE in state.fields else 0)
        self._phases: dict[int, int] = {}  # the phase's value here, by the one at which the turn started

    def turn(self, code: list[Op], starts: Sequence[int]) -> None:
        """`starts` are the phases at which it can start."""
        self._writes, self._phases = _writes(code), {phase: phase for phase in starts}
        self._values[_WRITTEN] = NOTHING
        self._block(code)
        self._ports.close(self._number(_WRITTEN))

    def _block(self, code: list[Op]) -> None:
        for op in with_shifts_in_order(code):
            match op:
                case ops.Add():
                    self._add(op)
                case ops.Load(result, cell):
                    self._load(result, cell)
                case ops.Store():
                    self._store(op)
                case ops.Wrap():
                    self._wrap(op)
                case ops.Point(result, field, at):
                    self._point(result, field, at)
                case ops.Take(result, number):
                    self._values[result] = self._ports.take(number)
                case ops.Give(word, number):
                    self._ports.give(self._number(word), number)
                case ops.Gave(outputs):
                    self._ports.gave(outputs)
                    self._values[_WRITTEN] = Number(self._arithmetic.constant(1, 1), 0, 1)
                case ops.Branch():
                    self._branch(op)
                case ops.Count():
                    self._count(op)
                case ops.Heading(segment):
                    self._arithmetic.code.append(Note(segment))
                case ops.Spill() | ops.Near():
                    pass
                case _:
                    raise BeyondReachError(type(op).__name__)

    def _number(self, word: Word | None) -> Number:
        """Of a word that is complete."""
        if word is None:
            return NOTHING
        value = self._values[word]
        if isinstance(value, Sum):
            value = self._values[word] = value.number().within(word.bits)
        return value

    def _add(self, op: ops.Add) -> None:
        word, size = op.result, bytes_for(op.result.bits)
        total = Sum(self._arithmetic, size, self._most_parts if self._writes[word] >= _FEWEST_SPLIT_TERMS else 1)
        operands = list(op.operands)
        own = next((each for each in operands if each.words == ((word, 1),) and _only_lifts(each)), None)
        if own and isinstance(so_far := self._values[word], Sum):
            operands.remove(own)
            total = so_far.times(own.shift, own.sign)
        for operand in operands:
            total = self._with_operand(total, operand, op)
        self._values[word] = total

    def _with_operand(self, total: Sum, operand: Operand, op: ops.Add) -> Sum:
        words, shift, sign, offset, factor = operand
        if shift >= 0 and not offset:
            taps = self._taps(words, bytes_for(8 * total.size - shift))
            if factor != 1:
                return total.plus_product(taps.number(), sign * factor << shift)
            (part,) = taps.times(shift, sign).parts
            return total.plus(part)
        # The plan has proven that the taps fit the word in which C would add them.
        wide = op.result.wide or any(word.wide for word, _ in words)
        longest = (WIDEST_BITS if wide else WORD_BITS) // 8
        whole = len(op.operands) == 1 and self._writes[op.result] == 1
        size = bytes_for((op.result.bits if whole else 8 * total.size) - shift)
        inner = self._taps(words, min(size, longest))
        if factor != 1:
            inner = Sum(self._arithmetic, size).plus_product(inner.number(), factor)
        exact = replace(inner, constant=inner.constant + offset).number()
        return total.plus(Term(self._arithmetic.shifted(exact, shift, total.size), 0, sign))

    def _taps(self, words: Sequence[tuple[Word, int]], size: int) -> Sum:
        total = Sum(self._arithmetic, size)
        for word, sign in words:
            total = total.plus(Term(self._number(word), 0, sign))
        return total

    def _address(self, cell: Cell) -> Address:
        if cell.pair:
            raise BeyondReachError("a pair of taps")
        start = self._pointers[cell.pointer] if cell.pointer else Address(cell.field.name, (), cell.field.offset)
        return start._replace(offset=start.offset + cell.offset * cell.field.word_bytes)

    def _highest(self, field: Field) -> int:
        """Of an index or a count."""
        return self._moduli.get(field.name, 1 << 8 * field.word_bytes) - 1

    def _kept_bytes(self, field: Field) -> int:
        """The rest of its word is never read here."""
        return min(field.word_bytes, bytes_for(field.bits if field.samples else self._highest(field).bit_length()))

    def _access(self, name: str, raw: Bytes, address: Address) -> None:
        for at, byte in enumerate(raw):
            if name == "std" or byte is not ZERO:
                place = address._replace(offset=address.offset + at)
                self._arithmetic.code.append(Instruction(name, None, (byte,), address=place))

    def _load(self, word: Word, cell: Cell) -> None:
        field, size = cell.field, self._kept_bytes(cell.field)
        if word not in self._values:
            raw = fresh(size)
            loaded = Number.any(raw).within(field.bits) if field.samples else None
            self._values[word] = loaded or Number.unsigned(raw, self._highest(field))
        self._access("known", self._number(word).bytes[:size], self._address(cell))

    def _store(self, op: ops.Store) -> None:
        arithmetic, address = self._arithmetic, self._address(op.cell)
        raw = arithmetic.extended(self._number(op.word), self._kept_bytes(op.cell.field))
        if not op.only_if:
            self._access("std", raw, address)
            return
        index, least = self._number(op.only_if[0]), op.only_if[1]
        arithmetic.compare(_unsigned(index, max(index.high, least)), least)

        def stored() -> Bytes:
            self._access("std", raw, address)
            return ()

        arithmetic.unless(FlagTest("brsh", max(1 - least / (index.high + 1), 0)), tuple, stored)

    def _wrap(self, op: ops.Wrap) -> None:
        arithmetic, modulus = self._arithmetic, op.modulus
        raw = _unsigned(self._number(op.start), modulus - 1)
        if modulus & (modulus - 1) == 0:
            raw = arithmetic.masked(arithmetic.minus(raw, -op.ahead), modulus - 1)
        else:
            past = arithmetic.minus(raw, modulus - op.ahead)
            raw = arithmetic.unless(
                FlagTest("brlo", 1 - op.ahead / modulus), lambda: past, lambda: arithmetic.minus(past, -modulus)
            )
        self._values[op.result] = Number.unsigned(raw, modulus - 1)

    def _point(self, pointer: Word, field: Field, at: Word) -> None:
        total = Sum(self._arithmetic, _POINTER_BYTES)
        for bit in reversed(range(field.word_bytes.bit_length())):
            total = total.plus(Term(self._number(at), bit)) if field.word_bytes >> bit & 1 else total
        index = self._arithmetic.extended(total.number(), _POINTER_BYTES)
        self._pointers[pointer] = Address(field.name, index, field.offset)

    def _phase_address(self) -> Address:
        return self._address(Cell(self._state.fields[PHASE]))

    def _branch(self, op: ops.Branch) -> None:
        arithmetic, before, phase = self._arithmetic, self._phases, self._phase
        bodies = [case.code for case in op.cases] + [[]]
        chosen = {now: phases.case_number(op, now) for now in set(before.values())}
        reached = sorted(set(chosen.values()))
        for word in dict.fromkeys(ops.read(op)):
            if word in self._values:
                self._number(word)
        # A branch within a case assigns the results of the outer one.
        wanted, assigned = self._results, _writes([op])
        self._results = op.results or tuple(word for word in wanted if word in assigned)
        if any(isinstance(inner, ops.Gave) for inner in ops.everything([op])):
            self._results += (_WRITTEN,)
        cases, outside, after = [], self._values, dict[int, int]()
        for number in reached:
            self._values, self._phase = dict(outside), phase
            self._phases = {first: now for first, now in before.items() if chosen[now] == number}
            with arithmetic.case() as code:
                self._block(bodies[number])
                results = [arithmetic.extended(self._number(word), bytes_for(word.bits)) for word in self._results]
                arithmetic.do("hand_over", *(byte for raw in results for byte in raw))
            cases.append(code)
            after |= self._phases
        made = {word: fresh(bytes_for(word.bits)) for word in self._results}
        self._results = wanted
        self._values = outside | {word: Number.any(raw).within(word.bits) for word, raw in made.items()}
        self._phases, self._phase = after, phase if after == before else fresh(len(phase))

        tested = phase[: bytes_for(op.mask.bit_length())]
        self._access("known", tested, self._phase_address())
        decision = phases.decision({now & op.mask: reached.index(number) for now, number in chosen.items()})
        merged = tuple(byte for raw in made.values() for byte in raw)
        arithmetic.code.append(Choice(decision, cases, merged, tested, before))

    def _count(self, op: ops.Count) -> None:
        arithmetic, phase, size = self._arithmetic, self._phase, len(self._phase)
        unmasked = {first: phases.counted(op, now) for first, now in self._phases.items()}
        following = {each & op.mask for each in unmasked.values()}
        if len(following) == 1:
            phase = arithmetic.constant(min(following), size)
        else:
            self._access("known", phase, self._phase_address())
            phase = arithmetic.minus(phase, -op.amount)
            if any(unmasked[first] != now + op.amount for first, now in self._phases.items()):
                for carry in op.carries:
                    phase = self._carried(phase, carry, op.mask)
            if any(each % (1 << 8 * size) > op.mask for each in unmasked.values()):
                phase = arithmetic.masked(phase, op.mask)
        self._access("std", phase, self._phase_address())
        self._phase, self._phases = phase, {first: each & op.mask for first, each in unmasked.items()}

    def _carried(self, phase: Bytes, carry: Carry, whole_mask: int) -> Bytes:
        arithmetic, (mask, full, skip) = self._arithmetic, carry
        field = phase if mask == whole_mask else arithmetic.masked(phase[: bytes_for(mask.bit_length())], mask)
        arithmetic.compare(field, full)
        return arithmetic.unless(FlagTest("breq", 1 / full), lambda: phase, lambda: arithmetic.minus(phase, -skip))


def part_counts(code: list[Op]) -> tuple[int, ...]:
    """Those worth trying, of the partial sums that a long sum may keep."""
    return _PART_COUNTS if max(_writes(code).values(), default=0) >= _FEWEST_SPLIT_TERMS else (1,)


def _writes(code: list[Op]) -> Counter[Word]:
    return Counter(op.result for op in ops.everything(code) if isinstance(op, ops.Add))


def _only_lifts(operand: Operand) -> bool:
    return operand.shift >= 0 and operand.factor == 1 and not operand.offset


def _unsigned(number: Number, highest: int) -> Bytes:
    size = bytes_for(highest.bit_length())
    return (*number.bytes, *(ZERO,) * size)[:size]
