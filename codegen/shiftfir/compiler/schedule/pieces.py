"""Break a netlist into pieces between which a call may end, and make steps again of each call's share.

A piece is a whole step, or one term of a sum. A term comes as soon as its taps are known, so that only a few partial
sums are open at any place, and little has to wait in memory for the next call.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from shiftfir.compiler.fixed.nodes import Sum, Tap, Term
from shiftfir.compiler.schedule.steps import Step, renumbered
from shiftfir.compiler.targets import Target


class Piece(NamedTuple):
    step: int
    term: Term | None = None  # None for all of it

    def taps(self, steps: Sequence[Step]) -> Sequence[Tap]:
        return self.term.taps if self.term else steps[self.step].taps


def pieces_of(steps: Sequence[Step], section: range) -> list[Piece]:
    """Of consecutive steps, in an order in which they can run."""
    after: dict[int, list[Piece]] = defaultdict(list)  # by the step at whose place they come
    own: dict[int, list[Piece]] = defaultdict(list)
    for index in section:
        step = steps[index]
        if not isinstance(step.operation, Sum) or any(tap.source == index for tap in step.taps):
            own[index].append(Piece(index))
            continue
        for term in sorted(step.operation.terms, key=lambda term: -term.shift):  # equal shifts can be shared
            latest = max(tap.source for tap in term.taps)
            early = latest in section and not any(tap.delay for tap in term.taps)
            (after[latest] if early else own[index]).append(Piece(index, term))
    return [piece for index in section for piece in (*own[index], *after[index])]


def open_values(steps: Sequence[Step], pieces: Sequence[Piece]) -> list[int]:
    """Before each piece: how many partial sums and results wait for it or for a later one."""
    born: dict[int, int] = {}
    last_used: dict[int, int] = {}
    for at, piece in enumerate(pieces):
        born.setdefault(piece.step, at)
        last_used.update(dict.fromkeys((piece.step, *(tap.source for tap in piece.taps(steps))), at))
    counts = [0] * (len(pieces) + 1)
    for step, first in born.items():
        for at in range(first + 1, last_used[step] + 1):
            counts[at] += 2 if steps[step].wide else 1
    return counts


def reassembled(
    steps: Sequence[Step], shares: Sequence[Sequence[Piece]], target: Target
) -> tuple[list[Step], list[range]]:
    """The new netlist, and the steps of each share. A sum in several shares has a partial sum in all but its last."""
    last_share = {piece.step: number for number, share in enumerate(shares) for piece in share}
    made: list[Step] = []
    moved: dict[int, int] = {}  # each step's latest part
    spans = []
    for number, share in enumerate(shares):
        start = len(made)
        for index, terms in _by_step(share):
            step, so_far = steps[index], moved.get(index)
            moved[index] = len(made)
            if so_far is None and last_share[index] == number:
                made.append(renumbered(step, moved))
                continue
            part = renumbered(replace(step, operation=Sum(terms)), moved)
            assert isinstance(part.operation, Sum)
            carried = () if so_far is None else (Term((Tap(so_far),)),)
            part = replace(part, operation=Sum((*carried, *part.operation.terms)))
            if last_share[index] > number:  # it may wrap, so it needs the whole word that the sum is made in
                part = replace(part, name=f"{step.name}_so_far", bits=target.word_bits(step.bits), wraps=True)
            made.append(part)
        spans.append(range(start, len(made)))
    return made, spans


def _by_step(share: Iterable[Piece]) -> list[tuple[int, tuple[Term, ...]]]:
    terms: dict[int, list[Term]] = defaultdict(list)
    for piece in share:
        terms[piece.step] += [piece.term] if piece.term else []
    return [(index, tuple(terms[index])) for index in sorted(terms)]
