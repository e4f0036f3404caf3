"""Print a turn's code as C statements."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import assert_never

from shiftfir.compiler.backends.c99 import control
from shiftfir.compiler.backends.c99.series import Series, rolled
from shiftfir.compiler.backends.c99.support import Support
from shiftfir.compiler.designs import Design
from shiftfir.compiler.fixed import oscillator
from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.ir import code as ops
from shiftfir.compiler.ir.code import Cell, Op, Operand, Word
from shiftfir.compiler.schedule.state import PHASE, Field
from shiftfir.compiler.schedule.steps import Lookup

_NEAR_STATE = Word("window")
_SHORT_BITS = 24
_FENCES = {_SHORT_BITS: "fence24", WORD_BITS: "fence", WIDEST_BITS: "fence64"}


@dataclass(frozen=True)
class Ports:
    """How a function meets the turn that it runs. The state is always `f`."""

    state_type: str  # that `f` points to
    take: Callable[[int], str]  # a uint32_t expression for the turn's input of this number
    give: Callable[[int, str], str]  # the statement for the output of this number, from its word before rounding
    gave: Callable[[int], Sequence[str]] = lambda outputs: ()  # statements to follow so many outputs
    stem: str = ""  # keeps the tables of one design apart from another's in the same file


@dataclass(frozen=True)
class Body:
    """The statements, and the parameters that they leave unused."""

    lines: list[str]
    unused: list[str]


def c_type(of: Field) -> str:
    return f"{'int' if of.samples and of.word_bytes < 4 else 'uint'}{8 * of.word_bytes}_t"


def printed(code: list[Op], design: Design, ports: Ports, support: Support, small: bool = False) -> Body:
    """With `small`, flash counts for more than time."""
    flat = list(ops.everything(code))
    uses_state = any(isinstance(op, ops.Load | ops.Store | ops.Count | ops.Branch) for op in flat)
    takes = any(isinstance(op, ops.Take) for op in flat)
    lines = list(_trimmed(_Printer(design, ports, support, small).block(code)))
    unused = [name for name, used in (("f", uses_state), ("x", takes)) if not used]
    return Body(lines, unused)


class _Printer:
    def __init__(self, design: Design, ports: Ports, support: Support, small: bool) -> None:
        self._design, self._ports, self._support, self._call = design, ports, support, support.call
        self._schedule, self._small = design.implementation.schedule, small
        self._short_bits = design.spec.target.short_bits
        self._state = "f"  # the pointer through which fields are reached
        self._names: dict[Word, str] = {}
        self._taken: Counter[str] = Counter()
        self._declared: set[Word] = set()
        self._inline: dict[Word, Cell] = {}  # loads that the next statement makes for itself

    def block(self, code: list[Op]) -> Iterator[str]:
        outside = set(self._declared)
        for op in rolled(code) if self._small else code:
            yield from self._statement(op)
            if not isinstance(op, ops.Load | ops.Spill):
                self._inline.clear()
        self._declared = outside

    def _statement(self, op: Op | Series) -> Iterator[str]:
        match op:
            case ops.Add():
                yield self._assigned(op.result, self._sum(op))
            case Series():
                yield self._series(op)
            case ops.Load(result, cell, once=True):
                self._inline[result] = cell
            case ops.Load(result, cell):
                yield self._assigned(
                    result, self._loaded(cell, self._length(result)), None if cell.field.samples else "size_t"
                )
            case ops.Store(cell, word, only_if):
                store = f"{self._sample(cell)} = {self._stored(cell.field, word)};"
                guard = only_if and self._call("RARELY", f"{self._word(only_if[0])} >= {only_if[1]}u")
                yield from (f"if ({guard}) {{", f"    {store}", "}") if guard else (store,)
            case ops.Wrap(result, start, ahead, modulus):
                helper = "masked" if modulus & (modulus - 1) == 0 else "wrapped"
                yield self._assigned(
                    result, self._call(helper, self._word(start), f"{ahead}u", f"{modulus}u"), "size_t"
                )
            case ops.Point(result, line, at):
                yield self._assigned(result, f"f->{line.name} + {self._word(at)}", f"{c_type(line)} *")
                yield self._call("OPAQUE", self._name(result)) + ";"
            case ops.Near(pointer, start):
                yield self._near(pointer, start)
            case ops.Take(result, number):
                yield self._given(result, self._ports.take(number))
            case ops.Give(word, number):
                yield self._ports.give(number, self._word(word) if word else "0u")
            case ops.Gave(frames):
                yield from self._ports.gave(frames)
            case ops.DualMac(result, total, pair, weights, crossed):
                so_far, helper = (
                    self._word(total) if isinstance(total, Word) else f"{total}u",
                    "mac_crossed" if crossed else "mac",
                )
                yield self._given(result, self._call(helper, so_far, self._word(pair), *map(str, weights)))
            case ops.Modulate(result, source, angle, cosine, drop):
                wave = self._sine(self._word(angle) + (" + 0x40000000u" if cosine else ""))
                yield self._given(result, self._call("product", self._word(source), wave, "0", str(drop)))
            case ops.LookUp(result, byte, table):
                yield self._given(result, self._call("fence", self._entry(table, self._word(byte))))
            case ops.Branch():
                yield from self._branch(op)
            case ops.Count():
                yield from ("", *control.count(op, self._schedule.state.fields[PHASE]))
            case ops.Heading(segment, ticks):
                yield from ("", self._heading(segment, ticks))
            case ops.Spill():
                pass
            case _:
                assert_never(op)

    def _heading(self, segment: int, ticks: tuple[int, ...]) -> str:
        if ticks[0]:
            return f"/* Stage {segment}, at tick{'s' if ticks[1:] else ''} {', '.join(map(str, ticks))} */"
        stages = self._design.stages
        return f"/* Stage {segment}: {stages[segment].label if segment < len(stages) else 'output'} */"

    def _series(self, op: Series) -> str:
        bits = self._length(op.total)
        helper, masks = f"series{bits}", (f"UINT{bits}_C(0x{mask:X})" for mask in (op.added, op.subtracted))
        self._support.define(helper, "filter/helpers/series.j2", bits=bits, halved=self._support.shifted("v", -1, bits))
        lifted = self._word(op.source, bits) + (f" << {op.lift}" if op.lift else "")
        return f"{self._name(op.total)} += {self._call(helper, lifted, *masks)};"

    def _sine(self, angle: str) -> str:
        wave = self._design.oscillator
        assert wave
        self._support.table("sine_table", "int32_t", wave.table(), "One cycle of a sine, in Q30.")
        self._support.define("sine_of", "filter/helpers/sine_of.j2", bits=wave.table_bits, half_pi=oscillator.HALF_PI)
        return self._call("sine_of", angle)

    def _entry(self, table: str, byte: str) -> str:
        steps = self._design.implementation.steps
        tables = {f"{step.name}_table": step.operation.entries for step in steps if isinstance(step.operation, Lookup)}
        widest = max(abs(entry) for entries in tables.values() for entry in entries)
        kind, helper = "int16_t" if widest < 2**15 else "int32_t", self._ports.stem + table
        self._support.table(helper, kind, tables[table], "What a byte of bits adds to a sum.")
        return self._call(helper, byte)

    def _near(self, pointer: Word | None, start: int) -> str:
        if pointer:
            return self._assigned(pointer, self._call("NEAR", self._name(pointer), str(start)))
        self._state = self._name(_NEAR_STATE)
        return self._assigned(_NEAR_STATE, self._call("NEAR", "f", str(start)), f"{self._ports.state_type} *")

    def _branch(self, op: ops.Branch) -> Iterator[str]:
        yield ""
        for result in op.results:
            if result not in self._declared:
                self._declared.add(result)
                yield f"{self._type(result)} {self._name(result)};"
        blocks = [list(indented(_trimmed(self.block(case.code)))) for case in op.cases]
        yield from control.branch(op, blocks, self._schedule.timetable is not None)

    def _sum(self, op: ops.Add) -> str:
        length, operands = self._length(op.result), op.operands
        if not operands:
            return "0u"
        first, *rest = operands
        if not rest and first.bare and first.sign > 0:
            return self._operand(first, length)
        if rest and first.bare and first.sign > 0 and _keeps_top_word(rest[0]):
            total, signal = self._operand(first, WORD_BITS), self._taps(rest[0], WORD_BITS)
            product = self._call("add_top", total, signal, f"INT32_C({rest[0].factor})")
            return self._converted(product, WORD_BITS, length)
        text = self._operand(first, length) if first.sign > 0 else f"0u - {self._operand(first, length)}"
        text += "".join(f" {'+' if each.sign > 0 else '-'} {self._operand(each, length)}" for each in rest)
        return self._call(_FENCES[length], text)

    def _operand(self, operand: Operand, into: int) -> str:
        """In a word of that length, without its sign, and safe to put beside an operator."""
        words, shift, _, offset, factor = operand
        stays_short = into == _SHORT_BITS and operand.fits(into) and abs(shift) < into
        length = into if stays_short else max(into, WORD_BITS, *(self._length(word) for word, _ in words))
        text = self._taps(operand, length)
        if factor != 1 and shift < 0:
            text = self._call("product", text, f"{factor % 2**WORD_BITS}u", f"INT64_C({offset})", str(-shift))
            return self._converted(text, WORD_BITS, min(into, WORD_BITS))
        if offset:
            text += f" + ({self._type_of(_SHORT_BITS)}){offset}u" if stays_short else f" + {offset}u"
        if shift and factor == 1:
            text = self._support.shifted(text, shift, length)
        elif len(words) > 1 or words[0][1] < 0:
            text = f"({text})"
        if factor != 1:
            text = f"({text} * (uint32_t)INT32_C({_signed(factor << shift)}))"
            return self._converted(text, length, into) if into == _SHORT_BITS else text
        return self._converted(text, length, into)

    def _taps(self, operand: Operand, length: int) -> str:
        (first, sign), *rest = sorted(operand.words, key=lambda tap: -tap[1])
        text = self._word(first, length) if sign > 0 else f"0u - {self._word(first, length)}"
        return text + "".join(f" {'+' if sign > 0 else '-'} {self._word(word, length)}" for word, sign in rest)

    def _length(self, of: Word | Field) -> int:
        """The bits of its type."""
        return _SHORT_BITS if of.bits <= self._short_bits else WORD_BITS if of.bits <= WORD_BITS else WIDEST_BITS

    def _type(self, word: Word) -> str:
        return self._type_of(self._length(word))

    def _type_of(self, length: int) -> str:
        return self._support["word24"] if length == _SHORT_BITS else f"uint{length}_t"

    def _converted(self, value: str, length: int, into: int) -> str:
        if length > into:
            return f"({self._type_of(into)}){value}"
        if length == _SHORT_BITS < into:
            value = self._call("whole", value)
        return self._call("widen", value) if length < WIDEST_BITS == into else value

    def _word(self, word: Word, length: int = WORD_BITS) -> str:
        if word in self._inline:
            return self._loaded(self._inline[word], length)
        return self._converted(self._name(word), self._length(word), length)

    def _loaded(self, cell: Cell, length: int) -> str:
        if cell.pair:
            return self._call("two_taps", f"&{self._place(cell)}")
        if cell.field.samples and cell.field.word_bytes < 4:
            if length == _SHORT_BITS:
                return self._call("extend24", self._place(cell))
            return self._converted(self._call("extend", self._place(cell)), WORD_BITS, length)
        return self._converted(self._sample(cell), self._length(cell.field), length)

    def _stored(self, into: Field, word: Word | None) -> str:
        if not word:
            return "0" if c_type(into).startswith("int") else "0u"
        if word in self._inline and self._inline[word].field == into:
            return self._sample(self._inline[word])
        if not into.samples:
            return f"({c_type(into)}){self._word(word)}"
        if into.word_bytes < 4:
            return f"({c_type(into)}){self._call('to_signed', self._word(word))}"
        return self._word(word, self._length(into))

    def _sample(self, cell: Cell) -> str:
        """A short word leaves the last byte of its place unused."""
        if cell.field.word_bytes < 4 or self._length(cell.field) > _SHORT_BITS:
            return self._place(cell)
        return self._call("LOW24", self._place(cell))

    def _place(self, cell: Cell) -> str:
        if cell.pointer:
            return f"{self._name(cell.pointer)}[{cell.offset}]"
        return f"{self._state}->{cell.field.name}" + (f"[{cell.offset}]" if cell.field.words else "")

    def _given(self, word: Word, value: str) -> str:
        """A value of 32 bits."""
        return self._assigned(word, self._converted(value, WORD_BITS, self._length(word)))

    def _assigned(self, word: Word, value: str, kind: str | None = None) -> str:
        if word in self._declared:
            return f"{self._name(word)} = {value};"
        self._declared.add(word)
        kind = kind or self._type(word)
        return f"{kind}{'' if kind.endswith('*') else ' '}{self._name(word)} = {value};"

    def _name(self, word: Word) -> str:
        if word not in self._names:
            self._taken[word.name] += 1
            self._names[word] = word.name if self._taken[word.name] == 1 else f"{word.name}_v{self._taken[word.name]}"
        return self._names[word]


def indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"    {line}" if line else "" for line in lines)


def _trimmed(lines: Iterable[str]) -> Iterator[str]:
    """A block does not open with an empty line."""
    return dropwhile(lambda line: not line, lines)


def _keeps_top_word(operand: Operand) -> bool:
    return operand.factor != 1 and operand.shift == -WORD_BITS and operand.sign > 0 and not operand.offset


def _signed(value: int) -> int:
    """The same low 32 bits."""
    half = 1 << (WORD_BITS - 1)
    return (value + half) % (2 * half) - half
