"""Interleaved samples with no header."""

import io
import os
from collections.abc import Collection, Iterator
from typing import BinaryIO

import numpy as np

from shiftfir.compiler.spec import Spec
from shiftfir.support.errors import InputError
from shiftfir.tools.recording.model import BLOCK_SAMPLES, Block, Column, Log, Output, Recording, RecordingError

SUFFIXES = (".raw", ".pcm", ".bin")
_WIDE_TYPES = ("s16", "u16", "s24", "u24", "s32", "u32", "f32", "f64")
_TYPES = ("s8", "u8", *(name + order for name in _WIDE_TYPES for order in ("le", "be")))


def read(file: io.BufferedReader, named_type: str | None, spec: Spec | None, log: Log) -> Recording:
    """Blocks are passed on as they arrive, so a live pipe works. By default, samples are the filter's input words."""
    usual = f"{'s' if spec.input_signed else 'u'}{spec.sample_bits}le" if spec else "s16le"
    name, channels = _checked(named_type or usual), spec.channels if spec else 1
    frame_bytes, size = channels * _bytes(name), os.fstat(file.fileno()).st_size
    log.notes.append(f"Read as raw {name}, {channels} to a frame (--raw and --channels change that).")

    def blocks(_: Collection[int]) -> Iterator[tuple[Block, float]]:
        pending, done = b"", 0
        while arrived := file.read1(BLOCK_SAMPLES * _bytes(name)):
            pending, done = pending + arrived, done + len(arrived)
            if whole := len(pending) - len(pending) % frame_bytes:
                yield list(_decode(pending[:whole], name).reshape(-1, channels).T), done / size if size else 0
                pending = pending[whole:]
        if pending:
            raise RecordingError(
                f"its {done} bytes are not whole frames of {frame_bytes}. Give the right --raw and --channels."
            )

    return Recording(".raw", [True] * channels, blocks, sample_type="float" if name[0] == "f" else "codes")


def write(file: BinaryIO, output: Output) -> None:
    """The filter's own output words, or floats if the samples were scaled."""
    for block in output.blocks:
        frames = np.column_stack(block)
        name = f"s{8 * frames.itemsize}le"
        if frames.dtype.kind == "f":
            name = _checked(output.raw) if output.raw and output.raw[0] in "fF" else "f32le"
        file.write(frames.astype(_dtype(name, _bytes(name))).tobytes())
        file.flush()
    output.log.notes.append(f"Written as raw {name}.")


def _checked(name: str) -> str:
    lowered = name.lower().replace("_", "")
    full = lowered + "le" * (lowered in _WIDE_TYPES)
    if full not in _TYPES:
        raise InputError(f"--raw {name} is no sample type. Use s8, u8, or one of {', '.join(_WIDE_TYPES)} + le or be.")
    return full


def _bytes(name: str) -> int:
    return int(name[1:3]) // 8


def _dtype(name: str, size: int) -> str:
    return f"{'>' if name.endswith('be') else '<'}{name[0].replace('s', 'i')}{size}"


def _decode(data: bytes, name: str) -> Column:
    if _bytes(name) != 3:
        return np.frombuffer(data, _dtype(name, _bytes(name)))
    low_byte = (0, 1) if name.endswith("be") else (1, 0)
    words = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), low_byte))
    return np.asarray(np.right_shift(words.view(_dtype(name, 4)).ravel(), 8))
