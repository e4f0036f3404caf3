"""A recording before and after. It is kept on disk, so that any stretch of it can be drawn or heard."""

import io
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages.figures import decibels
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import InputError
from shiftfir.web import Json
from shiftfir.web.curves import envelope, listed

_SIDES = ("before", "after")
_MOST_CHANNELS = 8
_STORED = np.float32  # which holds a 24-bit code exactly
_SEGMENT = 4096  # samples of each spectrum that is averaged
_MOST_SEGMENTS = 256  # spread over the stretch that is shown
_AUDIBLE_RATES = (3000, 384_000)  # what browsers play
_LONGEST_SOUND = 60  # seconds


class Keeper:
    """A watcher of a recording as it is filtered."""

    def __init__(self, folder: Path, spec: Spec) -> None:
        self._folder, self._rates = folder, {"before": spec.sample_rate, "after": spec.output_rate}
        self._results = 0
        self.names: Sequence[str] = ()

    @property
    def audible(self) -> list[str]:
        return [side for side, rate in self._rates.items() if _AUDIBLE_RATES[0] <= rate <= _AUDIBLE_RATES[1]]

    def begin(self, names: Sequence[str]) -> None:
        self.names, self._results = names[:_MOST_CHANNELS], len(names)

    def before(self, frames: Floats) -> None:
        self._add("before", frames)

    def after(self, frames: Floats) -> None:
        self._add("after", frames)

    def end(self) -> None:
        (self._folder / "rates.json").write_text(json.dumps(self._rates))

    def _add(self, side: str, frames: Floats) -> None:
        for channel in range(len(self.names)):
            values = frames[:, channel * frames.shape[1] // self._results]  # a chain's outputs may share an input
            with (self._folder / f"{side}{channel}").open("ab") as file:
                values.astype(_STORED).tofile(file)


def view(folder: Path, channel: int, window: list[float] | None) -> Json:
    """In time and in frequency, between two times."""
    found = {}
    for side in _SIDES:
        values, rate = _signal(folder, side, channel)
        first, last = np.clip(np.multiply(window, rate), 0, len(values)).astype(int) if window else (0, len(values))
        found[side] = drawn(values[first : last + 2], rate, int(first))
    return found


def drawn(values: Floats, rate: float, first: int = 0) -> Json:
    return {"time": envelope(values, rate, first), "spectrum": _density(values, rate)}


def sound(folder: Path, side: str, channel: int) -> bytes:
    """Both sides get the same gain, so that what the filter takes away is heard to go."""
    starts = {}
    for each in _SIDES:
        values, rate = _signal(folder, each, channel)
        values = values[: round(_LONGEST_SOUND * rate)].astype(float)
        starts[each] = values - (values.mean() if len(values) else 0), round(rate)
    if side not in starts:
        raise InputError("a sound is either before or after.")
    peak = max(np.abs(values).max(initial=1e-30) for values, _ in starts.values())
    buffer, (values, rate) = io.BytesIO(), starts[side]
    soundfile.write(buffer, 0.5 * values / peak, rate, "PCM_16", format="WAV")
    return buffer.getvalue()


def _signal(folder: Path, side: str, channel: int) -> tuple[Floats, float]:
    path, rate = folder / f"{side}{channel}", json.loads((folder / "rates.json").read_text())[side]
    return np.memmap(path, _STORED, "r") if path.is_file() and path.stat().st_size else np.zeros(0), rate


def _density(values: Floats, rate: float) -> Json:
    """Welch's method, in decibels of the input's units for each root hertz."""
    length = min(_SEGMENT, len(values) // 4)
    if length < 4:
        return {"x": [], "y": []}
    window = np.blackman(length + 2)[1:-1]
    starts = np.linspace(0, len(values) - length, min(2 * len(values) // length, _MOST_SEGMENTS)).astype(int)
    segments = np.array([values[start : start + length] for start in starts], float)
    spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * window)
    power = 2 * np.mean(np.abs(spectra) ** 2, axis=0) / (rate * (window**2).sum())
    return {"x": listed(np.arange(1.0, len(power)) * rate / length), "y": listed(decibels(np.sqrt(power))[1:], 4)}
