"""The code for one lane of a run of steps: what they do for a single sample.

A value is added into the sums that need it as soon as it is known, so that few are alive at once. On a core whose
additions can't shift, taps with equal shifts share one, by Horner's rule. A sum that is under way puts off the shift
and the sign that its terms have in common.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import groupby
from typing import Protocol, assert_never

from shiftfir.compiler.fixed.nodes import Dot, Input, Mix, Sum, Tap, Term
from shiftfir.compiler.ir.code import Add, DualMac, Give, LookUp, Modulate, Op, Operand, Take, Word
from shiftfir.compiler.schedule.steps import Hold, Lookup, Output, Step


class Surroundings(Protocol):
    """Where a tick's code gets its operands. A value of None is known to be zero."""

    steps: Sequence[Step]
    free_shifts: bool
    priming: bool
    values: dict[tuple[int, int], Word | None]  # by step and tick

    def read(self, reader: int, tap: Tap, tick: int) -> Word | None: ...
    def latest(self, reader: int, source: int, tick: int) -> Word | None: ...
    def pairs(self, reader: int, dot: Dot, tick: int) -> Iterator[tuple[Word, tuple[int, int], bool]]: ...
    def angle(self, tick: int, lagging: bool, code: list[Op]) -> Word: ...
    def number(self, step: Step, tick: int) -> int: ...


