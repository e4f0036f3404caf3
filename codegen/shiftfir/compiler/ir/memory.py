"""A delay line as one turn sees it: a word for each past sample, and the stores that bring it up to date.

A store goes as early as it can, which frees its register: once its value is known, and whatever it replaces has been
read for the last time. That lets a ring be exactly as long as its delay.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from shiftfir.compiler.ir.code import Cell, Op, Point, Store, Word, Wrap, needed, written
from shiftfir.compiler.schedule.layouts import Slot
from shiftfir.compiler.schedule.state import State, Stored


class Pending(NamedTuple):
    store: Store
    after: tuple[Word, ...]  # it must follow every use of these
    pointers: tuple[Word, ...] = ()  # and the making of these, for a cursor


class View:
    def __init__(self, stored: Stored, state: State, lanes: int, name: str, bits: int) -> None:
        self.layout, self.lanes, self._name, self._bits = stored.layout, lanes, name, bits
        self._field = state.fields[stored.samples]
        self._past: dict[int, Word] = {}
        self._pointers: dict[int, Word] = {}
        self._indexes: dict[int, Word] = {}
        if stored.cursor and not self.layout.rests(lanes):
            self._indexes[0] = Word(stored.cursor, home=Cell(state.fields[stored.cursor]))

    def past(self, sample: int) -> Word:
        if sample not in self._past:
            home = self._cell(self.layout.slot(sample, self.lanes))
            self._past[sample] = Word(f"{self._name}_ago{-sample}", self._bits, home)
        return self._past[sample]

    def pair(self, newer: int) -> Word:
        """Of a dot product's line, whose new samples have been stored."""
        ahead, offset = self.layout.slot(newer, self.lanes)
        return Word(f"{self._name}_pair", home=self._cell(Slot(ahead, offset - 1))._replace(pair=True))

    def updates(self, new: Callable[[int], Word | None]) -> list[Pending]:
        """`new` gives each sample of this turn."""
        pending = []
        for sample, slot, replaces, from_index in self.layout.writes(self.lanes):
            word = new(sample) if sample >= 0 else self.past(sample)
            only_if = (self._index(slot.ahead), from_index) if from_index else None
            replaced = () if replaces is None else (self.past(replaces),)
            pending.append(Pending(Store(self._cell(slot), word, only_if), replaced))
        if cursor := self._indexes.get(0):
            assert cursor.home
            modulus, step = self.layout.cursor
            moved = self._index(step * self.lanes % modulus)
            pending.append(
                Pending(Store(cursor.home, moved), tuple(self._indexes.values()), tuple(self._pointers.values()))
            )
        return pending

    def _cell(self, slot: Slot) -> Cell:
        if not self._indexes:
            return Cell(self._field, slot.offset)
        if slot.ahead not in self._pointers:
            pointer = Word(f"{self._name}_line{slot.ahead or ''}")
            pointer.definition = Point(pointer, self._field, self._index(slot.ahead))
            self._pointers[slot.ahead] = pointer
        return Cell(self._field, slot.offset, self._pointers[slot.ahead])

    def _index(self, ahead: int) -> Word:
        if ahead not in self._indexes:
            index = Word(f"{self._name}_at{ahead}")
            index.definition = Wrap(index, self._indexes[0], ahead, self.layout.cursor.modulus)
            self._indexes[ahead] = index
        return self._indexes[ahead]


def with_stores(code: list[Op], pending: Iterable[Pending]) -> list[Op]:
    last_use: dict[Word, int] = {}
    known: dict[Word, int] = {}
    for at, op in enumerate(code):
        last_use.update(dict.fromkeys(needed(op), at))
        known.update(dict.fromkeys(written(op), at))
    following: dict[int, list[Op]] = defaultdict(list)
    made: dict[Word, int] = {}  # by when each pointer is sure to have been made, since a store goes through it
    for store, after, pointers in pending:
        ready = known.get(store.word, -1) if store.word else -1
        if store.word and store.word.home:  # a move can share the load of a tap
            ready = last_use.get(store.word, -1)
        at = max([ready, *(last_use.get(word, -1) for word in after)])
        at = max([at, *(made.get(pointer, last_use.get(pointer, -1)) for pointer in pointers)])
        following[at].append(store)
        if pointer := store.cell.pointer:
            made[pointer] = min(made.get(pointer, at), at)
        for word in needed(store):
            last_use[word] = max(last_use.get(word, -1), at)
    return [*following[-1], *(each for at, op in enumerate(code) for each in (op, *following[at]))]
