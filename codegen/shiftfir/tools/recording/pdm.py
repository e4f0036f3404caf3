"""A PDM microphone's capture: packed bytes or words, as they lay in the DMA buffer."""

import io

from shiftfir.compiler.designs.codes import bits_of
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
    word = f"u{spec.pdm_word}"
    if options.prime or options.full_scale or (options.raw or word).lower().removesuffix("le") != word:
        option = "--prime" if options.prime else "--full-scale" if options.full_scale else f"--raw {options.raw}"
        raise InputError(f"{option} is for samples, and this filter takes packed bits. Leave it out.")
    start = file.peek(_FEWEST_JUDGED)
    is_judged = len(start) >= _FEWEST_JUDGED and not options.raw
    # Silence is 0x55, which is a letter too, so text is known by its line ends.
    if is_another_kind or (is_judged and b"\n" in start and not start.translate(None, _TEXT)):
        raise RecordingError(f"it is not a raw capture, and this filter takes PDM. {_PACKED}")
    if is_judged and set(start) == {0, 1}:
        raise RecordingError(f"it has one bit in each byte. {_PACKED} If they are packed, give --raw {word}.")
    earliest = "lowest" if spec.bit_order == "lsb" else "top"
    log.notes.append(
        f"Read as PDM in {spec.pdm_word}-bit words, with the {earliest} bit first, "
        f"{spec.channels} to a frame (--pdm-word, --bit-order and --channels change that)."
    )
    return raw.read(file, word if word == "u8" else f"{word}le", spec, Log())


def levels(codes: Floats, spec: Spec) -> Floats:
    """A row of +1 and -1 for each bit."""
    return 2.0 * bits_of(codes, spec) - 1
