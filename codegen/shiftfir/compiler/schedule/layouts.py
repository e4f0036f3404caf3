"""Ways to keep the past of a signal, so that each tap is at a fixed offset from few pointers.

A turn writes `lanes` new samples, numbered from 0, and reads earlier ones, which have negative numbers. A layout has at
most one cursor: an index in the state, which moves on with each sample and wraps. The same layout must serve a turn of
many samples and a turn of one, so the long turn starts only where the samples so far are a multiple of its lanes.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple


class Cursor(NamedTuple):
    modulus: int
    step: int  # for each sample


class Slot(NamedTuple):
    """At `offset` words past where the cursor would point after moving `ahead`."""

    ahead: int
    offset: int


class Write(NamedTuple):
    sample: int
    slot: Slot
    replaces: int | None  # the sample that is lost
    from_index: int = 0  # it is made only where the cursor, after moving ahead, is at least this


class Layout(ABC):
    @property
    @abstractmethod
    def words(self) -> int: ...

    @property
    @abstractmethod
    def cursor(self) -> Cursor: ...

    @property
    @abstractmethod
    def about(self) -> str:
        """For a comment in the C."""

    @property
    def aligned(self) -> bool:
        """Whether a long turn relies on where it starts."""
        return self.cursor.modulus > 1

    @abstractmethod
    def slot(self, sample: int, lanes: int) -> Slot: ...

    @abstractmethod
    def writes(self, lanes: int) -> list[Write]:
        """In an order in which nothing is replaced before it has been moved."""

    def rests(self, lanes: int) -> bool:
        """Whether the cursor is at 0 before every turn, and so needs no pointer."""
        modulus, step = self.cursor
        return modulus == 1 or (self.aligned and step * lanes % modulus == 0)


@dataclass(frozen=True)
class Shift(Layout):
    """The newest sample comes first, and all move along. A turn moves each once, however many lanes it has."""

    span: int

    @property
    def words(self) -> int:
        return self.span

    @property
    def cursor(self) -> Cursor:
        return Cursor(1, 0)

    @property
    def about(self) -> str:
        return "newest first" if self.span > 1 else "the last value"

    def slot(self, sample: int, lanes: int) -> Slot:
        return Slot(0, -sample - 1)

    def writes(self, lanes: int) -> list[Write]:
        return [Write(lanes - 1 - at, Slot(0, at), -at - 1) for at in reversed(range(self.span))]


@dataclass(frozen=True)
class Rows(Layout):
    """For taps `rows` apart: each sample shifts along one short row, and the rows take turns. No word is spare."""

    rows: int  # a multiple of the lanes
    columns: int

    @property
    def words(self) -> int:
        return self.rows * self.columns

    @property
    def cursor(self) -> Cursor:
        return Cursor(self.words, self.columns)

    @property
    def about(self) -> str:
        return f"{self.rows} rows that take turns, each newest first"

    def slot(self, sample: int, lanes: int) -> Slot:
        return Slot(0, sample % self.rows * self.columns - sample // self.rows - 1)

    def writes(self, lanes: int) -> list[Write]:
        replaced = (lane - self.rows * age for lane in range(lanes) for age in range(self.columns, 0, -1))
        return [Write(old + self.rows, self.slot(old, lanes), old) for old in replaced]


@dataclass(frozen=True)
class Ring(Layout):
    """A plain circular buffer. Each run of lanes that is read takes a pointer of its own."""

    capacity: int  # a multiple of the lanes

    @property
    def words(self) -> int:
        return self.capacity

    @property
    def cursor(self) -> Cursor:
        return Cursor(self.capacity, 1)

    @property
    def about(self) -> str:
        return "a circular buffer"

    def slot(self, sample: int, lanes: int) -> Slot:
        return Slot((sample - sample % lanes) % self.capacity, sample % lanes)

    def writes(self, lanes: int) -> list[Write]:
        return [Write(lane, Slot(0, lane), lane - self.capacity) for lane in range(lanes)]


@dataclass(frozen=True)
class Mirror(Layout):
    """A circular buffer that is stored twice in a row, so that one pointer reaches every tap."""

    capacity: int  # a multiple of the lanes

    @property
    def words(self) -> int:
        return 2 * self.capacity

    @property
    def cursor(self) -> Cursor:
        return Cursor(self.capacity, 1)

    @property
    def about(self) -> str:
        return "a circular buffer, stored twice"

    def slot(self, sample: int, lanes: int) -> Slot:
        return Slot(0, self.capacity + sample)

    def writes(self, lanes: int) -> list[Write]:
        places = ((lane, offset) for lane in range(lanes) for offset in (lane, lane + self.capacity))
        return [Write(lane, Slot(0, offset), lane - self.capacity) for lane, offset in places]


@dataclass(frozen=True)
class Skewed(Layout):
    """A circular buffer in which samples `stride` apart lie side by side, with almost no spare words.

    Each sample goes `pitch` words past the one before, in a ring of `stride * pitch - 1`. After `stride` samples that
    has come round to the very next word. One short run is stored twice, so that no set of taps straddles the end.
    """

    stride: int
    pitch: int
    reach: int  # strides back to the oldest tap

    @property
    def words(self) -> int:
        return self.cursor.modulus + self.reach

    @property
    def cursor(self) -> Cursor:
        return Cursor(self.stride * self.pitch - 1, self.pitch)

    @property
    def about(self) -> str:
        return f"a circular buffer with samples {self.stride} apart side by side"

    @property
    def aligned(self) -> bool:
        return False

    def slot(self, sample: int, lanes: int) -> Slot:
        lane = sample if sample >= 0 else sample % self.stride
        return Slot(lane * self.pitch % self.cursor.modulus, self.reach - (lane - sample) // self.stride)

    def writes(self, lanes: int) -> list[Write]:
        size, writes = self.cursor.modulus, []
        for lane in range(lanes):
            ahead = self.slot(lane, lanes).ahead
            writes += [
                Write(lane, Slot(ahead, self.reach), None),
                Write(lane, Slot(ahead, self.reach - size), None, size - self.reach),
            ]
        return writes
