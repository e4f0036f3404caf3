"""Print a turn's code as C statements."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, assert_never

from shiftfir.compiler.backends.c99.interface import Interface
from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.ir import code as ops
from shiftfir.compiler.ir.code import Cell, Op, Operand, Word
from shiftfir.compiler.schedule.state import PHASE, Field

_LABELS_IN_LINE = 8
_NEAR_STATE = Word("near")
_SHORT_BITS = 24
_TYPES = {_SHORT_BITS: "word24", WORD_BITS: "uint32_t", WIDEST_BITS: "uint64_t"}
_PINS = {_SHORT_BITS: "pin24", WORD_BITS: "pin", WIDEST_BITS: "pin64"}


class Shift(NamedTuple):
    by: int  # right shifts are negative
    word_bits: int

    @property
    def helper(self) -> str:
        return ("shl" if self.by > 0 else "asr") + ("" if self.word_bits == WORD_BITS else str(self.word_bits))

    @property
    def kind(self) -> str:
        return _TYPES[self.word_bits]


@dataclass
class Needs:
    """What the printed statements call."""

    helpers: set[str] = field(default_factory=set)
    shifts: set[Shift] = field(default_factory=set)  # of up to 32 bits

    def shifted(self, value: str, shift: Shift) -> str:
        self.helpers.add(shift.helper)
        if shift.word_bits <= WORD_BITS:
            self.shifts.add(shift)
        return f"{shift.helper}({value}, {abs(shift.by)})"


@dataclass(frozen=True)
class Ports:
    """How a function names its samples. `{}` stands for the offset of a frame."""

    input: str
    output: str
    wrote: tuple[str, ...] = ()  # here `{frames}` and `{samples}` stand for how many


@dataclass(frozen=True)
class Body:
    """The statements, and the parameters that they leave unused."""

    lines: list[str]
    unused: list[str]


def c_type(of: Field) -> str:
    return f"{'int' if of.samples and of.word_bytes < 4 else 'uint'}{8 * of.word_bytes}_t"


def printed(
    code: list[Op], ports: Ports, interface: Interface, headings: Sequence[str], phase: Field | None, needs: Needs
) -> Body:
    flat = list(ops.everything(code))
    uses_state = any(isinstance(op, ops.Load | ops.Store | ops.Count | ops.Branch) for op in flat)
    takes = any(isinstance(op, ops.Take) for op in flat)
    lines = list(_Printer(ports, interface, headings, phase, needs).block(code))
    return Body(lines, [name for name, used in (("f", uses_state), ("x", takes)) if not used])


class _Printer:
    def __init__(
        self, ports: Ports, interface: Interface, headings: Sequence[str], phase: Field | None, needs: Needs
    ) -> None:
        self._ports, self._interface, self._headings, self._phase, self._needs = (
            ports,
            interface,
            headings,
            phase,
            needs,
        )
        self._short_bits = interface.spec.target.short_bits
        self._state = "f"  # the pointer through which fields are reached
        self._names: dict[Word, str] = {}
        self._taken: Counter[str] = Counter()
        self._declared: set[Word] = set()
        self._inline: dict[Word, Cell] = {}  # loads that the next statement makes for itself

    def block(self, code: list[Op]) -> Iterator[str]:
        outside = set(self._declared)
        for op in code:
            yield from self._statement(op)
            if not isinstance(op, ops.Load | ops.Spill):
                self._inline.clear()
        self._declared = outside

    def _statement(self, op: Op) -> Iterator[str]:
        channels = self._interface.spec.channels
        match op:
            case ops.Add():
                yield self._assigned(op.result, self._sum(op))
            case ops.Load(result, cell, once=True):
                self._inline[result] = cell
            case ops.Load(result, cell):
                yield self._assigned(
                    result, self._loaded(cell, self._length(result)), None if cell.field.samples else "size_t"
                )
            case ops.Store(cell, word, only_if):
                store = f"{self._sample(cell)} = {self._stored(cell.field, word)};"
                guard = only_if and f"if (RARELY({self._word(only_if[0])} >= {only_if[1]}u)) {{"
                yield from (guard, f"    {store}", "}") if guard else (store,)
            case ops.Wrap(result, start, ahead, modulus):
                helper = "masked" if modulus & (modulus - 1) == 0 else "wrapped"
                yield self._assigned(
                    result, self._call(helper, self._word(start), f"{ahead}u", f"{modulus}u"), "size_t"
                )
            case ops.Point(result, line, at):
                yield self._assigned(result, f"f->{line.name} + {self._word(at)}", f"{c_type(line)} *")
                yield f"KEEP({self._name(result)});"
            case ops.Near(pointer, start):
                yield self._near(pointer, start)
            case ops.Take(result, number):
                yield self._given(result, self._call("begin", self._ports.input.format(number * channels)))
            case ops.Give(word, number):
                value = self._call("finish", self._word(word) if word else "0")
                yield f"{self._ports.output.format(number * channels)} = {value};"
            case ops.Gave(frames):
                yield from (line.format(frames=frames, samples=frames * channels) for line in self._ports.wrote)
            case ops.DualMac(result, total, pair, weights, crossed):
                so_far, helper = self._word(total) if total else "0", "mac_crossed" if crossed else "mac"
                yield self._given(result, self._call(helper, so_far, self._word(pair), *map(str, weights)))
            case ops.Modulate(result, source, angle, cosine, drop):
                wave = self._call("sine", self._word(angle) + (" + QUARTER_TURN" if cosine else ""))
                yield self._given(result, self._call("product", self._word(source), wave, "0", str(drop)))
            case ops.LookUp(result, byte, table):
                entry = f"LOOK_UP({self._interface.spec.name}_{table}, {self._word(byte)})"
                yield self._given(result, self._call("pin", entry))
            case ops.Branch():
                yield from self._branch(op)
            case ops.Count():
                yield from self._count(op)
            case ops.Heading(part, ticks):
                when = f", at tick{'s' if ticks[1:] else ''} {', '.join(map(str, ticks))}. */"
                brief = f"/* Stage {part}{when}"
                yield from ("", brief if ticks[0] else f"/* Stage {part}: {self._headings[part]} */")
            case ops.Spill():
                pass
            case _:
                assert_never(op)

    def _near(self, pointer: Word | None, start: int) -> str:
        if pointer:
            return self._assigned(pointer, f"NEAR({self._name(pointer)}, {start})")
        self._state = self._name(_NEAR_STATE)
        return self._assigned(_NEAR_STATE, f"NEAR(f, {start})", f"{self._interface.channel_type} *")

    def _branch(self, op: ops.Branch) -> Iterator[str]:
        phase = f"f->{PHASE} & 0x{op.mask:X}u"
        if len(op.cases) == 1:
            yield from ("", f"if (({phase}) == 0) {{ /* one tick in {op.period} */")
            yield from (*indented(self.block(op.cases[0].code)), "}")
            return
        for result in op.results:
            self._declared.add(result)
            yield f"{self._type(result)} {self._name(result)};"
        yield f"switch ({phase}) {{ /* each phase skips the taps that fall between slow samples */"
        for case in op.cases:
            labels = ["default:"] if case is op.cases[-1] else [f"case {label}:" for label in case.labels]
            rows = [" ".join(labels[at : at + _LABELS_IN_LINE]) for at in range(0, len(labels), _LABELS_IN_LINE)]
            yield from (*rows[:-1], f"{rows[-1]} {{", *indented([*self.block(case.code), "break;"]), "}")
        yield "}"

    def _count(self, op: ops.Count) -> Iterator[str]:
        assert self._phase
        kind = c_type(self._phase)
        yield ""
        if not op.carries:
            yield f"f->{PHASE} = ({kind})((f->{PHASE} + {op.amount}u) & 0x{op.mask:X}u);"
            return
        yield f"size_t {PHASE} = (size_t)f->{PHASE} + {op.amount}u;"
        for mask, full, skip in op.carries:
            yield from (f"if (({PHASE} & 0x{mask:X}u) == 0x{full:X}u) {{", f"    {PHASE} += 0x{skip:X}u;", "}")
        yield f"f->{PHASE} = ({kind})({PHASE} & 0x{op.mask:X}u);"

    def _sum(self, op: ops.Add) -> str:
        length, operands = self._length(op.result), op.operands
        if not operands:
            return "0"
        first, *rest = operands
        if not rest and first.bare and first.sign > 0:
            return self._operand(first, length)
        if rest and first.bare and first.sign > 0 and _keeps_top_word(rest[0]):
            total, signal = self._operand(first, WORD_BITS), self._taps(rest[0], WORD_BITS)
            product = self._call("add_top", total, signal, f"INT32_C({rest[0].factor})")
            return self._converted(product, WORD_BITS, length)
        text = self._operand(first, length) if first.sign > 0 else f"0u - {self._operand(first, length)}"
        text += "".join(f" {'+' if each.sign > 0 else '-'} {self._operand(each, length)}" for each in rest)
        return self._call(_PINS[length], text)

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
            text += f" + (word24){offset}u" if stays_short else f" + {offset}u"
        if shift and factor == 1:
            text = self._needs.shifted(text, Shift(shift, length))
        elif len(words) > 1 or words[0][1] < 0:
            text = f"({text})"
        if factor != 1:
            text = f"{text} * (uint32_t)INT32_C({_signed(factor << shift)})"
            return self._converted(f"({text})", length, into) if into == _SHORT_BITS else text
        return self._converted(text, length, into)

    def _taps(self, operand: Operand, length: int) -> str:
        (first, sign), *rest = sorted(operand.words, key=lambda tap: -tap[1])
        text = self._word(first, length) if sign > 0 else f"0u - {self._word(first, length)}"
        return text + "".join(f" {'+' if sign > 0 else '-'} {self._word(word, length)}" for word, sign in rest)

    def _length(self, of: Word | Field) -> int:
        """The bits of its type."""
        return _SHORT_BITS if of.bits <= self._short_bits else WORD_BITS if of.bits <= WORD_BITS else WIDEST_BITS

    def _type(self, word: Word) -> str:
        self._needs.helpers.add(kind := _TYPES[self._length(word)])
        return kind

    def _converted(self, value: str, length: int, into: int) -> str:
        if length > into:
            self._needs.helpers.add(_TYPES[into])
            return f"({_TYPES[into]}){value}"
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
            return "0"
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
        self._needs.helpers.add("word24")
        return f"LOW24({self._place(cell)})"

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

    def _call(self, helper: str, *arguments: str) -> str:
        self._needs.helpers.add(helper)
        return f"{helper}({', '.join(arguments)})"


def indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"    {line}" if line else "" for line in lines)


def _keeps_top_word(operand: Operand) -> bool:
    return operand.factor != 1 and operand.shift == -WORD_BITS and operand.sign > 0 and not operand.offset


def _signed(value: int) -> int:
    """The same low 32 bits."""
    half = 1 << (WORD_BITS - 1)
    return (value + half) % (2 * half) - half
