"""A PDM microphone's capture: packed bytes, as they lay in the DMA buffer."""

import io

import numpy as np

from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import InputError
from shiftfir.tools.recording import raw
from shiftfir.tools.recording.model import Log, Options, Recording, RecordingError

SILENCE = 0x55
_PACKED = "Save the bytes themselves, with eight samples in each."
_FEWEST_JUDGED = 64  # bytes
_TEXT = bytes(range(32, 127)) + b"\t\r\n"


def read(file: io.BufferedReader, is_another_kind: bool, spec: Spec, options: Options, log: Log) -> Recording:
    if options.prime or options.full_scale or (options.raw or "u8").lower() != "u8":
        option = "--prime" if options.prime else "--full-scale" if options.full_scale else f"--raw {options.raw}"
        raise InputError(f"{option} is for samples, and this filter takes packed bits. Leave it out.")
    start = file.peek(_FEWEST_JUDGED)
    is_judged = len(start) >= _FEWEST_JUDGED and not options.raw
    # Silence is 0x55, which is a letter too, so text is known by its line ends.
    if is_another_kind or (is_judged and b"\n" in start and not start.translate(None, _TEXT)):
        raise RecordingError(f"it is not a raw capture, and this filter takes PDM. {_PACKED}")
    if is_judged and set(start) == {0, 1}:
        raise RecordingError(f"it has one bit in each byte. {_PACKED} If they are packed, give --raw u8.")
    log.notes.append(
        f"Read as PDM with the {'lowest' if spec.bit_order == 'lsb' else 'top'} bit first, {spec.channels} to a frame "
        "(--bit-order and --channels change that)."
    )
    return raw.read(file, "u8", spec, Log())


def levels(codes: Floats, spec: Spec) -> Floats:
    """A row of +1 and -1 for each bit."""
    bits = np.unpackbits(codes.astype(np.uint8), axis=0, bitorder="little" if spec.bit_order == "lsb" else "big")
    return 2.0 * bits - 1
