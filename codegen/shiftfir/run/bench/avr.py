"""Run an image on an AVR under simavr, whose cycles are exact.

The program in templates/bench/avr_main.c.j2 times each call with the chip's own timers. Its job is written into a space
that it keeps in flash, and it answers in hexadecimal through the serial port, which simavr prints.
"""

import io
import math
import re
import struct
from collections import Counter

from shiftfir.run.bench.image import Image
from shiftfir.run.bench.toolchain import AVR_CHIP, AVR_JOB_BYTES
from shiftfir.run.bench.trace import Count, Job, Trace, output_frames
from shiftfir.support import tools
from shiftfir.support.errors import CheckError, InputError

_HEADER = struct.Struct("<7H")  # the program's `struct job`
_CALL = struct.Struct("<3H")  # cycles modulo 2^16, slow ticks and frames written
_SLOW_TICK = 1024  # cycles
_RAM_BYTES, _STACK_ALLOWED = 16384, 1024
_DATA_SPACE = 0x80_0000  # where the ELF file puts RAM
_CLOCK = "16000000"

MOST_INPUT_BYTES = AVR_JOB_BYTES - _HEADER.size


class AvrEmulator:
    """A count leaves out the timing and one call and return, and keeps the few cycles that pass the arguments."""

    def __init__(self, image: Image) -> None:
        self._image = image

    def run(self, job: Job) -> Trace:
        answer = io.BytesIO(self._simulate(job))
        frame_bytes = job.output_width * job.output_dtype.itemsize
        data, calls = bytearray(), []
        try:
            idle_cycles, _, _ = _CALL.unpack(answer.read(_CALL.size))
            for _ in job.blocks:
                low_cycles, slow_ticks, written = _CALL.unpack(answer.read(_CALL.size))
                wraps = round((slow_ticks * _SLOW_TICK - low_cycles) / 2**16)
                calls.append(Count(math.nan, wraps * 2**16 + low_cycles - idle_cycles, math.nan))
                data += answer.read(written * frame_bytes)
            (stack_bytes,) = struct.unpack("<H", answer.read(2))
            profile = Counter(2 * word_address for (word_address,) in struct.iter_unpack("<H", answer.read()))
        except struct.error as error:
            raise CheckError("the code stopped early on the emulated avr.") from error
        return Trace(output_frames(data, job), calls, stack_bytes, profile)

    def _simulate(self, job: Job) -> bytes:
        image = self._image
        contents = bytearray(image.path.read_bytes())
        written = self._header(job) + job.blocks.tobytes()
        if len(written) > AVR_JOB_BYTES:
            raise InputError("the emulated avr has too little flash for the test signal. Give a shorter --block.")
        start = image.text_offset + image.symbols["job"]
        contents[start : start + len(written)] = written
        loaded = image.path.with_name("job.elf")
        loaded.write_bytes(contents)
        printed = tools.run([tools.SIMAVR.path(), "-m", AVR_CHIP, "-f", _CLOCK, loaded]).stdout
        return bytes.fromhex("".join(re.findall(r"<([0-9A-F]*)>", printed)))

    def _header(self, job: Job) -> bytes:
        calls, frames, _ = job.blocks.shape
        input_bytes, frame_bytes = job.blocks[0].nbytes, job.output_width * job.output_dtype.itemsize
        needed = self._image.ram_bytes + input_bytes + frames * job.interpolate * frame_bytes + _STACK_ALLOWED
        if needed > _RAM_BYTES:
            raise InputError(
                f"the state, the buffers and the stack need {needed} bytes, and the emulated avr has {_RAM_BYTES}. "
                "Design with a lower max_ram, or give a shorter --block."
            )
        entry, buffer = self._image.symbols[job.entry] // 2, self._image.symbols["_end"] - _DATA_SPACE
        return _HEADER.pack(entry, calls, frames, buffer, input_bytes, frame_bytes, job.profiled)
