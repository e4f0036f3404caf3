"""The arithmetic inside a recursive section: a short list of shift-and-add assignments, run once for each sample.

Words are numbered: 0 is the input, then come the states as the last sample left them, then the assignments. All share
one scale, and every right shift rounds down. Without its roundings a body is linear, so whatever is added to one word
reaches any other through a transfer function, which `transfer` finds by running the body in exact fractions.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from shiftfir.compiler.stages.transfer import Polynomial, Transfer, product

INPUT = 0
_Runner = Callable[..., tuple[list[int], list[int]]]


class Operand(NamedTuple):
    """`sign * (word * factor * 2**shift)`, rounded down before the sign is applied. A factor needs a multiplier."""

    word: int
    shift: int = 0
    sign: int = 1
    factor: int = 1

    def of(self, value: int) -> int:
        value *= self.factor
        return self.sign * (value << self.shift if self.shift >= 0 else value >> -self.shift)


class Assignment(NamedTuple):
    name: str
    operands: tuple[Operand, ...]  # to be added up


class Error(NamedTuple):
    """What the right shifts of one assignment add to its word, in the body's LSB."""

    word: int
    lowest: float
    highest: float
    variance: float


@dataclass(frozen=True)
class Body:
    assignments: tuple[Assignment, ...]
    kept: tuple[int, ...]  # for each of one or two states, the word that it takes on after the sample
    output: int

    @property
    def first_assigned(self) -> int:
        return 1 + len(self.kept)

    @property
    def words(self) -> int:
        return self.first_assigned + len(self.assignments)

    def numbered(self) -> Iterator[tuple[int, Assignment]]:
        return enumerate(self.assignments, self.first_assigned)

    def name(self, word: int) -> str:
        """A state has the name of the assignment that it keeps."""
        if word == INPUT:
            return "input"
        assigned = word if word >= self.first_assigned else self.kept[word - 1]
        return self.assignments[assigned - self.first_assigned].name

    @property
    def well_formed(self) -> bool:
        """Whether each word is assigned before it is read, and each state has an assignment of its own."""
        assigned = range(self.first_assigned, self.words)
        reads = [(word, operand) for word, assignment in self.numbered() for operand in assignment.operands]
        return (
            len(self.kept) in (1, 2)
            and len(set(self.kept)) == len(self.kept)
            and all(word in assigned for word in (*self.kept, self.output))
            and all(assignment.operands for assignment in self.assignments)
            and all(0 <= operand.word < word and operand.sign in (-1, 1) for word, operand in reads)
        )

    @property
    def adds(self) -> int:
        return sum(len(assignment.operands) - 1 for assignment in self.assignments)

    @cached_property
    def errors(self) -> list[Error]:
        errors = []
        for word, assignment in self.numbered():
            steps = [(2.0**shift, sign) for _, shift, sign, _ in assignment.operands if shift < 0]
            if steps:
                lowest = -sum(1 - step for step, sign in steps if sign > 0)
                highest = sum(1 - step for step, sign in steps if sign < 0)
                errors.append(Error(word, lowest, highest, sum((1 - step**2) / 12 for step, _ in steps)))
        return errors

    def transfer(self, origin: int = INPUT, word: int | None = None) -> Transfer:
        """From the input, or from an error added to the assignment `origin`, to `word` or else to the output."""
        return _transfers(replace(self, output=INPUT), origin)[self.output if word is None else word]

    def error_range(self, word: int) -> tuple[float, float]:
        """The least and the most that roundings can ever add to a word.

        That covers dead bands and limit cycles, since they are nothing but roundings that keep coming.
        """
        lowest = highest = 0.0
        for origin, low, high, _ in self.errors:
            sums = self.transfer(origin, word).sums
            lowest += sums.rising * low - sums.falling * high
            highest += sums.rising * high - sums.falling * low
        return lowest, highest

    def run(self, inputs: list[int], states: list[int]) -> tuple[list[int], list[int]]:
        """The exact outputs, and the states that they leave."""
        return _compiled(self)(inputs, *states)

    def _step(self, states: list[Fraction], origin: int | None) -> list[Fraction]:
        """Every word of one sample without roundings, with 1 added at `origin`."""
        words = [Fraction(origin == INPUT), *states]
        for word, assignment in self.numbered():
            total = sum(way * by * words[at] * Fraction(2) ** shift for at, shift, way, by in assignment.operands)
            words.append(total + Fraction(word == origin))
        return words

    @cached_property
    def denominator(self) -> Polynomial:
        """The characteristic polynomial of the matrix that takes the states from one sample to the next."""
        count = len(self.kept)
        steps = [self._step([Fraction(row == column) for row in range(count)], None) for column in range(count)]
        matrix = [[words[kept] for words in steps] for kept in self.kept]
        if count == 1:
            return Fraction(1), -matrix[0][0]
        (a, b), (c, d) = matrix
        return Fraction(1), -(a + d), a * d - b * c


@lru_cache(maxsize=1024)
def _transfers(body: Body, origin: int) -> list[Transfer]:
    """To each word. A numerator is the start of the impulse response, times the denominator."""
    samples = [body._step([Fraction(0)] * len(body.kept), origin)]
    for _ in body.kept:
        samples.append(body._step([samples[-1][kept] for kept in body.kept], None))
    starts = zip(*samples, strict=True)
    return [Transfer(product(start, body.denominator)[: len(start)], body.denominator) for start in starts]


@lru_cache(maxsize=256)
def _compiled(body: Body) -> _Runner:
    """The body as a Python function, which is ten times as fast as walking its operands for each sample.

    Nothing but whole numbers goes into the text.
    """

    def spelled(word: int, shift: int, sign: int, factor: int) -> str:
        term = f"w{word:d}" if factor == 1 else f"w{word:d} * {factor:d}"
        shifted = f"({term} {'<<' if shift > 0 else '>>'} {abs(shift):d})" if shift else term
        return f"{'+' if sign > 0 else '-'} {shifted}"

    states = range(1, body.first_assigned)
    listed = ", ".join(f"w{state}" for state in states)
    lines = [
        f"def run(inputs, {listed}):",
        "    outputs = []",
        f"    for w{INPUT} in inputs:",
        *(
            f"        w{word} = {' '.join(spelled(*one) for one in operands)}"
            for word, (_, operands) in body.numbered()
        ),
        *(f"        w{state} = w{kept:d}" for state, kept in zip(states, body.kept, strict=True)),
        f"        outputs.append(w{body.output:d})",
        f"    return outputs, [{listed}]",
    ]
    functions: dict[str, _Runner] = {}
    exec("\n".join(lines), {}, functions)
    return functions["run"]
