"""Blocks of codes through the compiled C."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.codes import bytes_of, samples_per_code
from shiftfir.compiler.parts import Built
from shiftfir.run.host import CompiledFilter
from shiftfir.support.arrays import Integers
from shiftfir.tools.recording.model import BLOCK_SAMPLES, Column

Settings = Sequence[tuple[str, int]]  # of knobs, as their C functions take them


class _Alignment(NamedTuple):
    lead: int  # frames in front, which put the delayed samples among those that a decimator keeps
    early: int  # outputs to leave out
    tail: int  # frames behind, which bring out the last


def ports(design: Built) -> tuple[int, int]:
    """The inputs and the outputs of one channel."""
    return (1, 1) if isinstance(design, Design) else (len(design.inputs), len(design.outputs))


class Bank:
    """As many instances of a filter as a recording's columns need."""

    def __init__(self, design: Built, columns: int, silence: int, settings: Settings = ()) -> None:
        self._given = design.spec
        if isinstance(design, Design) and design.spec.pdm_word > 8:  # bytes can be aligned more finely
            design = replace(design, spec=replace(design.spec, pdm_word=8))
        self._design, self._columns, self._silence, self._settings = design, columns, silence, settings
        self._interface, compiled = Interface(design.spec), CompiledFilter.of(design)
        self._instances = [compiled.fresh() for _ in range(0, columns, self._interface.input_width)]

    def run(self, blocks: Iterable[Integers], align: bool, prime: bool) -> Iterator[Column]:
        """Output k belongs to input k * decimate / interpolate. With `align`, it is the response centred on that.

        The recording is taken to lie amid silence or, with `prime`, to hold its first and last values for ever.
        """
        lead, early, tail = self._alignment(self._design.delay if align else 0)
        frames, written, waiting = 0, 0, list[Column]()
        rest = np.full(self._columns, self._silence)

        def emit(codes: Integers) -> Iterator[Column]:
            nonlocal early, written
            step = max(1, BLOCK_SAMPLES // self._interface.most_per_step // self._columns)
            for start in range(0, len(codes), step):
                words = self._process(codes[start : start + step])
                words, early = np.vstack([*waiting, words[early:]]), max(0, early - len(words))
                kept, *waiting[:] = np.split(words, [math.ceil(frames * self._interface.rate) - written])
                written += len(kept)
                yield kept

        for block in blocks:
            codes = bytes_of(block, self._given) if self._given.pdm_word > self._design.spec.pdm_word else block
            if not frames:
                rest = codes[0] if prime else rest
                self._start(codes[:1] if prime else None)
                yield from emit(np.tile(rest, (lead, 1)))
            frames += len(codes)
            yield from emit(codes)
            rest = codes[-1] if prime else rest
        yield from emit(np.tile(rest, (tail, 1)))

    def _alignment(self, delay: int) -> _Alignment:
        spec, per_code = self._design.spec, samples_per_code(self._design.spec)
        delay = max(round((delay - per_code + 1) / per_code), 0)  # an output is due at the last bit of a PDM byte
        if isinstance(self._design, Design) and spec.interpolate > 1:  # whose delay counts outputs
            return _Alignment(0, delay, -(-delay // spec.interpolate))
        lead = -delay % self._interface.rate.denominator
        return _Alignment(lead, int((delay + lead) * self._interface.rate), delay)

    def _start(self, first: Integers | None) -> None:
        for number, instance in enumerate(self._instances):
            if first is not None:
                instance.prime(self._split(first)[number][0])
            for control, setting in self._settings:
                instance.turn(control, setting)

    def _process(self, codes: Integers) -> Column:
        parts = [instance.process(part) for instance, part in zip(self._instances, self._split(codes), strict=True)]
        inputs, outputs = ports(self._design)
        return np.hstack(parts)[:, : self._columns // inputs * outputs]

    def _split(self, codes: Integers) -> list[Integers]:
        spare = -self._columns % self._interface.input_width
        return np.hsplit(np.pad(codes, ((0, 0), (0, spare)), "edge"), len(self._instances))
