"""The body of each kind of recursive section, in the fewest additions.

A coefficient is a sum of signed powers of two (CSD), times up to two factors 1 ± 2^-k that cost one addition each. A
pair of integrators shares its tuning: one takes a power of two that keeps both states about as large as the signal,
and the other takes the rest. An all-pass section has more ways to be built, and takes the cheapest: its mirror image,
with the states negated; and feedback of 1 - damping from the input, in place of the damping from the state.

Where a circuit `multiplies`, a coefficient of many digits is its nearest whole number plus the top word of a product.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from shiftfir.compiler.fixed.loop_body import INPUT, Assignment, Body, Operand
from shiftfir.compiler.stages.recursive import Section
from shiftfir.compiler.stages.state_variable import StateVariable

MOST_FACTORS = 2
FACTORS = tuple(1 + Fraction(sign, 2**shift) for shift in range(2, 13) for sign in (-1, 1))
PRODUCT_BITS = 32  # after the point, of a coefficient whose product's top word is taken
PRODUCT_ADDS = 2  # what that costs: a load of the coefficient, and a multiply that accumulates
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


def band_scale(tuning: float | Fraction) -> Fraction:
    """What a state-variable filter's first integrator multiplies by."""
    return _power_near(math.sqrt(tuning))


def smoother(section: Section, multiplies: bool = False) -> Body:
    return _weighted(section, {"low": Fraction(1)}, multiplies)


def blocker(section: Section, multiplies: bool = False) -> Body:
    return _weighted(section, {"high": Fraction(1)}, multiplies)


def state_variable(stage: StateVariable, multiplies: bool = False) -> Body:
    return _weighted(stage.section, dict(stage.weights), multiplies, -1 if stage.mirrored else 1)


def notch(section: Section, multiplies: bool = False) -> Body:
    tuning = Fraction(sum(section.denominator))
    circuits = (_resonator(section.damping, tuning, from_input, multiplies) for from_input in (False, True))
    return _cheapest([circuit.body("error") for circuit in circuits])


def allpass(section: Section, multiplies: bool = False) -> Body:
    bodies = []
    for turn, image in ((1, section), (-1, section.mirrored)):
        for from_input in (False, True):
            if image.tuning is None:
                circuit = _one_pole(image.damping, from_input, multiplies, turn)
                circuit.assign("output", circuit.word("mean", turn), circuit.word("error", -turn))
            else:
                circuit = _resonator(image.damping, image.tuning, from_input, multiplies, turn)
                circuit.assign("output", circuit.word("error"), circuit.word("band", -1))
            bodies.append(circuit.body("output"))
    return _cheapest(bodies)


def _weighted(section: Section, weights: dict[str, Fraction], multiplies: bool, turn: int = 1) -> Body:
    """The weights are on the signals of `stages.state_variable`."""
    if section.tuning is None:
        names = {"high": "error", "low": "mean", "low1": "mean1"}
        weights = {names.get(name, name): weight for name, weight in weights.items()}
        circuits = [_one_pole(section.damping, from_input, multiplies, turn) for from_input in (False, True)]
    else:
        scale = band_scale(section.tuning)
        weights = {name: weight / scale if "band" in name else weight for name, weight in weights.items()}
        circuits = [_two_integrators(section.damping, section.tuning, multiplies, turn)]
    return _cheapest([circuit.body(circuit.mixed(weights, turn)) for circuit in circuits])


def _cheapest(bodies: list[Body]) -> Body:
    """Of those that add as often, the one that shifts least."""

    def shifts(body: Body) -> int:
        return sum(operand.shift != 0 for assignment in body.assignments for operand in assignment.operands)

    return min(bodies, key=lambda body: (body.adds, shifts(body)))


