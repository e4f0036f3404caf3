"""Files, pipes and `-`: telling their kind, and opening them safely."""

import io
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from shiftfir.compiler.spec import Spec
from shiftfir.support.errors import InputError
from shiftfir.support.files import STANDARD, replacing
from shiftfir.tools.recording import npy, pdm, raw, table, wav
from shiftfir.tools.recording.model import Log, Options, Output, Recording, RecordingError

_SUFFIXES = (".wav", ".npy", *raw.SUFFIXES, *table.DELIMITERS)


@contextmanager
def reading(path: Path, spec: Spec | None, options: Options, log: Log) -> Iterator[Recording]:
    """There is no spec yet if it is waiting for the recording's rate."""
    with ExitStack() as stack:
        file = stack.enter_context(_open(path))
        start = b"" if options.raw else file.peek(8)
        is_marked = start.startswith((*wav.MAGIC, npy.MAGIC))
        if spec and spec.input == "pdm":
            yield pdm.read(file, is_marked, spec, options, log)
            return
        if options.raw or (path.suffix.lower() in raw.SUFFIXES and not is_marked):
            yield raw.read(file, options.raw, spec, log)
            return
        if path == STANDARD or not path.is_file():  # these kinds are read twice or out of order
            path = stack.enter_context(_scratch(path.suffix))
            with path.open("wb") as copy:
                shutil.copyfileobj(file, copy)
        yield _read(path, options, log)


def output_suffix(path: Path, recording: Recording) -> str:
    """The kind of file to write: the one that its name gives, or else the input's."""
    suffix = path.suffix.lower()
    if suffix and suffix not in _SUFFIXES:
        raise InputError(f"cannot write a {suffix} file. End the output's name in one of {', '.join(_SUFFIXES)}.")
    return ".raw" if suffix in raw.SUFFIXES else suffix or recording.suffix


def write(path: Path, suffix: str, output: Output) -> None:
    """A pipe or a device gets each block as it comes."""
    if path != STANDARD and (path.is_file() or path.is_dir() or not path.exists()):
        with replacing(path) as scratch, scratch.open("wb") as file:
            _write(file, suffix, output)
        return
    with nullcontext(sys.stdout.buffer) if path == STANDARD else path.open("wb") as stream:
        if suffix in (".wav", ".npy"):  # their headers are finished last
            with _scratch(suffix) as scratch, scratch.open("w+b") as whole:
                _write(whole, suffix, output)
                whole.seek(0)
                shutil.copyfileobj(whole, stream)
        else:
            _write(stream, suffix, output)
        stream.flush()


def _write(file: BinaryIO, suffix: str, output: Output) -> None:
    if suffix in table.DELIMITERS:
        table.write(file, output, table.DELIMITERS[suffix])
    else:
        {".wav": wav, ".npy": npy, ".raw": raw}[suffix].write(file, output)


def _read(path: Path, options: Options, log: Log) -> Recording:
    with path.open("rb") as file:
        start = file.read(8)
    if not start:
        raise RecordingError("it is empty. Check the recording.")
    if start.startswith(npy.MAGIC) or path.suffix.lower() == ".npy":
        return npy.read(path)
    if start.startswith(wav.MAGIC) or path.suffix.lower() == ".wav":
        return wav.read(path, log)
    return table.read(path, options, log)


def _open(path: Path) -> io.BufferedReader:
    try:
        return open(0, "rb", closefd=False) if path == STANDARD else path.open("rb")
    except OSError as error:
        raise RecordingError(f"cannot read it: {error.strerror}. Check the file's name.") from error


@contextmanager
def _scratch(suffix: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="shiftfir-") as folder:
        yield Path(folder, f"recording{suffix}")
