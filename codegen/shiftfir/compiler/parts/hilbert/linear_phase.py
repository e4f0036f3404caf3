"""A Hilbert pair with linear phase: an antisymmetric FIR, and the middle of its delay line.

The band is made symmetric about a quarter of the rate, since every second tap is then 0. If the FIR's gain is 1 + e,
the opposite sideband is e / (2 + e) of the wanted one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.parts.base import Accuracy, Context, Member, Part, Price, Signal, Turn, estimate, require
from shiftfir.compiler.parts.hilbert.all_pass import AllPassPair
from shiftfir.compiler.parts.hilbert.pair import Pair, band_of, ports_of
from shiftfir.compiler.parts.polyphase import fit, rounding
from shiftfir.compiler.parts.polyphase.stage import Fir, Stage, stage_of
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.targets import Target
from shiftfir.support.arrays import Complexes, Floats, Integers
from shiftfir.support.errors import UnmetSpecError
from shiftfir.support.signals import delayed

_MOST_PAIRS = 256  # of taps that are not 0
_LONGER = (0, 0.03, 0.08)  # shares of the fewest pairs: more leave more room for rounding
_WIDEST_EDGE = 0.24  # cycles per sample, so that the band to fit has some width


@dataclass(frozen=True, eq=False)
class Hilbert(Pair):
    kind = "hilbert"
    fir: Fir

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Part:
        if ask.keys["phase"] == "any":
            return AllPassPair.designed(ask, sources, context)
        band, ceiling, leak = band_of(ask), 10 ** (ask.keys["ripple_db"] / 20), 10 ** (-ask.keys["attenuation_db"] / 20)
        ripple = min((ceiling - 1) / (ceiling + 1), 2 * leak / (1 + leak))
        found = _rounded_taps(min(band[0], 0.5 - band[1], _WIDEST_EDGE), ripple)
        firs = [Fir(1, 1, taps, bits, context.scale) for bits, taps in found]
        if not firs:
            cause = f"with linear phase this pair needs over {4 * _MOST_PAIRS - 1} taps, or very fine ones"
            raise UnmetSpecError(f'{cause}. Write phase = "any", for a few all-pass sections.')
        spec, half = context.spec, 1 << context.spec.sample_bits - 1
        usual = Signal(
            Fraction(1), -half, half - 1, spec.sample_bits - 1
        )  # so that two pairs match, whatever they read
        best = min(firs, key=lambda fir: stage_of(usual, fir, spec).price(spec.target).mean)
        stage = stage_of(sources[0], best, spec)
        if stage.accuracy.noise * 2**context.scale > context.noise:
            raise Overflow(f"imag can reach {stage.output.peak * stage.output.lsb:.3g} times full scale")
        return cls(sources, band, ports_of(ask), stage.fir)

    @cached_property
    def stage(self) -> Stage:
        return Stage(self.sources[0], self.fir)

    @property
    def delay(self) -> int:
        return len(self.fir.taps) // 2

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        fir = self.fir
        require((fir.up, fir.down, fir.tabled) == (1, 1, False) and self.delay > 0, "a Hilbert pair")
        return tuple(self.of_read((self.sources[0], self.stage.output)))

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        before = primed[0] if primed else 0
        return self.of_read((delayed(words[0] - before, self.delay) + before, self.stage.run(words[0], before)))

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        return self.of_read((delayed(levels[0], self.delay), self.stage.exact(levels[0])))

    def gains(self, frequencies: Floats) -> tuple[Complexes, Complexes]:
        return np.exp(-2j * np.pi * frequencies * self.delay), self.stage.response(frequencies)

    @property
    def accuracy(self) -> Accuracy:
        own = self.stage.accuracy if self.read[1] else Accuracy(0, 0, (1,))
        return own._replace(gains=(max(own.gains[0], 1),))

    @property
    def title(self) -> str:
        return "Hilbert pair, linear phase"

    @property
    def facts(self) -> list[tuple[str, str]]:
        taps = f"imag has {len(self.fir.taps)} taps, {np.count_nonzero(self.fir.taps)} of them not 0"
        return [("Stages", f"real is a delay of {self.delay} samples; {taps}"), *super().facts]

    @property
    def state(self) -> list[Member]:
        if self.read[1]:
            return self.stage.state()
        line = Member(f"int{self.stage.sample_bits}_t", "line", "a ring of the latest samples", self.delay)
        return [Member("uint16_t", "oldest", "its place in the ring"), line]

    def price(self, target: Target) -> Price:
        if not self.read[1]:
            return Price(*[estimate(target, 5, 4)] * 2)
        return Price(*[self.stage.price(target).mean + estimate(target, 0, self.read[0])] * 2)

    @property
    def multiplies(self) -> bool:
        return self.read[1] and self.stage.multiplies

    @property
    def settle(self) -> float:
        return len(self.fir.taps) if self.read[1] else self.delay + 1


def _rounded_taps(edge: float, ripple: float) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Fraction bits, and taps whose gain is within the ripple from the edge up."""

    @cache
    def fitted(pairs: int) -> tuple[Floats, fit.Tube, fit.Fit]:
        crowded = 1 - np.cos(np.linspace(0, np.pi / 2, fit.POINTS_PER_COEFFICIENT * (pairs + 1)))  # as the ripples are
        frequencies, ones = edge + (0.25 - edge) * crowded, np.ones(len(crowded))
        basis = 2 * np.sin(2 * np.pi * np.outer(2 * np.arange(pairs) + 1, frequencies))
        tube = fit.Tube(frequencies, ones, 0 * ones, ripple * ones)
        return basis, tube, fit.minimax(basis, tube)

    guess = fit.likely_length(ripple / 2, ripple / 2, 2 * edge) // 4
    least = fit.fewest(lambda pairs: fitted(pairs)[2].error, guess, _MOST_PAIRS) if guess < 1.2 * _MOST_PAIRS else None
    for pairs in sorted({least + more + int(share * least) for more, share in enumerate(_LONGER)}) if least else ():
        for _, bits, half in rounding.with_few_digits(*fitted(pairs)):
            taps = np.zeros(4 * pairs - 1, np.int64)
            taps[::2] = np.r_[-half[::-1], half]
            yield bits, tuple(np.trim_zeros(taps).tolist())
