"""The filter that a board serves, as firmware/serve/main.c offers it."""

import struct
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built
from shiftfir.run import starts
from shiftfir.run.board.link import Link
from shiftfir.support.arrays import Integers
from shiftfir.support.errors import CheckError

USUAL_BUFFER_BYTES = 256  # each way. Firmware that cannot describe itself has these
_SLOWEST_STEPS_PER_SECOND = 200  # of one channel of a long filter, on an AVR

_REQUEST, _WORD, _CYCLES = struct.Struct("<HH"), struct.Struct("<I"), struct.Struct("<III")


class _Command(IntEnum):
    RESTART = 0
    RUN = 1
    DESCRIBE = 2  # firmware from shiftfir 0.1 has none from here on, and answers them with nothing
    PRIME = 3
    TUNE = 4
    RUN_IN_PLACE = 5


@dataclass(frozen=True)
class Buffers:
    """What one request and its reply can hold."""

    design: Built
    input_frames: int

    @staticmethod
    def bytes_per_frame(design: Built) -> int:
        """The most that an input frame takes of either buffer."""
        interface = Interface(design.spec)
        made = interface.most_outputs(interface.output_dtype.itemsize)
        return max(interface.input_width * interface.input_dtype.itemsize, interface.output_width * made)

    @classmethod
    def within(cls, design: Built, buffer_bytes: int) -> "Buffers":
        return cls(design, max(1, buffer_bytes // cls.bytes_per_frame(design)))

    @property
    def output_frames(self) -> int:
        return starts.outputs_for(self.design, self.input_frames)

    @property
    def output_bytes(self) -> int:
        interface = Interface(self.design.spec)
        return self.output_frames * interface.output_width * interface.output_dtype.itemsize

    @property
    def total_bytes(self) -> int:
        interface = Interface(self.design.spec)
        return self.input_frames * interface.input_width * interface.input_dtype.itemsize + self.output_bytes


@dataclass(frozen=True)
class Answer:
    frames: Integers
    step_cycles: int
    worst_step_cycles: int
    process_cycles: int


def checked_macros(design: Built) -> dict[str, int]:
    """The header's macros that the board reports, without NAME_, and what each must come to there."""
    spec = design.spec
    macros = {"CHANNELS": spec.channels, "DECIMATE": spec.decimate, "INTERPOLATE": spec.interpolate}
    return macros | {"DELAY": design.delay, "SETTLE": design.settle}


class ServedFilter:
    def __init__(self, design: Built, link: Link) -> None:
        """Make sure that the board holds this very design."""
        self._design, self._link, self._interface = design, link, Interface(design.spec)
        self.start(starts.Start())
        reply = link.ask(_REQUEST.pack(_Command.DESCRIBE, 0), USUAL_BUFFER_BYTES)
        self.offers_whole_api = bool(reply)
        self.counts_microseconds = False
        self.buffers = Buffers.within(design, USUAL_BUFFER_BYTES)
        if reply:
            microseconds, input_frames, *macros = np.frombuffer(reply, "<u4").tolist()
            self.counts_microseconds, self.buffers = bool(microseconds), Buffers(design, input_frames)
            self._check_macros(macros)

    def start(self, how: starts.Start) -> None:
        design = self._design
        reply = self._link.ask(_REQUEST.pack(_Command.RESTART, 0), _WORD.size)
        if reply != _WORD.pack(design.identity):
            raise CheckError(
                f"the board holds a stale image: its design is 0x{reply[::-1].hex()}, and {design.spec.name} is "
                f"0x{design.identity:08x}. Upload again, and check that the port leads to that board."
            )
        if how.primed_with is not None:
            steps = design.priming_steps if isinstance(design, Design) else starts.filling(design)
            seconds = steps * design.spec.channels / _SLOWEST_STEPS_PER_SECOND
            self._ask(_REQUEST.pack(_Command.PRIME, 0) + self._packed(how.primed_with), _WORD.size, seconds)
        if how.tuned_to is not None:
            self.turn("tune", how.tuned_to)

    def turn(self, control: str, setting: int) -> None:
        number = list(self._interface.controls).index(control)
        self._ask(_REQUEST.pack(_Command.TUNE, number) + _WORD.pack(setting % 2**32), _WORD.size)

    def run(self, frames: Integers, stepped: int, in_place: bool = False) -> Answer:
        """Pass the first `stepped` frames through `step`, and the rest through one call of `process`."""
        request = _REQUEST.pack(_Command.RUN_IN_PLACE if in_place else _Command.RUN, stepped) + self._packed(frames)
        reply = self._ask(request, _CYCLES.size + self.buffers.output_bytes)
        output = np.frombuffer(reply[_CYCLES.size :], self._interface.output_dtype.newbyteorder("<"))
        return Answer(output.astype(np.int64).reshape(-1, self._interface.output_width), *_CYCLES.unpack_from(reply))

    def _check_macros(self, reported: list[int]) -> None:
        wanted = {f"OUTPUT_SIZE({self.buffers.input_frames})": self.buffers.output_frames}
        for (macro, value), found in zip((wanted | checked_macros(self._design)).items(), reported, strict=False):
            if found != value:
                raise CheckError(f"on the board, {self._design.spec.name.upper()}_{macro} is {found}, not {value}.")

    def _packed(self, frames: Integers) -> bytes:
        return frames.astype(self._interface.input_dtype.newbyteorder("<")).tobytes()

    def _ask(self, request: bytes, longest_reply: int, working_seconds: float = 0) -> bytes:
        if not (reply := self._link.ask(request, longest_reply, working_seconds)):
            raise CheckError("the board was reset during the check. Check its power and its watchdog, and try again.")
        return reply
