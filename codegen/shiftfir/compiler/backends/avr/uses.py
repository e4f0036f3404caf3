"""When each byte is next read, as seen from one path through the choices."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from shiftfir.compiler.backends.avr.code import Byte, Choice, Instruction, Item, Note


@dataclass
class _Span:
    """The positions of one run of code, and of all the choices in it."""

    start: int
    stop: int = 0


class Use(NamedTuple):
    position: int
    item: Instruction | Choice
    loadable: bool
    span: _Span


class Uses:
    def __init__(self, code: list[Item]) -> None:
        self.now = 0
        self.positions: dict[Instruction | Choice, int] = {}
        self._items: list[Item] = []  # by position
        self._uses: dict[Byte, list[Use]] = defaultdict(list)
        self._spans: dict[Choice, list[_Span]] = {}
        self._not_taken: list[range] = []  # the later cases of each choice that we are in, the outermost first
        self._note(code)

    def _note(self, code: list[Item]) -> _Span:
        span = _Span(len(self._items))
        for item in code:
            self._items += [] if isinstance(item, Note) else [item]
            if isinstance(item, Instruction | Choice):
                position = self.positions[item] = len(self._items) - 1
                for byte, home in zip(item.operands, item.homes, strict=True):
                    self._uses[byte].append(Use(position, item, home is not None, span))
            if isinstance(item, Choice):
                self._spans[item] = [self._note(case) for case in item.cases]
        span.stop = len(self._items)
        return span

    @contextmanager
    def inside(self, choice: Choice, case: int) -> Iterator[None]:
        spans = self._spans[choice]
        self._not_taken.append(range(spans[case].stop, spans[-1].stop))
        self.now = spans[case].start - 1
        yield
        self._not_taken.pop()

    def end_of(self, choice: Choice) -> int:
        return self._spans[choice][-1].stop - 1

    def ahead(self, byte: Byte, after: int | None = None) -> Iterator[Use]:
        uses = self._uses[byte]
        for at in range(bisect_right(uses, self.now if after is None else after, key=_position), len(uses)):
            if not any(uses[at].position in skipped for skipped in self._not_taken):
                yield uses[at]

    def next(self, byte: Byte, after: int | None = None) -> Use | None:
        return next(self.ahead(byte, after), None)

    def last(self, byte: Byte) -> int:
        return self._uses[byte][-1].position

    def last_store(self, byte: Byte, after: int) -> Instruction | None:
        """Its only use to come, if that is a store which could be made at once."""
        use = self.next(byte, after)
        if not use or not isinstance(store := use.item, Instruction) or store.name != "std":
            return None
        if self.next(byte, use.position) or use.span.start > self.now:
            return None
        for item in self._items[after + 1 : use.position]:
            if (
                not isinstance(item, Instruction)
                or item.name == "hand_over"
                or store.place in (item.place, *item.homes)
            ):
                return None
            if item.result and item.result.fixed is not None:  # a pointer moves
                return None
        return store

    def can_wait_in_state(self, byte: Byte) -> bool:
        """Whether it can be loaded in time for every use: at each, or at one that is sure to come before the rest."""
        for use in self.ahead(byte):
            if not use.loadable:
                return False
            if use.span.start <= self.now + 1 and self.last(byte) < use.span.stop:
                return True
        return True


def _position(use: Use) -> int:
    return use.position
