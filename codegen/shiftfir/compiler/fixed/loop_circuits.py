"""The body of each kind of recursive section, in the fewest additions.

A coefficient is a sum of signed powers of two (CSD), times up to two factors 1 ± 2^-k that cost one addition each. A
pair of integrators shares its tuning: one takes a power of two that keeps both states about as large as the signal,
and the other takes the rest. An all-pass section has more ways to be built, and takes the cheapest: its mirror image,
with the states negated; and feedback of 1 - damping from the input, in place of the damping from the state.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from shiftfir.compiler.fixed.loop_body import INPUT, Assignment, Body, Operand
from shiftfir.compiler.stages.recursive import Section

MOST_FACTORS = 2
FACTORS = tuple(1 + Fraction(sign, 2**shift) for shift in range(2, 13) for sign in (-1, 1))
_TWO = Fraction(2)


class Spelling(NamedTuple):
    factors: tuple[Fraction, ...]
    digits: tuple[tuple[int, int], ...]  # the shift and the sign of each

    @property
    def adds(self) -> int:
        """To add the product to something."""
        return len(self.factors) + len(self.digits)


@lru_cache(maxsize=2**14)
def spelled(value: Fraction, most_factors: int = MOST_FACTORS) -> Spelling:
    """The cheapest way to multiply by a binary fraction."""
    ways = [Spelling((), _digits(value))]
    if most_factors and ways[0].adds > 2:
        for factor in FACTORS:
            if value.numerator % factor.numerator == 0:
                rest = spelled(value / factor, most_factors - 1)
                ways.append(Spelling((factor, *rest.factors), rest.digits))
    return min(ways, key=lambda way: way.adds)


def _digits(value: Fraction) -> tuple[tuple[int, int], ...]:
    """Canonical signed digits, the largest first."""
    digits, rest, shift = [], value.numerator, 1 - value.denominator.bit_length()
    while rest:
        if rest % 2:
            digits.append((shift, 2 - rest % 4))
            rest -= digits[-1][1]
        rest, shift = rest // 2, shift + 1
    return tuple(digits[::-1])


def smoother(section: Section) -> Body:
    if section.tuning is None:
        return _cheapest([_one_pole(section.damping, from_input).body("mean") for from_input in (False, True)])
    return _state_variable(section.damping, section.tuning).body("low")


def blocker(section: Section) -> Body:
    if section.tuning is None:
        return _cheapest([_one_pole(section.damping, from_input).body("error") for from_input in (False, True)])
    return _state_variable(section.damping, section.tuning).body("high")


def notch(section: Section) -> Body:
    tuning = Fraction(sum(section.denominator))
    return _cheapest([_resonator(section.damping, tuning, from_input).body("error") for from_input in (False, True)])


def allpass(section: Section) -> Body:
    bodies = []
    for turn, image in ((1, section), (-1, section.mirrored)):
        for from_input in (False, True):
            if image.tuning is None:
                circuit = _one_pole(image.damping, from_input, turn)
                circuit.assign("output", circuit.word("mean", turn), circuit.word("error", -turn))
            else:
                circuit = _resonator(image.damping, image.tuning, from_input, turn)
                circuit.assign("output", circuit.word("error"), circuit.word("band", -1))
            bodies.append(circuit.body("output"))
    return _cheapest(bodies)


def _cheapest(bodies: list[Body]) -> Body:
    """Of those that add as often, the one that shifts least."""

    def shifts(body: Body) -> int:
        return sum(operand.shift != 0 for assignment in body.assignments for operand in assignment.operands)

    return min(bodies, key=lambda body: (body.adds, shifts(body)))


class _Circuit:
    """A body in the making. A name stands for a state until it is assigned, and for the new value from then on."""

    def __init__(self, *states: str) -> None:
        self._states = states
        self._words = {name: word for word, name in enumerate(("input", *states), INPUT)}
        self._assignments: list[Assignment] = []

    def word(self, name: str, sign: int = 1) -> Operand:
        return Operand(self._words[name], 0, sign)

    def assign(self, name: str, *operands: Operand) -> None:
        self._words[name] = 1 + len(self._states) + len(self._assignments)
        self._assignments.append(Assignment(name, operands))

    def times(self, name: str, coefficient: Fraction) -> list[Operand]:
        factors, digits = spelled(coefficient)
        for factor in factors:
            scaled = f"{name}_scaled"
            self.assign(scaled, *(Operand(self._words[name], *digit) for digit in _digits(factor)))
            name = scaled
        return [Operand(self._words[name], *digit) for digit in digits]

    def leak(self, state: str, damping: Fraction, from_input: bool, turn: int) -> list[Operand]:
        """Assigns the error, which is the input less the state, and gives the state plus its share of that."""
        self.assign("error", self.word("input"), self.word(state, -turn))
        if from_input:
            return [self.word("input"), *self.times("error", damping - 1)]
        return [self.word(state, turn), *self.times("error", damping)]

    def body(self, output: str) -> Body:
        return Body(tuple(self._assignments), tuple(self._words[name] for name in self._states), self._words[output])


def _one_pole(damping: Fraction, from_input: bool, turn: int = 1) -> _Circuit:
    """A `turn` of -1 negates the states as they are read."""
    circuit = _Circuit("mean")
    circuit.assign("mean", *circuit.leak("mean", damping, from_input, turn))
    return circuit


def _resonator(damping: Fraction, tuning: Fraction, from_input: bool, turn: int = 1) -> _Circuit:
    """`band` follows the input at the resonance, so the error is a notch."""
    circuit, share = _Circuit("band", "low"), _power_near(max(math.sqrt(tuning), float(damping)))
    circuit.assign("band", *circuit.leak("band", damping, from_input, turn), *circuit.times("low", -turn * share))
    circuit.assign("low", circuit.word("low", turn), *circuit.times("band", tuning / share))
    return circuit


def _state_variable(damping: Fraction, tuning: Fraction) -> _Circuit:
    circuit, share = _Circuit("band", "low"), _power_near(math.sqrt(tuning))
    circuit.assign("high", circuit.word("input"), circuit.word("low", -1), *circuit.times("band", -damping / share))
    circuit.assign("band", circuit.word("band"), *circuit.times("high", share))
    circuit.assign("low", circuit.word("low"), *circuit.times("band", tuning / share))
    return circuit


def _power_near(value: float) -> Fraction:
    return _TWO ** min(round(math.log2(value)), 0)
