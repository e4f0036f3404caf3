"""The Python interface."""

import warnings
from collections.abc import Generator, Mapping
from contextlib import closing
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.parts import Built, Graph, one_filter, saved
from shiftfir.compiler.parts.ends import Ends
from shiftfir.compiler.spec import Spec
from shiftfir.run import knobs
from shiftfir.run.host import CompiledFilter, signals
from shiftfir.run.host.verify import verify
from shiftfir.store import Obtained, designed, from_saved, locked, resolve
from shiftfir.store.cache import improving
from shiftfir.store.lock import open_saved
from shiftfir.support.arrays import Complexes, Floats
from shiftfir.support.errors import InputError
from shiftfir.support.files import user_path, write_files
from shiftfir.tools.integrate import project_files

_CALLER = 3  # frames from a helper's warning up to the user's own line


class Filter:
    """A designed filter. `design` and `load` make these.

    A chain or a tunable filter has no single expression, figures, taps or response, and raises InputError for those.
    """

    def __init__(self, design: Built) -> None:
        self._design = design

    def __repr__(self) -> str:
        built = self._design
        about = ", ".join(placed.name for placed in built.parts) if isinstance(built, Graph) else self.expression
        return f"<shiftfir.Filter {self.spec.name}: {about}>"

    @property
    def spec(self) -> Spec:
        return self._design.spec

    @property
    def expression(self) -> str:
        """The stages, as the spec's `cascade` key takes them."""
        return str(one_filter(self._design).tree)

    @property
    def delay(self) -> int:
        """In input samples; in output samples for an interpolator."""
        return self._design.delay

    @property
    def ripple_db(self) -> float:
        return one_filter(self._design).figures.ripple_db

    @property
    def attenuation_db(self) -> float:
        return one_filter(self._design).figures.attenuation_db

    @property
    def deviation_db(self) -> float | None:
        """From the target of a filter by name, by curve or by sections, which has no ripple or attenuation."""
        return one_filter(self._design).figures.deviation_db

    @property
    def taps(self) -> Floats:
        """The impulse response, with unity gain, at the faster of the input's and the output's rate."""
        return one_filter(self._design).taps.copy()

    def response(self, hertz: ArrayLike) -> Complexes:
        """The complex gain at these frequencies, delay included."""
        turn = np.exp(-2j * np.pi * np.asarray(hertz, float) / self.spec.filter_rate)
        return np.asarray(np.polyval(one_filter(self._design).taps[::-1], turn), complex)

    def __call__(self, samples: ArrayLike) -> NDArray[Any]:
        """Run the compiled C from `init`, over one signal or over one in each column.

        Integers are input codes, and give the chip's own output. Floats run from -1 to 1, and give floats.
        With several channels, inputs or outputs, a row is a frame.
        """
        codes, scaled = _codes(self._design, samples)
        interface = Interface(self.spec)
        if interface.input_width == interface.output_width == 1 and codes.shape[1:] > (1,):
            output = np.stack([self._compiled(column) for column in codes.T], axis=1)
        else:
            output = self._compiled(_in_frames(self.spec, codes))
        return _levels(self.spec, output) if scaled else output

    def stream(self) -> "Stream":
        """The compiled C with a state of its own, for input that comes a piece at a time."""
        return Stream(self._design, self._compiled.fresh())

    def generate(self, folder: str | PathLike[str]) -> list[Path]:
        """Write NAME.c, NAME.h and NAME.design.json."""
        return write_files(user_path(folder), project_files(self._design))

    def verify(self) -> None:
        """Check the compiled C bit for bit and against the spec. Raises CheckError."""
        verify(self._design, self._compiled)

    @cached_property
    def _compiled(self) -> CompiledFilter:
        return CompiledFilter.of(self._design)

    def __getstate__(self) -> str:
        """A pickle holds the saved design, which every later release opens, and no compiled code."""
        return saved.dumps(self._design)

    def __setstate__(self, text: str) -> None:
        self._design = saved.loads(text)