class Lane:
    def __init__(self, around: Surroundings, indexes: Sequence[int], tick: int) -> None:
        self._around, self._indexes, self._tick = around, indexes, tick
        self._code: list[Op] = []
        self._started: dict[int, Operand] = {}  # the sum so far
        self._waiting: dict[int, list[Operand]] = defaultdict(list)
        self._settled: dict[int, Word | None] = {}
        self._copies: dict[Word, Operand] = {}  # settled states that are one operand

    def pieces(self) -> list[list[Op]]:
        """One for each step."""
        steps, values = self._around.steps, self._around.values
        early, late = self._sorted_terms()
        pieces = []
        for index in self._indexes:
            self._code = []
            pieces.append(self._code)
            values[index, self._tick] = self._value(index, steps[index], late[index])
            for reader, term in early[index]:
                self._waiting[reader] += self._operands(reader, [term])
                if reader in self._started or len(self._waiting[reader]) > 1:
                    self._started[reader] = self._added(steps[reader], self._waiting.pop(reader), reader)
        return pieces

    def _sorted_terms(self) -> tuple[dict[int, list[tuple[int, Term]]], dict[int, list[Term]]]:
        """Terms that are due once an earlier step is done, and those that wait for their own step."""
        early: dict[int, list[tuple[int, Term]]] = defaultdict(list)
        late: dict[int, list[Term]] = defaultdict(list)
        for index in self._indexes:
            step = self._around.steps[index]
            for term in step.operation.terms if isinstance(step.operation, Sum) else ():
                (source, delay, _), *others = term.taps
                if not others and not delay and self._indexes[0] <= source < index - 1 and not step.loop:
                    early[source].append((index, term))
                else:
                    late[index].append(term)
        return early, late

    def _value(self, index: int, step: Step, terms: list[Term]) -> Word | None:
        around, tick, result = self._around, self._tick, self._word(step)
        match step.operation:
            case Sum():
                operands = self._waiting.pop(index, []) + self._operands(index, terms)
                return self._sum(step, self._uncancelled(operands) if around.priming else operands, index)
            case Hold(source):
                held = around.latest(index, source, tick)
                return self._sum(step, [Operand.of(held)] if held else [])
            case Input():
                self._code.append(Take(result, around.number(step, tick)))
            case Output(source):
                word = around.read(index, Tap(source), tick)
                self._code += [] if around.priming else [Give(word, around.number(step, tick))]
            case Lookup():
                byte = around.read(index, Tap(0), tick)
                assert byte
                self._code.append(LookUp(result, byte, f"{step.name}_table"))
            case Dot():
                for number, (pair, weights, crossed) in enumerate(around.pairs(index, step.operation, tick)):
                    self._code.append(DualMac(result, result if number else step.bias, pair, weights, crossed))
            case Mix(source, cosine, up, drop):
                if not (signal := around.read(index, Tap(source), tick)):
                    return None
                self._code.append(Modulate(result, signal, around.angle(tick, up, self._code), cosine, drop))
            case _:
                assert_never(step.operation)
        return result

    def _word(self, step: Step, role: str = "") -> Word:
        return Word(step.name + role + (f"_t{self._tick}" if self._tick else ""), step.bits)

    def _operands(self, reader: int, terms: Sequence[Term]) -> list[Operand]:
        """Taps that are zero drop out. Those that need not be summed first are taken apart."""
        operands = []
        for taps, shift, sign, offset, factor in terms:
            words = [(word, tap.sign) for tap in taps if (word := self._read(reader, tap))]
            if factor == 1 and (shift == 0 or (shift > 0 and not self._around.free_shifts)):
                operands += [Operand.of(word, shift, sign * way) for word, way in words]
            elif words:
                operands.append(Operand(tuple(words), shift, sign, offset, factor))
        return operands

    def _read(self, reader: int, tap: Tap) -> Word | None:
        state, loop = self._around.steps[tap.source], self._around.steps[reader].loop
        if not (self._around.priming and tap.delay and loop and state.loop == loop and state.settled is not None):
            return self._around.read(reader, tap, self._tick)
        if tap.source not in self._settled:
            operands = self._operands(tap.source, state.settled)
            word = self._settled[tap.source] = self._sum(state, operands)
            if word and len(operands) == 1:
                self._copies[word] = operands[0]
        return self._settled[tap.source]

    def _uncancelled(self, operands: list[Operand]) -> list[Operand]:
        """A settled loop's error is often its input less a copy of that input."""
        kept: list[tuple[Operand, Operand]] = []  # each with what it stands for
        for operand in operands:
            copied = self._copies.get(operand.words[0][0]) if operand.bare else None
            value = copied._replace(sign=copied.sign * operand.sign) if copied else operand
            if opposite := next((pair for pair in kept if pair[1] == value._replace(sign=-value.sign)), None):
                kept.remove(opposite)
            else:
                kept.append((operand, value))
        return [operand for operand, _ in kept]

    def _sum(self, step: Step, operands: list[Operand], index: int | None = None) -> Word | None:
        if index not in self._started:
            if not operands:
                return None
            only, *others = operands
            word = only.words[0][0]
            if not others and only.bare and only.sign > 0 and word.wide == step.wide and not word.home:
                return word  # a past sample is copied instead, since its place may be overwritten
        total = self._added(step, operands if self._around.free_shifts else self._horner(step, operands), index)
        word = total.words[0][0]
        if not total.bare or total.sign < 0:
            self._code.append(Add(word, (total,)))
        return word

    def _horner(self, step: Step, operands: list[Operand]) -> list[Operand]:
        """The same sum, with one operand in place of all that are shifted left."""
        shifted = [each for each in operands if each.shift > 0 and each.factor == 1]
        if len(shifted) < 2:
            return operands
        first, *rest = sorted(shifted, key=lambda each: (-each.shift, each.sign < 0))
        word, so_far, scale = self._word(step, "_high"), first._replace(shift=0, sign=1), first.shift
        for shift, alike in groupby(rest, key=lambda each: each.shift):
            for each in alike:
                pair = so_far._replace(shift=scale - shift), each._replace(shift=0, sign=each.sign * first.sign)
                self._code.append(Add(word, pair))
                so_far, scale = Operand.of(word), shift
        return [
            Operand.of(word, scale, first.sign),
            *(each for each in operands if each.shift <= 0 or each.factor != 1),
        ]

    def _added(self, step: Step, operands: list[Operand], index: int | None) -> Operand:
        """The step's word, with the shift and the sign that it still needs."""
        total = self._started.get(index) if index is not None else None
        word = total.words[0][0] if total else self._word(step)
        if not step.wide and not step.multiplies:
            lifted = [each for each in operands if _only_lifts(each)]
            if len(lifted) > (0 if total else 1):
                total = reduce(partial(self._joined, word), [total, *lifted] if total else lifted)
                operands = [each for each in operands if not _only_lifts(each)]
        if not total:
            opening = self._opening(operands)
            self._code.append(Add(word, tuple(operands[at] for at in opening)))
            total, operands = Operand.of(word), [each for at, each in enumerate(operands) if at not in opening]
        for operand in operands:
            if total.sign < 0 and operand.sign < 0:
                self._code.append(Add(word, (total,)))
                total = Operand.of(word)
            self._code.append(Add(word, (total, operand) if total.sign > 0 else (operand, total)))
            total = Operand.of(word)
        return total

    def _joined(self, word: Word, one: Operand, other: Operand) -> Operand:
        shift, sign = min(one.shift, other.shift), max(one.sign, other.sign)
        pair = [each._replace(shift=each.shift - shift, sign=each.sign * sign) for each in (one, other)]
        self._code.append(Add(word, tuple(sorted(pair, key=lambda each: each.sign < 0))))
        return Operand.of(word, shift, sign)

    def _opening(self, operands: list[Operand]) -> tuple[int, ...]:
        """Up to two, the first of them positive, so that the first instruction does a whole addition."""
        if any(each.factor != 1 for each in operands):
            return (0,)  # in their order, neighbouring lanes can share loads
        places = range(len(operands))
        first = min(
            places, key=lambda at: (operands[at].shift != 0 and self._around.free_shifts, operands[at].sign < 0)
        )
        base = operands[first]
        if base.shift > 0 and self._around.free_shifts:
            return (first,)  # it takes an instruction anyway, and at -Os two left shifts of one value become a multiply
        partner = next((at for at in places if at != first and max(base.sign, operands[at].sign) > 0), None)
        return (first,) if partner is None else (first, partner) if base.sign > 0 else (partner, first)


def _only_lifts(operand: Operand) -> bool:
    """Whether it is at most shifted left, which loses nothing."""
    plain = operand.factor == 1 and not operand.offset and not any(word.wide for word, _ in operand.words)
    return plain and operand.shift >= 0
