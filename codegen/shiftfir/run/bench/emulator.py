"""Run an image on a 32-bit core under Unicorn, and count by basic block."""

from collections import Counter
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import unicorn

from shiftfir.run.bench.image import Image
from shiftfir.run.bench.instruction_set import InstructionSet
from shiftfir.run.bench.toolchain import RAM
from shiftfir.run.bench.trace import Count, Job, Trace, output_frames
from shiftfir.support.errors import CheckError

_MEBIBYTE = 2**20
_CODE_BYTES = 8 * _MEBIBYTE
_INPUT, _OUTPUT, _STACK_TOP, _RETURN = RAM + 8 * _MEBIBYTE, RAM + 12 * _MEBIBYTE, RAM + 48 * _MEBIBYTE, 0x100
_STACK_BYTES, _PAINT = 2**19, b"\xa5"

_Block = tuple[int, int]  # address and size


class UnicornEmulator:
    """The few instructions of the glue between the entry points and the filter are not counted."""

    def __init__(self, image: Image, instructions: InstructionSet, watch_alignment: bool = True) -> None:
        """Without `watch_alignment` it runs several times as fast, and its cycles leave out unaligned accesses."""
        self._image, self._instructions = image, instructions
        self._core: Any = unicorn.Uc(instructions.architecture, instructions.mode)
        if instructions.model is not None:
            self._core.ctl_set_cpu_model(instructions.model)
        self._core.mem_map(0, _CODE_BYTES)
        self._core.mem_map(RAM, _STACK_TOP - RAM)
        for address, data in image.segments:
            self._core.mem_write(address, data)
        self._visited: list[_Block] = []
        self._split_cycles = 0
        self._core.hook_add(unicorn.UC_HOOK_BLOCK, lambda _core, start, size, _: self._visited.append((start, size)))
        if watch_alignment and instructions.splits_unaligned:
            accesses = unicorn.UC_HOOK_MEM_READ | unicorn.UC_HOOK_MEM_WRITE
            self._core.hook_add(accesses, self._note_access, begin=0, end=_STACK_TOP - _STACK_BYTES)
        self._decoded = cache(self._decode)
        self._totals = cache(lambda block: np.sum([(0, 0, 0), *self._decoded(block).values()], axis=0))

    def run(self, job: Job) -> Trace:
        """The buffers are aligned to their own words and no further, as a caller's may be."""
        source, sink = _INPUT + job.blocks.itemsize, _OUTPUT + job.output_dtype.itemsize
        frame_bytes = job.output_width * job.output_dtype.itemsize
        self._core.mem_write(_STACK_TOP - _STACK_BYTES, _PAINT * _STACK_BYTES)
        self._call("bench_init")
        data, calls, visits = bytearray(), [], Counter[_Block]()
        for frames in job.blocks:
            self._core.mem_write(source, frames.tobytes())
            written = self._call(job.entry, source, sink, len(frames))
            data += self._core.mem_read(sink, written * frame_bytes)
            calls.append(self._count_of_call())
            visits.update(self._visited)
        stack = bytes(self._core.mem_read(_STACK_TOP - _STACK_BYTES, _STACK_BYTES)).lstrip(_PAINT)
        trace = Trace(output_frames(data, job), calls, len(stack))
        for block, times in visits.items():
            trace.profile.update({at: times * int(one.instructions) for at, one in self._decoded(block).items()})
        return trace

    def _call(self, entry: str, *arguments: int) -> int:
        self._visited.clear()
        self._split_cycles = 0
        instructions = self._instructions
        for register, value in zip(instructions.arguments, arguments, strict=False):
            self._core.reg_write(register, value)
        self._core.reg_write(instructions.stack_pointer, _STACK_TOP)
        self._core.reg_write(instructions.link_register, _RETURN | instructions.code_bit)
        try:
            self._core.emu_start(self._image.symbols[entry] | instructions.code_bit, _RETURN)
        except unicorn.UcError as error:
            raise CheckError(f"the code faulted on the emulated {self._image.cpu}: {error}.") from error
        return int(self._core.reg_read(instructions.arguments[0]))

    def _count_of_call(self) -> Count:
        totals = [self._totals(block) * times for block, times in Counter(self._visited).items()]
        instructions, cycles, multiplies = np.sum(totals, axis=0).tolist()
        taken = sum(start + size != following for (start, size), (following, _) in pairwise(self._visited))
        return Count(instructions, cycles + taken * self._instructions.refill + self._split_cycles, multiplies)

    def _note_access(self, _core: object, _kind: int, address: int, size: int, _value: int, _data: object) -> None:
        """An unaligned access is made in aligned parts: three for a word at an odd address, and otherwise two."""
        if address % min(size, 4):
            self._split_cycles += 2 if size == 4 and address % 2 else 1

    def _decode(self, block: _Block) -> dict[int, Count]:
        decoded = self._instructions.decode(bytes(self._core.mem_read(*block)), block[0])
        return {at: count for at, count in decoded if not any(at in span for span in self._image.glue)}
