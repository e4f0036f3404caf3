"""The node for a recursive section. Its states are inside it, so the plan as a whole stays free of cycles."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from shiftfir.compiler.fixed.loop_body import INPUT, Assignment, Body, Operand
from shiftfir.compiler.fixed.loop_trail import Trail
from shiftfir.compiler.fixed.nodes import fields as check
from shiftfir.compiler.fixed.nodes.base import WIDEST_BITS, WORD_BITS, LinearNode, Range, Rounding, Signals, Weight
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.fixed.response import Response
from shiftfir.compiler.stages.transfer import NEGLIGIBLE_TAIL
from shiftfir.support import limits
from shiftfir.support.arrays import Integers

QUIET = 0.49  # LSB: an error that rounds to nothing, with room for what is left of a transient
_PRIMED_BITS = 36  # of a state's gain; a section's input and output have at most 32
_RANGE_MARGIN = 2.0**-20  # covers the tail that a response leaves out, and the roundings of doubles in a slow loop
_SMALL_SLACK = 2.0**-10  # of a word: below this, the quick bound will do
_MOST_ASSIGNMENTS, _MOST_OPERANDS = 32, 128
_NAME = re.compile(r"[a-z][a-z_]{0,31}")  # it goes into the C


class Unsettled(Exception):
    """What a loop makes of a constant depends on what came before it."""


@dataclass(frozen=True)
class Loop(LinearNode):
    """Runs `body` on its source times `2**lift`, and gives the body's output less its lowest `drop` bits.

    The output is rounded to the nearest, with ties going up. The body runs once in `stride` samples, from the first
    on. Between those, the source is zero or nothing reads the result.
    """

    name = "loop"
    source: int
    stride: int
    body: Body
    word_bits: int  # of every word in the body: 32 or 64, or on the AVR any whole bytes
    lift: int
    drop: int
    settles: bool = True  # not so behind an interpolator's zeros, where a constant keeps its states moving

    @property
    def primed(self) -> list[tuple[Operand, ...]]:
        """For each state, its settled value for a constant input, as operands of the lifted input to add up."""
        states = self.body.kept if self.settles else ()
        return [_operands(self.body.transfer(INPUT, kept).dc_gain, self.word_bits) for kept in states]

    @property
    def restless(self) -> bool:
        return max(map(abs, self._inner_error)) > QUIET

    @property
    def keeps_constants(self) -> bool:
        """Whether a constant comes out exactly, as itself or as 0."""
        is_quiet = self.settles and not self.restless
        return is_quiet and self.lift >= self.drop and self.body.transfer().dc_gain.denominator == 1

    @property
    def _inner_error(self) -> tuple[float, float]:
        """The least and the most that the body's roundings add, in the result's LSB."""
        lowest, highest = self.body.error_range(self.body.output)
        return math.ldexp(lowest, -self.drop), math.ldexp(highest, -self.drop)

    @property
    def _tail(self) -> float:
        """The share of its response that is left out. A result of more than a word needs more of it."""
        return math.ldexp(NEGLIGIBLE_TAIL, WORD_BITS + self.drop - self.word_bits if self.drop else 0)

    def tapped(self, word: int) -> Self:
        """The same loop with a word of its body for the result, so that a node's methods can tell of that word."""
        return replace(self, body=replace(self.body, output=word), drop=0)

    def weights(self) -> list[Weight]:
        return [Weight(self.source, 0, 2.0 ** (self.lift - self.drop))]

    def shaped(self, response: Response) -> Response:
        response = response.spread(self.stride)
        values, _ = self.body.transfer().rung_out(response.values, self._tail, self.stride // response.period)
        return replace(response, values=values)

    def slack(self, ranges: Sequence[Range]) -> float:
        return self.trail(ranges).slack + max(map(abs, self._inner_error)) + (0.5 if self.drop else 0)

    def trail(self, ranges: Sequence[Range]) -> Trail:
        source = ranges[self.source]
        before = source.trail if source.trail and source.trail.stride == self.stride else Trail(self.stride)
        error = max(source.slack - before.slack, 0) + source.peak * _RANGE_MARGIN
        trail = before.through(self.body.transfer(), error).scaled(2.0 ** (self.lift - self.drop))
        return trail.tightened() if trail.slack > _SMALL_SLACK * 2 ** (self.word_bits - self.drop) else trail

    def fits(self, ranges: Sequence[Range]) -> bool:
        room = 2 ** (self.word_bits - 1) - (1 << self.drop)

        def holds(tapped: Loop) -> bool:
            """The slow, tight bound is tried only if the quick one is too high."""
            gain: float = math.ldexp(tapped.body.transfer().sums.magnitude, self.lift)
            quick: float = gain * ranges[self.source].peak + tapped.slack(ranges)
            return bool(quick <= room or tapped.range(ranges).peak <= room)

        lifted = ranges[self.source].bits + self.lift <= self.word_bits
        operands = (operand for _, operands in self.body.assignments for operand in operands)
        shifts_fit = all(abs(operand.shift) < self.word_bits for operand in operands if operand.factor == 1)
        return lifted and shifts_fit and all(holds(self.tapped(word)) for word, _ in self.body.numbered())

    def roundings(self, ranges: Sequence[Range], own: Range, oscillator: Oscillator | None) -> list[Rounding]:
        body = self.body
        power = sum(error.variance * body.transfer(error.word).sums.energy for error in body.errors)
        tail = own.peak * self._tail  # no rounding, but as much an error of the response
        last = 0.5 if self.drop else 0
        return [
            Rounding(*self._inner_error, math.ldexp(power, -2 * self.drop), own.period, white=False),
            Rounding(-last - tail, last + tail, last**2 / 3, own.period),
        ]

    def evaluate(self, signals: Signals) -> Integers:
        source = signals.at(self.source)
        if signals.settled:
            if not self.keeps_constants and (self.restless or source.any()):
                raise Unsettled
            return source * int(self.body.transfer().dc_gain) << max(self.lift - self.drop, 0)
        inputs, priming = (
            (source[:: self.stride] << self.lift).tolist(),
            -(-signals.priming // self.stride) * self.settles,
        )
        outputs, states, primed = [], [0] * len(self.body.kept), self.primed if priming else []
        for value in inputs[:priming]:
            settled = [sum(operand.of(value) for operand in operands) for operands in primed]
            (output,), states = self.body.run([value], settled)
            outputs.append(output)
        result = np.zeros_like(source)
        result[:: self.stride] = outputs + self.body.run(inputs[priming:], states)[0]
        return (result + (1 << self.drop >> 1)) >> self.drop

    def fields(self) -> list[object]:
        body = self.body
        return [
            self.source,
            self.stride,
            self.word_bits,
            self.lift,
            self.drop,
            body.kept,
            body.output,
            # A factor of 1 is left out. Identities are checksums of this form, which had no factors at first.
            [(name, [one[:-1] if one.factor == 1 else one for one in operands]) for name, operands in body.assignments],
            *([] if self.settles else [False]),
        ]

    @classmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        source, stride, word_bits, lift, drop, kept, output, rows, *more = fields
        what = f"the loop of node {index}"
        check.require(check.integer(word_bits, 8, WIDEST_BITS) % 8 == 0, what)
        check.require(len(rows) <= _MOST_ASSIGNMENTS and more in ([], [False]), what)

        def word(value: Any) -> int:
            return check.integer(value, 0, len(kept) + len(rows))

        def assignment(name: Any, operands: Any) -> Assignment:
            check.require(_NAME.fullmatch(name) and len(operands) <= _MOST_OPERANDS, what)
            return Assignment(name, tuple(operand(*each) for each in operands))

        def operand(at: Any, shift: Any, sign: Any, factor: Any = 1) -> Operand:
            if check.integer(factor, 1 - 2**31, 2**31 - 1) == 1:
                return Operand(word(at), check.integer(shift, 1 - word_bits, word_bits - 1), check.sign(sign))
            check.require(factor and word(at) != INPUT and word_bits == WORD_BITS, what)
            return Operand(word(at), check.integer(shift, -WORD_BITS, -WORD_BITS), check.sign(sign), factor)

        body = Body(tuple(assignment(*row) for row in rows), tuple(map(word, kept)), word(output))
        check.require(body.well_formed, what)
        if not body.transfer().stable or body.transfer().time_constant * check.stride(stride) > limits.MAX_RINGING:
            raise ValueError(f"{what} does not die away")
        lift, drop = check.integer(lift, 0, word_bits - 1), check.integer(drop, 0, max(word_bits - WORD_BITS, 0))
        return cls(check.source(source, index), stride, body, word_bits, lift, drop, not more)


def _operands(gain: Fraction, word_bits: int) -> tuple[Operand, ...]:
    """The nearest power of two, then the nearest to what is left, and so on."""
    operands, rest = [], gain
    while abs(rest) >= Fraction(2) ** -min(_PRIMED_BITS, word_bits - 2):
        size = abs(rest)
        near = size.numerator.bit_length() - size.denominator.bit_length()
        shift = min((near - 1, near, near + 1), key=lambda power: abs(size - Fraction(2) ** power))
        operands.append(Operand(INPUT, shift, 1 if rest > 0 else -1))
        rest -= operands[-1].sign * Fraction(2) ** shift
    return tuple(operands)