class _Circuit:
    """A body in the making. A name stands for a state until it is assigned, and for the new value from then on.

    With a 1 after it, it always stands for the state.
    """

    def __init__(self, multiplies: bool, *states: str) -> None:
        self._multiplies, self._states = multiplies, states
        self._words = {name: word for word, name in enumerate(("input", *states), INPUT)}
        self._words |= {f"{name}1": self._words[name] for name in states}
        self._assignments: list[Assignment] = []

    def word(self, name: str, sign: int = 1) -> Operand:
        return Operand(self._words[name], 0, sign)

    def assign(self, name: str, *operands: Operand) -> None:
        self._words[name] = 1 + len(self._states) + len(self._assignments)
        self._assignments.append(Assignment(name, operands))

    def times(self, name: str, coefficient: Fraction) -> list[Operand]:
        spelling, whole = spelled(coefficient), _digits(Fraction(round(coefficient)))
        rest = (coefficient - round(coefficient)) * 2**PRODUCT_BITS
        can_multiply = self._multiplies and name != "input" and rest.denominator == 1 and abs(rest) > 1
        if can_multiply and spelling.adds > len(whole) + PRODUCT_ADDS:
            product = Operand(self._words[name], -PRODUCT_BITS, factor=int(rest))
            return [*(Operand(self._words[name], *digit) for digit in whole), product]
        for factor in spelling.factors:
            scaled = f"{name.removesuffix('1')}_scaled"
            self.assign(scaled, *(Operand(self._words[name], *digit) for digit in _digits(factor)))
            name = scaled
        return [Operand(self._words[name], *digit) for digit in spelling.digits]

    def leak(self, state: str, damping: Fraction, from_input: bool, turn: int) -> list[Operand]:
        """Assigns the error, which is the input less the state, and gives the state plus its share of that."""
        self.assign("error", self.word("input"), self.word(state, -turn))
        if from_input:
            return [self.word("input"), *self.times("error", damping - 1)]
        return [self.word(state, turn), *self.times("error", damping)]

    def mixed(self, weights: dict[str, Fraction], turn: int) -> str:
        """The name of their weighted sum. A state and its new value are added first, if that saves digits."""
        (name, weight), *others = weights.items()
        if not others and weight == 1 and name != "input" and not name.endswith("1"):
            return name
        weights, operands = dict(weights), []
        for state in self._states:
            if (shared := weights.get(state)) and weights.get(f"{state}1") == shared and spelled(shared).adds > 1:
                self.assign(f"{state}_sum", self.word(state), self.word(f"{state}1", turn))
                weights[f"{state}_sum"] = weights.pop(state)
                del weights[f"{state}1"]
        for name, weight in weights.items():
            operands += self.times(name, weight * (turn if name.endswith("1") else 1))
        self.assign("output", *operands)
        return "output"

    def body(self, output: str) -> Body:
        return Body(tuple(self._assignments), tuple(self._words[name] for name in self._states), self._words[output])


def _one_pole(damping: Fraction, from_input: bool, multiplies: bool, turn: int = 1) -> _Circuit:
    """A `turn` of -1 negates the states as they are read."""
    circuit = _Circuit(multiplies, "mean")
    circuit.assign("mean", *circuit.leak("mean", damping, from_input, turn))
    return circuit


def _resonator(damping: Fraction, tuning: Fraction, from_input: bool, multiplies: bool, turn: int = 1) -> _Circuit:
    """`band` follows the input at the resonance, so the error is a notch."""
    circuit, share = _Circuit(multiplies, "band", "low"), _power_near(max(math.sqrt(tuning), float(damping)))
    circuit.assign("band", *circuit.leak("band", damping, from_input, turn), *circuit.times("low", -turn * share))
    circuit.assign("low", circuit.word("low", turn), *circuit.times("band", tuning / share))
    return circuit


def _two_integrators(damping: Fraction, tuning: Fraction, multiplies: bool, turn: int) -> _Circuit:
    circuit, share = _Circuit(multiplies, "band", "low"), band_scale(tuning)
    feedback = circuit.word("low", -turn), *circuit.times("band", -turn * damping / share)
    circuit.assign("high", circuit.word("input"), *feedback)
    circuit.assign("band", circuit.word("band", turn), *circuit.times("high", share))
    circuit.assign("low", circuit.word("low", turn), *circuit.times("band", tuning / share))
    return circuit


def _power_near(value: float) -> Fraction:
    return _TWO ** min(round(math.log2(value)), 0)
