"""The fields of one channel's state, in the order that keeps the busiest within the shortest loads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from shiftfir.compiler.fixed.nodes import WORD_BITS, Mix
from shiftfir.compiler.schedule.layouts import Layout
from shiftfir.compiler.schedule.lines import Line
from shiftfir.compiler.schedule.phase import Phase
from shiftfir.compiler.schedule.steps import Step

OSCILLATOR = {"angle": "of the oscillator", "step": "for each sample", "lag": "of mixing up, behind mixing down"}
PHASE = "phase"
WAITING = "waiting"
_FEW_WORDS = 4  # a line this short goes among the single words


class Kept(NamedTuple):
    line: Line
    layout: Layout
    word_bytes: int


@dataclass(frozen=True)
class Field:
    name: str
    word_bytes: int
    about: str
    words: int = 0  # 0 unless it is an array
    samples: bool = True  # otherwise it is an index or a count
    segment: int = 0  # the stage that it is charged to
    start: int = 0  # after `init`
    offset: int = 0
    bits: int = WORD_BITS  # that each of its samples needs
    every: int = 1  # ticks between its updates

    @property
    def size(self) -> int:
        return self.word_bytes * max(self.words, 1)


class Stored(NamedTuple):
    line: Line
    layout: Layout
    samples: str  # the names of its fields
    cursor: str | None


@dataclass(frozen=True, eq=False)
class State:
    fields: dict[str, Field]
    lines: tuple[Stored, ...]
    size: int  # with each field aligned to its word, as on Arm; never less than on another core


def laid_out(steps: Sequence[Step], kept: Sequence[Kept], phase: Phase, packed: bool, waiting: int = 0) -> State:
    """If the core has its structs `packed`, the offsets leave no gaps. `waiting` inputs are kept for a batch."""
    fields, stored = [], []
    if phase.bits:
        about = f"where the filter is in its cycle of {phase.cycle}"
        fields.append(Field(PHASE, _bytes_for(1 << phase.bits), about, samples=False))
    if any(isinstance(step.operation, Mix) for step in steps):
        fields += [Field(name, 4, about) for name, about in OSCILLATOR.items()]
    if waiting:
        bits = steps[0].bits
        fields.append(Field(WAITING, _bytes_for(1 << bits), "inputs, until their batch is full", waiting, bits=bits))
    uses: Counter[str] = Counter()
    for line, layout, word_bytes in kept:
        source, segment = steps[line.source], steps[min(line.readers)].segment
        uses[source.name] += 1
        name = f"{source.name}_past{uses[source.name] if uses[source.name] > 1 else ''}"
        readers = sorted({steps[reader].segment for reader in line.readers})
        about = f"for stage {' and '.join(map(str, readers))}: {layout.about}"
        field = Field(name, word_bytes, about, layout.words, segment=segment, start=source.start, bits=source.bits)
        fields.append(field if packed else replace(field, every=source.every))  # an AVR's pointer moves best in order
        cursor = f"{name}_at" if layout.cursor.modulus > 1 else None
        if cursor:
            # A whole word aligns the state, so that a dot product's pairs of taps can be aligned too.
            size = 4 if line.reading.stride == 1 else _bytes_for(layout.cursor.modulus)
            fields.append(Field(cursor, size, "", samples=False, segment=segment))
        stored.append(Stored(line, layout, name, cursor))
    placed, size = _placed(fields or [Field("unused", 1, "C has no empty struct", samples=False)], packed)
    if packed:
        offsets = accumulate((field.size for field in placed.values()), initial=0)
        placed = {name: replace(field, offset=at) for (name, field), at in zip(placed.items(), offsets, strict=False)}
    return State(placed, tuple(stored), size)


def _bytes_for(values: int) -> int:
    return next(size for size in (1, 2, 4) if values <= 1 << 8 * size)


def _placed(fields: list[Field], packed: bool) -> tuple[dict[str, Field], int]:
    """Thumb-1 reaches only 32 bytes with a byte load, and an AVR 64 with any. So small, busy fields go first."""

    def order(field: Field) -> tuple[int, ...]:
        return (
            (0, field.word_bytes, field.every)
            if field.words <= _FEW_WORDS
            else (1, 0 if packed else -field.word_bytes, field.size)
        )

    placed, offset = {}, 0
    for field in sorted(fields, key=order):
        offset += -offset % field.word_bytes
        placed[field.name] = replace(field, offset=offset)
        offset += field.size
    return placed, offset + -offset % max(field.word_bytes for field in fields)
