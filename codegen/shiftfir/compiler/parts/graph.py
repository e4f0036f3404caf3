"""A chain: parts in running order, each reading earlier signals. It fixes every output bit, as a plan does."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shiftfir.compiler.designs import codes, records
from shiftfir.compiler.fault import Fault
from shiftfir.compiler.parts.base import Knob, Part, Price, Signal, Turn
from shiftfir.compiler.parts.ends import Ends
from shiftfir.compiler.parts.linear import Linear
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.graph import Clock, after, samples_after
from shiftfir.compiler.stages.compound import PHASE_STEPS
from shiftfir.support import limits
from shiftfir.support.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Placed:
    name: str
    part: Part
    sources: tuple[str, ...]
    signals: tuple[str, ...]  # its outputs


class Control(NamedTuple):
    """A knob as the chain offers it."""

    name: str  # of its C function, after the filter's prefix
    placed: Placed
    knob: Knob
    rate: float  # of its part, in hertz

    @property
    def unit(self) -> str:
        return "Hz" if self.knob.name == "tune" else "dB"

    def shown(self, setting: int) -> float:
        """A setting of the C function, in `unit`."""
        return setting * self._one

    def setting(self, shown: float) -> int:
        return round(shown / self._one)

    @property
    def _one(self) -> float:
        return self.rate / PHASE_STEPS if self.knob.name == "tune" else 0.1


@dataclass(frozen=True, eq=False)
class Graph:
    """Times count input samples, or bits of PDM. A frame of one channel has a column for each input or output."""

    spec: Spec
    inputs: tuple[str, ...]
    parts: tuple[Placed, ...]
    outputs: tuple[str, ...]

    @property
    def ends(self) -> Ends:
        return Ends(self.spec)

    @cached_property
    def signals(self) -> dict[str, Signal]:
        found = dict.fromkeys(self.inputs, self.ends.input)
        for placed in self.parts:
            found |= zip(placed.signals, placed.part.outputs, strict=True)
        return found

    @cached_property
    def clocks(self) -> dict[str, Clock]:
        found = dict.fromkeys(self.inputs, after((), self.ends.input.rate))
        for placed in self.parts:
            found |= dict.fromkeys(placed.signals, after(found[placed.sources[0]], placed.part.ratio))
        return found

    @property
    def samples_in_word(self) -> int:
        return self.spec.pdm_word if self.ends.packed else 1

    def hertz(self, signal: str) -> float:
        """Its words in a second."""
        return float(self.spec.sample_rate * self.signals[signal].rate / self.samples_in_word)

    @property
    def code_range(self) -> tuple[int, int]:
        return codes.code_range(self.spec)

    @cached_property
    def controls(self) -> list[Control]:
        """A spec with no [[part]] has plain `tune` and `boost`."""
        return [
            Control(f"{one.name}_{knob.name}" if self.spec.part else knob.name, one, knob, self.hertz(one.sources[0]))
            for one in self.parts
            for knob in one.part.knobs
        ]

    @property
    def delay(self) -> int:
        """Along the slowest path."""
        return round(self._longest(lambda part: part.delay))

    @property
    def settle(self) -> int:
        return max(math.ceil(self._longest(lambda part: part.settle)), 1)

    def _longest(self, time: Callable[[Part], float]) -> float:
        times = dict.fromkeys(self.inputs, 0.0)
        for placed in self.parts:
            own = time(placed.part) * self.samples_in_word / self.signals[placed.sources[0]].rate
            times |= dict.fromkeys(placed.signals, own + max(times[source] for source in placed.sources))
        return max(times[name] for name in self.outputs)

    @property
    def by_alignment(self) -> list[Placed]:
        """The parts that have state, in the order of the struct, which then has no gaps."""
        return sorted((one for one in self.parts if one.part.state), key=lambda one: -one.part.alignment)

    @property
    def ram_bytes(self) -> int:
        parts = [placed.part for placed in self.by_alignment]
        size = sum(part.ram_bytes for part in parts)
        return (size + -size % parts[0].alignment if parts else 1) * self.spec.channels

    def price_of(self, placed: Placed) -> Price:
        """For each word of the chain's input, in one channel."""
        mean, worst = placed.part.price(self.spec.target)
        source = placed.sources[0]
        return Price(mean * self.signals[source].rate, worst * samples_after(self.clocks[source], 1))

    @property
    def price(self) -> Price:
        """Of a call of `step`, for one channel."""
        costs, last = self.spec.target.costs, self.outputs[0]
        giving, prices = costs.output * len(self.outputs), [self.price_of(placed) for placed in self.parts]
        return Price(
            costs.call + giving * self.signals[last].rate + sum(price.mean for price in prices),
            costs.call + giving * samples_after(self.clocks[last], 1) + sum(price.worst for price in prices),
        )

    @property
    def multiplies(self) -> bool:
        return any(placed.part.multiplies for placed in self.parts)

    @cached_property
    def error_bound(self) -> float:
        """Of any output against `exact`, in its LSB: each part's own, grown by the gains after it."""
        errors = dict.fromkeys(self.inputs, 0.0)
        for placed in self.parts:
            bound, _, gains = placed.part.accuracy
            handed = sum(gain * errors[source] for gain, source in zip(gains, placed.sources, strict=True))
            errors |= dict.fromkeys(placed.signals, bound + handed)
        return float(max(errors[name] for name in self.outputs) * 2**self.ends.output_scale + 0.5)

    @cached_property
    def identity(self) -> int:
        """A checksum of all that decides the output samples."""
        spec, numbers = self.spec, {name: number for number, name in enumerate(self.signals)}
        keys = [spec.format, spec.channels, spec.code_bits, spec.input_signed, spec.output, len(self.inputs)]
        keys += [spec.bit_order, spec.pdm_word] if self.ends.packed else []
        parts = [[one.part.kind, [numbers[name] for name in one.sources], one.part.identifying()] for one in self.parts]
        return zlib.crc32(records.compact([keys, parts, [numbers[name] for name in self.outputs]]).encode())

    def faults(self) -> list[Fault]:
        """Of each linear part, and of the whole against its budget."""
        spec = self.spec
        found = [fault for one in self.parts if isinstance(one.part, Linear) for fault in one.part.design.faults()]
        most_ram = spec.max_ram or limits.MAX_STATE_BYTES
        if self.ram_bytes > most_ram:
            found.append(Fault("max_ram", self.ram_bytes, most_ram, "the state takes {reached} bytes, not {limit}"))
        if spec.max_delay is not None and self.delay > spec.max_delay:
            found.append(Fault("max_delay", self.delay, spec.max_delay, "the delay is {reached} samples, not {limit}"))
        return found

    def run(self, frames: ArrayLike, primed: ArrayLike | None = None, turns: Sequence[Turn] = ()) -> Integers:
        """The integer model of one channel, from `init` or from `prime` with a frame. Turns name controls."""
        words = self.words(frames, primed, turns)
        return np.stack([self.ends.given(words[name], self.signals[name]) for name in self.outputs], axis=1)

    def words(
        self, frames: ArrayLike, primed: ArrayLike | None = None, turns: Sequence[Turn] = ()
    ) -> dict[str, Integers]:
        """Of every signal. A part that is primed then takes one cycle of its constants, which tells its own."""
        words = self._taken(frames)
        held = {} if primed is None else {name: int(word[0]) for name, word in self._taken(primed).items()}
        for placed in self.parts:
            part, constants = placed.part, [held[name] for name in placed.sources] if held else None
            cycle = part.ratio.denominator if held else 0
            sources = [np.r_[np.full(cycle, held.get(name, 0)), words[name]] for name in placed.sources]
            results = part.run(sources, constants, list(self._turns_of(placed, turns, cycle)))
            skipped = int(cycle * part.ratio)
            for name, result in zip(placed.signals, results, strict=True):
                words[name] = result[skipped:]
                if held:
                    held[name] = int(result[skipped - 1])
        return words

    def exact(self, frames: ArrayLike, turns: Sequence[Turn] = ()) -> Floats:
        """The same chain in floating point, in output LSB, neither rounded nor saturated."""
        levels = {name: np.asarray(words * self.ends.input.lsb) for name, words in self._taken(frames).items()}
        for placed in self.parts:
            results = placed.part.exact([levels[name] for name in placed.sources], list(self._turns_of(placed, turns)))
            levels |= zip(placed.signals, results, strict=True)
        return self.ends.in_output_lsb(np.stack([levels[name] for name in self.outputs], axis=1))

    def _taken(self, frames: ArrayLike) -> dict[str, Integers]:
        columns = np.asarray(frames, np.int64).reshape(-1, len(self.inputs)).T
        return {name: self.ends.taken(column) for name, column in zip(self.inputs, columns, strict=True)}

    def _turns_of(self, placed: Placed, turns: Sequence[Turn], early: int = 0) -> Iterator[Turn]:
        knobs: Mapping[str, str] = {one.name: one.knob.name for one in self.controls if one.placed is placed}
        for at, name, value in turns:
            if name in knobs:
                yield Turn(early + samples_after(self.clocks[placed.sources[0]], at), knobs[name], value)