class Stream:
    """A filter that is running, as on the chip. `Filter.stream` makes these, and each method is the C function's."""

    def __init__(self, design: Built, compiled: CompiledFilter) -> None:
        self._design = design
        self._compiled = compiled

    def __repr__(self) -> str:
        return f"<shiftfir.Stream of {self._design.spec.name}>"

    def init(self) -> None:
        """Start again from silence."""
        self._compiled.init()

    def prime(self, sample: ArrayLike) -> None:
        """Start again as if the input had always been `sample`: one for all channels, or one for each."""
        codes, channels = _codes(self._design, sample, least_dimensions=0)[0], Interface(self._design.spec).input_width
        if codes.shape not in ((), (1,), (channels,)):
            raise InputError(f"prime was given {codes.size} samples. Give one, or one for each of {channels} channels.")
        self._compiled.prime(codes)

    def process(self, samples: ArrayLike) -> NDArray[Any]:
        """The output for the next samples, which are as `Filter` takes them. How they are split never matters."""
        codes, scaled = _codes(self._design, samples, least_dimensions=0)
        output = self._compiled.process(_in_frames(self._design.spec, codes))
        return _levels(self._design.spec, output) if scaled else output

    def tune(self, hertz: float, part: str | None = None) -> None:
        """Move the cutoff or the centre, until the next `init` or `prime`. Name the part if several can be tuned."""
        self._compiled.turn(*knobs.setting(self._design, "tune", hertz, part))

    def boost(self, decibels: float, part: str | None = None) -> None:
        """The same for the boost of a peak or a shelf, in steps of 0.1 dB."""
        self._compiled.turn(*knobs.setting(self._design, "boost", decibels, part))


def design(
    spec: Spec | Mapping[str, object] | str | PathLike[str] | None = None, /, *, redesign: bool = False, **keys: object
) -> Filter:
    """The filter for a Spec, a mapping of keys or a spec file. Keyword arguments override its keys, or stand alone.

    A design that was saved beside the file, from the same spec, is used unless `redesign` is set.
    """
    source = user_path(spec) if isinstance(spec, str | PathLike) else spec or {}
    return _filter(resolve(source, keys, redesign=redesign))


def designs(
    spec: Spec | Mapping[str, object] | str | PathLike[str] | None = None, /, **keys: object
) -> Generator[Filter, None, None]:
    """A first proven filter at once, and then better ones. The last is `design`'s, and stopping early ends the search.

    A saved design, a cached one or a chain comes alone.
    """
    found = locked(user_path(spec) if isinstance(spec, str | PathLike) else spec or {}, keys)
    if isinstance(found, Obtained):
        yield _filter(found)
    elif found.spec.graph:
        yield Filter(designed(found.spec))
    else:
        with closing(improving(found.spec)) as better:
            yield from map(Filter, better)


def load(path: str | PathLike[str]) -> Filter:
    """The filter of a saved design, NAME.design.json."""
    return _filter(from_saved(open_saved(user_path(path))))


def _filter(obtained: Obtained) -> Filter:
    for message in obtained.warnings:
        warnings.warn(message, stacklevel=_CALLER)
    return Filter(obtained.built)


def _codes(design: Built, samples: ArrayLike, least_dimensions: int = 1) -> tuple[NDArray[Any], bool]:
    """Input codes, and whether they were given as floats."""
    array = np.asarray(samples)
    if array.dtype.kind not in "iuf" or not least_dimensions <= array.ndim <= 2:
        raise InputError("samples must be real numbers: one signal, or one in each column.")
    if array.dtype.kind == "f":
        if not np.all(np.abs(array) <= 1):
            raise InputError("float samples must lie from -1 to 1. Scale them, or give codes as integers.")
        return np.asarray(signals.codes_of(design, array.astype(float))), True
    lowest, highest = design.code_range
    beyond = np.count_nonzero((array < lowest) | (array > highest))
    if beyond and design.spec.code_bits < design.spec.sample_bits:
        warnings.warn(
            f"{beyond} of the codes lie outside {lowest} to {highest}. Their higher bits are ignored, as on the chip, "
            "so they wrap round. Check input_bits and input_signed.",
            stacklevel=_CALLER,
        )
    return array, False


def _levels(spec: Spec, output: NDArray[Any]) -> Floats:
    ends = Ends(spec)
    return np.asarray((output.astype(float) - ends.silence) / 2.0**ends.output_scale)


def _in_frames(spec: Spec, codes: NDArray[Any]) -> NDArray[Any]:
    """One signal that gives several outputs gets a column for each."""
    interface = Interface(spec)
    return codes.reshape(-1, 1) if interface.input_width == 1 < interface.output_width and codes.ndim < 2 else codes
