"""Sections of one or two integrators, each as a list of assignments.

They are the trapezoidal filters of Zavalishin, "The Art of VA Filter Design", with the loop solved as by Simper. A
constant settles every state at itself or at 0, whatever the coefficients are, so moving them makes no click.

Words are numbered: 0 is the input, then come the states as the last sample left them, then the assignments.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shiftfir.support.arrays import Complexes, Floats

PLAIN = -1  # in place of a coefficient's number
ONE_POLE, FIRST_ORDER, STATE_VARIABLE = range(3)
# For each form, the names of its states and then of its assignments. The last state is the one that follows a constant.
NAMES = {
    ONE_POLE: ("mean", "error", "next_mean", "output"),
    FIRST_ORDER: ("mean", "error", "climb", "low", "next_mean", "output"),
    STATE_VARIABLE: (
        "swing",
        "mean",
        "error",
        "rise",
        "band",
        "next_swing",
        "climb",
        "low",
        "next_mean",
        "rest",
        "output",
    ),
}


class Term(NamedTuple):
    """`sign * (word * coefficient) * 2**shift`. A product keeps its top word, and it and a right shift round down."""

    word: int
    sign: int = 1
    coefficient: int = PLAIN
    shift: int = 0


class Circuit(NamedTuple):
    form: int
    assignments: tuple[tuple[Term, ...], ...]  # the last is the output
    kept: tuple[int, ...]  # for each state, the word that it takes on
    keeps_constants: bool  # otherwise the next section settles at 0

    @property
    def first_assigned(self) -> int:
        return 1 + len(self.kept)

    @property
    def names(self) -> tuple[str, ...]:
        return "input", *NAMES[self.form]

    @property
    def live(self) -> list[int]:
        """The assignments that lead to the output or to a state."""
        needed = {len(self.names) - 1, *self.kept}
        for word in reversed(range(self.first_assigned, len(self.names))):
            if word in needed:
                needed.update(term.word for term in self.terms(word))
        return sorted(word for word in needed if word >= self.first_assigned)

    def terms(self, word: int) -> tuple[Term, ...]:
        return self.assignments[word - self.first_assigned]

    def is_well_formed(self, coefficients: int) -> bool:
        if self.form not in NAMES or len(self.names) != self.first_assigned + len(self.assignments):
            return False
        assigned = range(self.first_assigned, len(self.names))
        terms = [(word, term) for word in assigned for term in self.terms(word)]
        return (
            len(self.kept) == (2 if self.form == STATE_VARIABLE else 1)
            and all(word in assigned for word in self.kept)
            and all(self.assignments)
            and all(0 <= term.word < word and term.sign in (-1, 1) and abs(term.shift) < 32 for word, term in terms)
            and all(PLAIN <= term.coefficient < coefficients for _, term in terms)
        )


class Product(NamedTuple):
    """A coefficient's number, and the shift that gives it its true size."""

    coefficient: int
    shift: int

    def of(self, word: int, sign: int = 1) -> Term:
        return Term(word, sign, self.coefficient, self.shift)


def one_pole(share: Product) -> Circuit:
    x, mean, error, next_mean = range(4)
    return Circuit(
        ONE_POLE, ((Term(x), Term(mean, -1)), (Term(mean), share.of(error)), (Term(next_mean),)), (next_mean,), True
    )


def first_order(gain: Product, kind: str) -> Circuit:
    x, mean, error, climb, low, next_mean = range(6)
    output = (Term(low),) if kind == "lowpass" else (Term(x), Term(low, -1))
    assignments = (Term(x), Term(mean, -1)), (gain.of(error),), (Term(mean), Term(climb)), (Term(low), Term(climb))
    return Circuit(FIRST_ORDER, (*assignments, output), (next_mean,), kind == "lowpass")


def state_variable(drive: Product, loss: Product, gain: Product, weights: Sequence[Product], kind: str) -> Circuit:
    """`weights` are those of the band-pass in the output, and then of a shelf's own side."""
    x, swing, mean, error, rise, band, next_swing, climb, low, next_mean, rest = range(11)
    assignments = (
        (Term(x), Term(mean, -1)),
        (drive.of(error), loss.of(swing, -1)),
        (Term(swing), Term(rise)),
        (Term(band), Term(rise)),
        (gain.of(band),),
        (Term(mean), Term(climb)),
        (Term(low), Term(climb)),
        (Term(x), Term(low, -1)),
    )
    plain = {"lowpass": [Term(low)], "highpass": [Term(rest)], "bandpass": []}.get(kind, [Term(x)])
    weighted = (
        weight.of(word) for weight, word in zip(weights, (band, low if kind == "lowshelf" else rest), strict=False)
    )
    return Circuit(STATE_VARIABLE, (*assignments, (*plain, *weighted)), (next_swing, next_mean), kind == "lowpass")


def coarsened(circuit: Circuit, bits: int) -> Circuit:
    """With its output in a unit so many bits larger, which leaves room for a boost."""
    output = tuple(term._replace(shift=term.shift - bits) for term in circuit.assignments[-1])
    return circuit._replace(assignments=(*circuit.assignments[:-1], output))


def weights_of(circuit: Circuit, coefficients: Floats) -> Floats:
    """Each word's weights on the input and on the states, for each column of coefficients: [word, weight, column]."""
    sources = circuit.first_assigned
    weights = np.zeros((len(circuit.names), sources, coefficients.shape[1]))
    weights[range(sources), range(sources)] = 1
    for word, terms in enumerate(circuit.assignments, sources):
        for source, sign, coefficient, shift in terms:
            weights[word] += (
                sign * 2.0**shift * weights[source] * (1 if coefficient == PLAIN else coefficients[coefficient])
            )
    return weights


def response(circuit: Circuit, coefficients: Floats, frequencies: Floats) -> Complexes:
    """For each column of coefficients, at its row of frequencies in cycles per sample."""
    weights = weights_of(circuit, coefficients)[..., None]
    z, (direct, *reads) = np.exp(2j * np.pi * frequencies), weights[-1]
    if len(circuit.kept) == 1:
        fed, own = weights[circuit.kept[0]]
        return np.asarray(direct + reads[0] * fed / (z - own))
    (fed_1, a, b), (fed_2, c, d) = (weights[word] for word in circuit.kept)
    states = (z - d) * fed_1 + b * fed_2, c * fed_1 + (z - a) * fed_2
    return np.asarray(direct + (reads[0] * states[0] + reads[1] * states[1]) / ((z - a) * (z - d) - b * c))
