"""Blocks of codes through the compiled C."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.codes import bytes_of, samples_per_code
from shiftfir.run.host import CompiledFilter
from shiftfir.support.arrays import Integers
from shiftfir.tools.recording.model import BLOCK_SAMPLES, Column


class Bank:
    """As many instances of a filter as a recording's channels need."""

    def __init__(self, design: Design, channels: int, silence: int) -> None:
        self._given = design.spec  # PDM runs as bytes, which give the same samples and can be aligned more finely
        design = replace(design, spec=replace(design.spec, pdm_word=8)) if design.spec.pdm_word > 8 else design
        self._design, self._channels, self._silence = design, channels, silence
        compiled = CompiledFilter.of(design)
        self._instances = [compiled.fresh() for _ in range(0, channels, design.spec.channels)]

    def run(self, blocks: Iterable[Integers], align: bool, prime: bool) -> Iterator[Column]:
        """Output k belongs to input k * decimate / interpolate. With `align`, it is the response centred on that.

        The recording is taken to lie amid silence or, with `prime`, to hold its first and last values for ever.
        """
        spec, delay = self._design.spec, self._design.delay if align else 0
        per_code = samples_per_code(spec)  # an output is due at the last bit of a PDM byte
        decimate, delay = spec.decimate // per_code, max(round((delay - per_code + 1) / per_code), 0)
        lead = -delay % decimate  # puts the delayed samples among those that a decimator keeps
        early, frames, written = (delay + lead) // decimate, 0, 0
        rest = np.full(self._channels, self._silence)

        def emit(codes: Integers) -> Iterator[Column]:
            nonlocal early, written
            step = max(1, BLOCK_SAMPLES // spec.interpolate // self._channels)
            for start in range(0, len(codes), step):
                words = self._process(codes[start : start + step])
                owed = -(-frames * spec.interpolate // decimate) - written
                kept, early = words[early:][:owed], max(0, early - len(words))
                written += len(kept)
                yield kept

        for block in blocks:
            codes = bytes_of(block, self._given) if spec.input == "pdm" else block
            if not frames:
                if prime:
                    rest = codes[0]
                    for instance, frame in zip(self._instances, self._split(codes[:1]), strict=True):
                        instance.prime(frame[0])
                yield from emit(np.tile(rest, (lead, 1)))
            frames += len(codes)
            yield from emit(codes)
            rest = codes[-1] if prime else rest
        yield from emit(np.tile(rest, (-(-delay // spec.interpolate), 1)))

    def _process(self, codes: Integers) -> Column:
        parts = [instance.process(part) for instance, part in zip(self._instances, self._split(codes), strict=True)]
        return np.hstack(parts)[:, : self._channels]

    def _split(self, codes: Integers) -> list[Integers]:
        spare = -self._channels % self._design.spec.channels
        return np.hsplit(np.pad(codes, ((0, 0), (0, spare)), "edge"), len(self._instances))
