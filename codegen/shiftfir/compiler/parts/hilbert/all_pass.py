"""A Hilbert pair with any phase: two chains of all-pass sections, whose phases differ by 90 degrees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.parts.base import Accuracy, Context, Member, Price, Signal, Turn, estimate, require
from shiftfir.compiler.parts.digits import rounded, shifted
from shiftfir.compiler.parts.hilbert.pair import Pair, band_of, ports_of
from shiftfir.compiler.parts.hilbert.poles import AllPass, Branches, roundings
from shiftfir.compiler.parts.sections import UNSEEN, Bounds, Cascade, Response, Words, all_pass
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.spec.hilbert import PORTS
from shiftfir.compiler.targets import Target
from shiftfir.support import limits
from shiftfir.support.arrays import Complexes, Floats, Integers
from shiftfir.support.errors import UnmetSpecError

_NOISE = math.sqrt(1 / 12 + UNSEEN**2)  # of an output, in its own LSB
_NUDGE = 1e-6  # of a frequency, to find the slope of the phase


@dataclass(frozen=True, eq=False)
class Branch:
    cascade: Cascade

    @classmethod
    def of(cls, sections: Sequence[AllPass]) -> Self:
        require(0 < len(sections) <= limits.MAX_SECTIONS, "an all-pass chain")
        require(all(each.stride in (1, 2) for each in sections), "an all-pass chain")
        return cls(Cascade(tuple(all_pass(*each) for each in sections)))

    @cached_property
    def responses(self) -> list[Response]:
        return self.cascade.responses()

    @property
    def gain(self) -> float:
        return self.responses[-1].gain

    @property
    def sign(self) -> int:
        """That undoes the sections' own, so that both outputs keep a constant."""
        return self.cascade.constants[-1]


def _bounds(branches: Sequence[Branch]) -> tuple[Bounds, float]:
    """And the largest gain to an output."""
    each = (Bounds(one.cascade.fullest(one.responses), *one.cascade.errors) for one in branches)
    return Bounds(*map(max, zip(*each, strict=True))), max(one.gain for one in branches)


@dataclass(frozen=True, eq=False)
class AllPassPair(Pair):
    kind = "allpass"
    sections: Branches
    words: Words
    scale: int

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Self:
        band, target = band_of(ask), context.spec.target
        found = {each: [*map(Branch.of, each)] for each in roundings(band, 10 ** (-ask.keys["attenuation_db"] / 20))}
        if not found:
            cause = "the band reaches too near to 0 Hz or to the Nyquist frequency, for this depth"
            raise UnmetSpecError(f"{cause}. Narrow it, or lower the rate in a part before this one.")
        best = min(found, key=lambda each: sum(one.cascade.price(target, WORD_BITS) for one in found[each]))
        bounds, gain = _bounds(found[best])  # only now, since two pairs must match whatever their signals are
        coarsest = max(context.scale - math.floor(math.log2(context.noise / _NOISE)), 0)
        words, scale = bounds.cheapest(sources[0], gain, range(context.scale, coarsest - 1, -1))
        return cls(sources, band, ports_of(ask), best, words, scale)

    @cached_property
    def _both(self) -> list[Branch]:
        return [*map(Branch.of, self.sections)]

    @property
    def branches(self) -> dict[str, Branch]:
        """Those that are read, by port."""
        return dict(self.of_read(list(zip(PORTS, self._both, strict=True))))

    @property
    def lift(self) -> int:
        return self.words.scale - self.sources[0].scale

    @property
    def drop(self) -> int:
        return self.words.scale - self.scale

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        (source,), branches = self.sources, list(self.branches.values())
        bounds, gain = _bounds(branches)
        require(bounds.hold(source, self.words, gain, self.scale) and self.lift > -WORD_BITS, "an all-pass pair")
        peaks = (math.ceil(one.gain * source.peak * source.lsb * 2**self.scale) + 1 for one in branches)
        return tuple(Signal(source.rate, -peak, peak, self.scale) for peak in peaks)

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        before, *_ = taken = shifted(np.r_[primed or 0, words[0]], self.lift)
        return [
            rounded(one.sign * one.cascade.run(taken[1:], int(before)), self.drop) for one in self.branches.values()
        ]

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        return [one.sign * one.cascade.exact(levels[0]) for one in self.branches.values()]

    def gains(self, frequencies: Floats) -> tuple[Complexes, Complexes]:
        real, imag = (one.sign * one.cascade.response(frequencies) for one in self._both)
        return real, imag

    @property
    def accuracy(self) -> Accuracy:
        lsb = 2.0**-self.scale
        return Accuracy((1 / 2 + UNSEEN) * lsb, _NOISE * lsb, (max(one.gain for one in self.branches.values()),))

    @property
    def title(self) -> str:
        return "Hilbert pair, all-pass"

    @property
    def facts(self) -> list[tuple[str, str]]:
        real, imag = (sum(bool(each.coefficient) for each in branch) for branch in self.sections)
        stages = f"{real} and {imag} all-pass sections, in {self.words.bits}-bit words of Q{self.words.scale}"
        return [("Stages", stages), *super().facts]

    @property
    def state(self) -> list[Member]:
        kind, about = f"uint{self.words.bits}_t", "the past of its input, and of each section's output"
        return [Member(kind, port, about, sum(one.cascade.depths)) for port, one in self.branches.items()]

    def price(self, target: Target) -> Price:
        cost = sum(
            one.cascade.price(target, self.words.bits) + estimate(target, 3, 0) for one in self.branches.values()
        )
        return Price(cost, cost)

    @property
    def delay(self) -> float:
        """In the middle of the band."""
        middle = math.sqrt(math.prod(self.band))
        below, above = self.gains(middle * np.array([1, 1 + _NUDGE]))[0]
        return float(np.angle(below / above)) / (2 * np.pi * middle * _NUDGE)

    @property
    def settle(self) -> float:
        share = UNSEEN * 2.0**-self.scale / (self.sources[0].peak * self.sources[0].lsb)
        return max(one.responses[-1].settled(share / 2) for one in self.branches.values())
