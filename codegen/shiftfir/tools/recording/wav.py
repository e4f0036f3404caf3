"""WAV files, and whatever else libsndfile reads."""

import re
from collections.abc import Collection, Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from shiftfir.support import tools
from shiftfir.support.errors import InputError
from shiftfir.tools.recording.model import BLOCK_SAMPLES, Block, Log, Output, Pace, Recording, RecordingError

MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff.", b"fLaC", b"FORM\0", b"OggS")
_LARGEST_RIFF = 2**32 - 2**10
_UNKNOWN_LENGTH = 2**31 - 2**16  # a program that writes to a pipe claims at least this


def read(path: Path, log: Log) -> Recording:
    tools.require("soundfile")
    import soundfile

    def unreadable(error: soundfile.LibsndfileError) -> RecordingError:
        return RecordingError(f"cannot read it as audio: {error.error_string.rstrip('.')}. Save it again as a PCM WAV.")

    def blocks(_: Collection[int]) -> Iterator[tuple[Block, float]]:
        done = 0
        try:
            with soundfile.SoundFile(path) as file:
                while len(frames := file.read(BLOCK_SAMPLES // file.channels, always_2d=True)):
                    done += len(frames)
                    yield list(frames.T), done / max(file.frames, done)
        except soundfile.LibsndfileError as error:
            raise unreadable(error) from error

    try:
        info = soundfile.info(path)
    except soundfile.LibsndfileError as error:
        raise unreadable(error) from error
    cut = re.search(r"^data : (\d+) \(should be (\d+)\)", info.extra_info, re.MULTILINE)
    if cut and int(cut[2]) < int(cut[1]) < _UNKNOWN_LENGTH:
        log.warnings.append(f"the file is cut short: it holds {cut[2]} bytes of samples, and its header says {cut[1]}.")
    sample_type = "float" if info.subtype in ("FLOAT", "DOUBLE") else "pcm"
    pace = Pace("its header", [info.samplerate], 0)
    return Recording(".wav", [True] * info.channels, blocks, pace=pace, sample_type=sample_type)


def write(file: BinaryIO, output: Output) -> None:
    """The filter's own output words as PCM."""
    tools.require("soundfile")
    import soundfile

    rate = round(output.rate)
    if not 1 <= rate < 2**31:
        raise InputError(f"a WAV file cannot have a rate of {output.rate:g} Hz. Write a .csv or .npy file.")
    if rate != output.rate:
        output.log.warnings.append(f"a WAV file's rate is whole: it says {rate} Hz for {output.rate:.10g} Hz.")
    first, size = next(output.blocks), 0
    subtype = f"PCM_{8 * first[0].itemsize}"
    try:
        with soundfile.SoundFile(file.name, "w", rate, len(first), subtype, format="WAV") as audio:
            for block in chain([first], output.blocks):
                frames = np.column_stack(block)
                size += frames.nbytes
                if size > _LARGEST_RIFF:
                    raise InputError("the output passes 4 GB, the most that WAV holds. Write a .raw or .npy file.")
                audio.write(frames)
    except soundfile.LibsndfileError as error:
        raise OSError(error.error_string.rstrip(".")) from error
