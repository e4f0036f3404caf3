"""From a file to its arrays of numbers."""

import io
import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from shiftfir.compiler.spec.coefficient_files import code, lines
from shiftfir.compiler.spec.coefficient_files.cells import Cell, LineFault, line_at
from shiftfir.compiler.spec.coefficient_files.table import MOST_TABLES, Table
from shiftfir.support.errors import InputError
from shiftfir.support.text import decode

_MOST_BYTES = 4 * 2**20
_MOST_NUMBERS = 2**16  # in a binary array
_NPY, _NPZ, _MAT = b"\x93NUMPY", b"PK\x03\x04", b"MATLAB "
_FULLWIDTH = {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~") + 1)}
_IN_ASCII = _FULLWIDTH | {ord("\N{MINUS SIGN}"): "-", ord("\N{EN DASH}"): "-", 0xFEFF: "", 0x1A: ""}
_HEX_DOUBLE = re.compile(r"(?<![\w.+-])(?:0x)?([0-9a-f]{16})(?![\w.+-])", re.IGNORECASE)
_LIKELY_DOUBLE = re.compile(r"[3b][c-f]", re.IGNORECASE)  # its sign and exponent, for a size from 1e-19 to 2


class Contents(NamedTuple):
    tables: list[Table]  # at least one
    text: str  # with the comments, which may say how to read them


@contextmanager
def reading(path: Path) -> Iterator[Contents]:
    """An error in the block gains the file's name, and its line."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is no file's name"
        raise InputError(f"{path}: {cause}. Check the name, which counts from the spec's own folder") from error
    try:
        if len(data) > _MOST_BYTES:
            raise InputError(f"it is over {_MOST_BYTES // 2**20} MiB. Check that it is the right file")
        is_binary = data.startswith((_NPY, _NPZ, _MAT))
        text = data.decode("latin-1") if is_binary else decode(data)
        tables = _from_binary(data) if is_binary else _from_text(text)
        if not tables:
            raise InputError(
                "it holds no array of numbers. Check that it is the right file, such as a .c and not its .h"
            )
        yield Contents(tables, text)
    except InputError as error:
        line = f", line {error.line}" if isinstance(error, LineFault) and error.line else ""
        raise InputError(f"{path}{line}: {error}") from None


def _from_text(text: str) -> list[Table]:
    if "\0" in text:
        raise InputError("it is neither text, .npy, .npz nor .mat. Save the numbers as text")
    text = text.translate(_IN_ASCII)
    if re.search(r"^Filter +[0-9]*: +ON +[A-Z]+.* Fc ", text, re.MULTILINE):
        raise InputError("it holds an equaliser's settings, not coefficients. Export them as biquads, for a miniDSP")
    if code.is_coe(text):
        return code.from_coe(text)
    text = _with_decimal_doubles(text)
    return code.from_c(text) if code.is_c(text) else lines.from_lines(text)


def _with_decimal_doubles(text: str) -> str:
    """MATLAB's `num2hex` and its .fcf files spell out a double's 64 bits."""
    form = re.search("Coefficient Format: (Hex|Bin)", text)
    words = _HEX_DOUBLE.findall(text)
    if form and (form[1] == "Bin" or not words):
        raise LineFault(line_at(text, form.start()), "its words are not doubles. Export it as Decimal")
    if not form and not any(map(_LIKELY_DOUBLE.match, words)):
        return text
    return _HEX_DOUBLE.sub(lambda word: repr(struct.unpack(">d", bytes.fromhex(word[1]))[0]), text)


def _from_binary(data: bytes) -> list[Table]:
    import numpy as np

    try:
        arrays = _arrays(data)
    except Exception as error:  # these libraries raise many kinds for a damaged file
        raise InputError("it is damaged, or of a kind that is not read. Save the numbers as text") from error
    tables = []
    for name, array in arrays.items():
        matrix = np.atleast_2d(np.squeeze(array))
        if array.dtype.kind in "iuf" and matrix.ndim == 2 and 0 < array.size <= _MOST_NUMBERS:
            rows = [[Cell(0, repr(number)) for number in row] for row in matrix.astype(float).tolist()]
            tables.append(Table(name, rows, is_list=len(rows) == 1))
        elif len(arrays) == 1:
            raise InputError(f"it holds {array.dtype} of shape {array.shape}. Save a row or a table of real numbers")
    return tables


def _arrays(data: bytes) -> dict[str, Any]:
    """Large ones in an archive stay packed."""
    import numpy as np

    if data.startswith(_NPY):
        return {"": np.load(io.BytesIO(data))}
    if data.startswith(_MAT):
        from scipy.io import loadmat, whosmat

        names = [name for name, shape, _ in whosmat(io.BytesIO(data)) if math.prod(shape) <= _MOST_NUMBERS]
        loaded = loadmat(io.BytesIO(data), variable_names=names[:MOST_TABLES])
        return {name: np.asarray(loaded[name]) for name in names[:MOST_TABLES]}
    arrays = {}
    with np.load(io.BytesIO(data)) as archive:
        for member in archive.zip.infolist()[:MOST_TABLES]:
            with archive.zip.open(member) as file:
                is_pickled = b"'|O'" in file.read(128)  # as pyfda's settings are
            if member.file_size <= _MOST_BYTES and not is_pickled:
                arrays[member.filename.removesuffix(".npy")] = np.asarray(archive[member.filename])
    if not arrays:
        raise ValueError("no arrays")
    return arrays
