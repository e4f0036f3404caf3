"""NumPy arrays: one channel, or a row for each frame."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from shiftfir.tools.recording.model import BLOCK_SAMPLES, Block, Column, Output, Recording, RecordingError

MAGIC = np.lib.format.MAGIC_PREFIX


def read(path: Path) -> Recording:
    array = _mapped(path)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise RecordingError(
            f"it holds {array.dtype} in the shape {array.shape}. Save integers or floats, with a row for each sample."
        )
    length, width = len(array), array.size // len(array)
    step = max(1, BLOCK_SAMPLES // width)

    def blocks(_: Collection[int]) -> Iterator[tuple[Block, float]]:
        for start in range(0, length, step):
            # Mapped anew for each block, or the pages read so far would stay in memory.
            rows = np.array(_mapped(path)[start : start + step]).reshape(-1, width)
            yield list(rows.T), (start + len(rows)) / length

    return Recording(".npy", [True] * width, blocks)


def write(file: BinaryIO, output: Output) -> None:
    length = 0
    for block in output.blocks:
        rows = np.column_stack([column.astype(float) if column.dtype == object else column for column in block])
        header = np.lib.format.header_data_from_array_1_0(rows) | {"fortran_order": False}
        if not file.tell():
            np.lib.format.write_array_header_1_0(file, header)
        file.write(rows.tobytes())
        length += len(rows)
    file.seek(0)  # NumPy pads a header so that its first axis can grow
    shape = (length, len(block)) if len(block) > 1 else (length,)
    np.lib.format.write_array_header_1_0(file, header | {"shape": shape})


def _mapped(path: Path) -> Column:
    try:
        return np.lib.format.open_memmap(path, "r")
    except Exception as error:  # a damaged header fails in the tokenizer, the parser or mmap
        raise RecordingError(f"it is not a whole array of numbers ({error}). Save it again with numpy.save.") from error
