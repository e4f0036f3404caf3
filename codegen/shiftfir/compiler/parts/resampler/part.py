"""A resampler as a part: its stages, each feeding the next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.parts.base import Accuracy, Context, Member, Part, Price, Signal, Turn, require
from shiftfir.compiler.parts.polyphase.stage import Fir, Stage
from shiftfir.compiler.parts.resampler.plans import MOST_STAGES, Planner, spacings
from shiftfir.compiler.parts.resampler.stages import MOST_PHASES
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.spec.graph import after
from shiftfir.compiler.spec.mask import Bands, Mask
from shiftfir.compiler.targets import Target
from shiftfir.support.arrays import Complexes, Floats, Integers
from shiftfir.support.errors import UnmetSpecError

_POINTS_PER_TAP, _MOST_POINTS = 24, 2**22


@dataclass(frozen=True, eq=False)
class Resampler(Part):
    kind = "resampler"
    firs: tuple[Fir, ...]
    passbands: Bands  # in cycles per sample, at the rate that the input is raised to; none for given taps
    stopbands: Bands

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Self:
        assert ask.spec
        mask, stages = ask.spec.mask, Planner(ask.spec, ask.ratio, sources[0], context).stages()
        bands = (mask.passbands, mask.stopbands) if mask.is_of_bands else ((), ())
        part = cls(sources, tuple(stage.fir for stage in stages), *bands)
        if part.accuracy.noise * 2**context.scale > context.noise:
            raise Overflow(
                f"a stage can reach {max(one.output.peak * one.output.lsb for one in stages):.3g} times full scale"
            )
        if mask.is_of_bands and not part._keeps_to(mask, 10 ** (ask.spec.gain_db / 20)):
            raise UnmetSpecError(
                "no resampler was found within these limits. Allow more ripple, or ask for less depth."
            )
        return part

    @cached_property
    def stages(self) -> list[Stage]:
        stages = list[Stage]()
        for fir in self.firs:
            stages.append(Stage(stages[-1].output if stages else self.sources[0], fir))
        return stages

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        require(0 < len(self.firs) <= MOST_STAGES, "a resampler")
        output, clock = self.stages[-1].output, after((), Fraction(1))
        for fir in self.firs:
            clock = after(clock, Fraction(fir.up, fir.down))
        require(len(clock) <= 1 and self._up == self.ratio.numerator, "a change of rate")
        require(all(np.ptp(stage.rows.sum(axis=1)) == 0 for stage in self.stages[:-1]), "a resampler")
        require(all(0 <= low <= high <= 0.5 for low, high in (*self.passbands, *self.stopbands)), "a band")
        return (output,)

    @property
    def ratio(self) -> Fraction:
        return Fraction(self._up, math.prod(fir.down for fir in self.firs))

    @property
    def _up(self) -> int:
        return math.prod(fir.up for fir in self.firs)

    @property
    def _spaced(self) -> list[tuple[Stage, int]]:
        return list(zip(self.stages, spacings([(fir.up, fir.down) for fir in self.firs]), strict=True))

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        signal, constant = words[0], primed[0] if primed else 0
        for stage in self.stages:
            signal, constant = stage.run(signal, constant), int(stage.run(np.array([constant]), constant)[0])
        return [signal]

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        signal = levels[0]
        for stage in self.stages:
            signal = stage.exact(signal)
        return [signal]

    @property
    def accuracy(self) -> Accuracy:
        bound, noise, gain = 0.0, 0.0, 1.0
        for stage in self.stages:
            own, power = stage.accuracy, float((stage.prototype**2).sum()) * stage.fir.up
            bound, gain = bound * own.gains[0] + own.bound, gain * own.gains[0]
            noise = math.hypot(noise * math.sqrt(power), own.noise)
        return Accuracy(bound, noise, (gain,))

    @cached_property
    def _gains(self) -> tuple[Floats, Floats]:
        """Of the one filter that the stages amount to, on a fine grid and at the edges of the bands."""
        size = min(1 << (_POINTS_PER_TAP * self._length).bit_length(), _MOST_POINTS)
        edges = np.ravel([*self.passbands, *self.stopbands])
        gains = np.ones(size // 2 + 1)
        for stage, spacing in self._spaced:
            spread = np.bincount(np.arange(len(stage.prototype)) * spacing % size, stage.prototype)
            gains *= np.abs(np.fft.rfft(spread, size))
        return np.r_[np.fft.rfftfreq(size), edges], np.r_[gains, np.abs(self._response(edges))]

    def _gains_in(self, bands: Bands) -> Floats:
        frequencies, gains = self._gains
        return np.concatenate([gains[(frequencies >= low) & (frequencies <= high)] for low, high in bands])

    def _keeps_to(self, mask: Mask, gain: float) -> bool:
        frequencies, gains = self._gains
        least, most = mask.limits(frequencies, float((self._gains_in(self.passbands) / gain).max()))
        return bool(np.all((least <= gains / gain) & (gains / gain <= most)))

    def _response(self, frequencies: Floats) -> Complexes:
        return np.asarray(math.prod(stage.response(frequencies * spacing) for stage, spacing in self._spaced))

    def responses(self, frequencies: Floats, settings: Mapping[str, int]) -> dict[str, Complexes]:
        tone, image = (self._response(each / self._up) for each in (frequencies, 1 - frequencies))
        return {"tone": tone, "its first image": image} if self._up > 1 else {"": tone}

    @property
    def title(self) -> str:
        return f"resampler by {self.ratio.numerator}/{self.ratio.denominator}"

    @property
    def facts(self) -> list[tuple[str, str]]:
        ways = (
            f"{fir.up}/{fir.down} by {len(fir.taps)} taps, {'in a table' if fir.tabled else 'spelled out'}"
            for fir in self.firs
        )
        facts = [("Stages", "; then ".join(ways))]
        if self._up > MOST_PHASES and not self.multiplies:
            facts.append(("Advice", "on a core with a multiplier, try multiplies = true for one table"))
        if self.passbands and self.stopbands:
            passed, leak = self._gains_in(self.passbands), self._gains_in(self.stopbands).max()
            ripple, depth = (20 * math.log10(passed.max() / max(each, 1e-15)) for each in (passed.min(), leak))
            down = f"each alias and image in the stopband is {math.floor(10 * depth) / 10} dB down"
            facts.append(("Response", f"{ripple:.3g} dB of ripple; {down}"))
        return facts

    @property
    def state(self) -> list[Member]:
        """Short words first, where a small core reaches them with one instruction."""
        members = [member for at, stage in enumerate(self.stages) for member in stage.state(self.suffix(at))]
        return sorted(members, key=lambda member: (member.words > 0, -member.word_bytes))

    def suffix(self, number: int) -> str:
        """Of the names that belong to a stage."""
        return str(number + 1) if len(self.firs) > 1 else ""

    def price(self, target: Target) -> Price:
        mean, worst = 0.0, 0.0
        for stage in reversed(self.stages):
            own, ratio = stage.price(target), stage.fir.up / stage.fir.down
            mean, worst = own.mean + mean * ratio, own.worst + worst * math.ceil(ratio)
        return Price(mean, worst)

    @property
    def multiplies(self) -> bool:
        return any(stage.multiplies for stage in self.stages)

    @property
    def _length(self) -> int:
        return 1 + sum((len(stage.fir.taps) - 1) * spacing for stage, spacing in self._spaced)

    @property
    def delay(self) -> float:
        """To the middle of the taps' energy, since given ones need not be symmetric."""
        middles = (
            np.average(np.arange(len(one.prototype)), weights=one.prototype**2) * gap for one, gap in self._spaced
        )
        return float(sum(middles)) / self._up

    @property
    def settle(self) -> float:
        return self._length / self._up
