"""A compiled filter and its state, over NumPy arrays."""

import copy
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shiftfir.compiler import pipeline
from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.parts import Built
from shiftfir.compiler.spec import Spec
from shiftfir.run.host.library import Library, ffi
from shiftfir.support import limits
from shiftfir.support.errors import CheckError, InputError
from shiftfir.support.text import read_text

Samples = NDArray[np.integer[Any]]

_JUNK = 0xAA  # fills a fresh state, so that anything that init forgets shows


class CompiledFilter:
    """Codes go in and samples come out: flat and interleaved, or with a row for each frame."""

    def __init__(self, spec: Spec, sources: Mapping[str, str], flags: Sequence[str] = ()) -> None:
        self.spec = spec
        self._interface = Interface(spec)
        self._library = Library(spec, sources, flags)
        self._c = self._library.functions
        self.state_bytes: int = self._c.glue__state_bytes()
        self.identity: int = self._c.glue__identity()
        self.delay: int = self._c.glue__delay()
        self._start()

    @classmethod
    def of(cls, design: Built, flags: Sequence[str] = ()) -> Self:
        return cls(design.spec, pipeline.sources(design), flags)

    @classmethod
    def from_folder(cls, spec: Spec, folder: Path) -> Self:
        names = (f"{spec.name}.c", f"{spec.name}.h")
        return cls(spec, {name: read_text(folder / name, limits.MAX_SOURCE_BYTES) for name in names})

    def fresh(self) -> Self:
        """The same code with a new state of its own."""
        other = copy.copy(self)
        other._start()
        return other

    def init(self) -> None:
        self._c.glue__init(self._state)

    def prime(self, code: ArrayLike) -> None:
        """Start as if the input had always been `code`: one for all channels, or one for each."""
        frame = self._words(np.broadcast_to(code, self._interface.input_width))
        self._c.glue__prime(self._state, ffi.from_buffer(frame))

    def turn(self, control: str, setting: int) -> None:
        """One call of a knob's function, which is named without the filter's prefix."""
        self._c.glue__turn(self._state, list(self._interface.controls).index(control), setting)

    def tune(self, step: int) -> None:
        self.turn("tune", step)

    @property
    def input_dtype(self) -> np.dtype[Any]:
        return self._interface.input_dtype

    def process(self, codes: ArrayLike, in_place: bool = False) -> Samples:
        """One call of `process`. With `in_place`, C gets one buffer for both; `codes` itself is never changed."""
        return self._call(self._c.glue__process, codes, in_place)

    def step(self, codes: ArrayLike) -> Samples:
        """One call of `step` for each frame."""
        return self._call(self._c.glue__steps, codes, False)

    def __call__(self, codes: ArrayLike) -> Samples:
        """`process` from a fresh state, leaving this one alone."""
        return self.fresh().process(codes)

    def _start(self) -> None:
        self._state = ffi.from_buffer(np.full(self.state_bytes, _JUNK, np.uint8))
        self.init()

    def _call(self, function: Callable[..., int], codes: ArrayLike, in_place: bool) -> Samples:
        words, interface = self._words(codes), self._interface
        frames, width, dtype = words.size // interface.input_width, interface.output_width, interface.output_dtype
        if in_place and interface.works_in_place:
            output = words.reshape(-1).view(dtype)
        else:
            output = np.zeros(frames * interface.most_per_step * width, dtype)
        written = function(self._state, ffi.from_buffer(words), ffi.from_buffer(output), frames)
        if written > self._c.glue__output_size(frames):
            raise CheckError(f"{frames} frames in gave {written} out, more than {self.spec.name.upper()}_OUTPUT_SIZE.")
        return output[: written * width].reshape((-1, width) if words.ndim == 2 else -1)

    def _words(self, codes: ArrayLike) -> Samples:
        """A contiguous copy in the type that C takes."""
        array, channels = np.atleast_1d(codes), self._interface.input_width
        if array.shape[1:] not in ((), (channels,)) or array.size % channels:
            raise InputError(f"the input has shape {array.shape}. Give whole frames of {channels} channels.")
        with np.errstate(invalid="ignore"):
            words: Samples = array.astype(self._interface.input_dtype, order="C")
        if not np.array_equal(words, array):
            raise InputError(f"the input does not fit in {self._interface.input_type}. Give whole codes in its range.")
        return words
