"""An octave bank as a part.

Each band runs at the lowest level of the tree that can carry it, so all below the top level share one band-pass, and
one copy of its code. The levels take turns, as the marks on a ruler do: each input runs the top level and at most one
other. A band adds up its squares for a block of inputs, and its average then moves once.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.parts.base import Accuracy, Context, Member, Part, Price, Signal, Turn, estimate, require
from shiftfir.compiler.parts.digits import rounded, shifted
from shiftfir.compiler.parts.levels import LEVEL_ERROR, ROOT_COEFFICIENTS, root
from shiftfir.compiler.parts.octaves import tree
from shiftfir.compiler.parts.octaves.band import SECTIONS, Band, cascade_of, designed_band
from shiftfir.compiler.parts.sections import UNSEEN, Bounds, Cascade, Response, Words
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.spec.octaves import centres
from shiftfir.compiler.targets import Target
from shiftfir.support import limits
from shiftfir.support.arrays import Complexes, Floats, Integers
from shiftfir.support.signals import recursed

_HIGHEST_SHARED = 0.26  # cycles per sample. Above this a band needs poles that ring, to fall before Nyquist
_DEEPEST = 15  # levels, which a 16-bit count can take in turn
_BLOCK_SHARE, _LONGEST_BLOCK = 1 / 64, 64  # of the time constant, and in inputs
_SHARE_BITS = 13


class Meter(NamedTuple):
    """Of one band. Its average moves by `share / 2**shift` of its distance."""

    centre: float  # in hertz
    level: int
    shape: int  # the number of its band-pass
    share: int
    shift: int


class _Proof(NamedTuple):
    bounds: Bounds
    gain: float  # the largest to a band's output
    responses: list[Response]  # of each band, at the input's rate


@dataclass(frozen=True, eq=False)
class Octaves(Part):
    kind = "octaves"
    halves = tree.HALVES
    shapes: tuple[Band, ...]
    meters: tuple[Meter, ...]  # lowest first
    words: Words
    band_scale: int  # of what is squared
    root_scale: int  # half that of an average
    block: int  # inputs, a power of two
    time_constant: float  # in inputs
    scale: int
    decimate: int

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Self:
        (source,), samples = sources, ask.keys["time_constant"] * ask.rate
        block = min(2 ** max(math.floor(math.log2(samples * _BLOCK_SHARE)), 0), _LONGEST_BLOCK)
        named = centres(ask.keys["range"][0], ask.keys["range"][-1])
        shapes, meters = dict[tuple[float, bool], Band](), []
        for centre in (named[port] for port in ask.ports):
            level = max(math.floor(math.log2(_HIGHEST_SHARED * ask.rate / centre)), 0)
            if (key := (centre * 2**level / ask.rate, level > 0)) not in shapes:
                shapes[key] = designed_band(key[0], range(1, _DEEPEST) if level else range(1))
            share = -math.expm1(-max(block, 2**level) / samples)
            shift = _SHARE_BITS - math.floor(math.log2(share)) - 1
            meters.append(Meter(centre, level, list(shapes).index(key), round(share * 2**shift), shift))
        bounds, gain, _ = _proof([*map(cascade_of, shapes.values())], meters)
        root_scale = WIDEST_BITS // 2 - 1 - math.ceil(math.log2(max(1.01 * gain * source.peak * source.lsb, 1)))
        finest = min(context.scale + 1, root_scale - block.bit_length() // 2)
        words, band_scale = bounds.cheapest(source, gain, [finest])
        scale, decimate = min(context.scale, root_scale), ask.ratio.denominator
        return cls(
            sources, (*shapes.values(),), (*meters,), words, band_scale, root_scale, block, samples, scale, decimate
        )

    @cached_property
    def cascades(self) -> list[Cascade]:
        return [cascade_of(shape) for shape in self.shapes]

    @cached_property
    def _proof(self) -> _Proof:
        return _proof(self.cascades, self.meters)

    @property
    def depth(self) -> int:
        return self.meters[0].level

    @property
    def lift(self) -> int:
        return self.words.scale - self.sources[0].scale

    @property
    def drop(self) -> int:
        return self.words.scale - self.band_scale

    @property
    def target_shift(self) -> int:
        """To the left, from one square to an average."""
        return 2 * (self.root_scale - self.band_scale)

    def block_bits(self, meter: Meter) -> int:
        """Of the number of its samples in a block."""
        return max(self.block.bit_length() - 1 - meter.level, 0)

    @property
    def lifts(self) -> list[int]:
        """For each band, from the sum of a block to an average."""
        return [self.target_shift - self.block_bits(meter) for meter in self.meters]

    @property
    def bands_by_level(self) -> list[int]:
        numbers = {meter.level: number for number, meter in enumerate(self.meters)}
        return [numbers.get(level, len(self.meters)) for level in range(self.depth + 1)]

    @property
    def quiet(self) -> int:
        """An average stalls below this, and so counts as 0."""
        return max((1 << meter.shift) // meter.share for meter in self.meters) + 1

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        (source,), below = self.sources, [meter for meter in self.meters if meter.level]
        levels = [meter.level for meter in self.meters]
        require(
            levels and levels == sorted(levels, reverse=True) and 0 <= levels[-1] <= self.depth <= _DEEPEST, "a bank"
        )
        require(len({one.level for one in below}) == len(below) and len({one.shape for one in below}) <= 1, "a bank")
        require(len(levels) <= _DEEPEST + 2 and all(len(shape) == SECTIONS for shape in self.shapes), "a bank")
        require({one.shape for one in self.meters} == set(range(len(self.shapes))), "a bank")
        require(
            all(0 < one.share <= 2 ** min(one.shift, _SHARE_BITS) and one.shift < 48 for one in self.meters), "a bank"
        )
        require(self.block > 0 and _LONGEST_BLOCK % self.block == 0 and self.time_constant > 0, "a bank")
        require(1 <= self.decimate <= limits.MAX_RATE_CHANGE and 0 <= self.scale <= self.root_scale, "a bank")
        bounds, gain, _ = self._proof
        require(bounds.hold(source, self.words, gain, self.band_scale) and self.lift > -WORD_BITS, "a bank")
        peak = math.ceil(gain * source.peak * source.lsb * 2**self.band_scale) + 1
        require(self.block.bit_length() <= self.target_shift + 1 < WIDEST_BITS, "a bank")
        require(peak**2 << self.target_shift < 2 ** (WIDEST_BITS - 1) and self.root_scale < WORD_BITS, "a bank")
        most = math.ceil(peak * 2.0 ** (self.scale - self.band_scale) * (1 + LEVEL_ERROR / 8))
        return (Signal(source.rate * self.ratio, 0, most, self.scale),) * len(self.meters)

    @property
    def ratio(self) -> Fraction:
        return Fraction(1, self.decimate)

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        taken = shifted(np.r_[primed or 0, words[0]], self.lift)
        signals, constants = [taken[1:]], [int(taken[0]) * (-1) ** level for level in range(self.depth + 1)]
        for constant in constants[:-1]:
            signals.append(tree.halved(signals[-1], constant))
        found, quiet = [], self.quiet
        for meter in self.meters:
            band = self.cascades[meter.shape].run(signals[meter.level], constants[meter.level])
            sums, latest = self._blocks(meter, rounded(band, self.drop) ** 2, len(words[0]))
            averages = [0]
            for target in (sums << self.target_shift - self.block_bits(meter)).tolist():
                moved = abs(target - averages[-1]) * meter.share >> meter.shift
                averages.append(averages[-1] + (moved if target > averages[-1] else -moved))
            needed, places = np.unique(latest, return_inverse=True)
            roots = [
                root(averages[at], self.root_scale - self.scale) * (averages[at] > quiet) for at in needed.tolist()
            ]
            found.append(np.array(roots, np.int64)[places])
        return found

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        signals, found = [levels[0]], []
        for _ in range(self.depth):
            signals.append(tree.exactly_halved(signals[-1]))
        for meter in self.meters:
            band = self.cascades[meter.shape].exact(signals[meter.level])
            sums, latest = self._blocks(meter, band**2, len(levels[0]))
            share = -math.expm1(-max(self.block, 2**meter.level) / self.time_constant)
            averages, _ = recursed([share], [1, share - 1], np.r_[0, sums / 2 ** self.block_bits(meter)])
            found.append(np.sqrt(averages[latest]))
        return found

    def _blocks(self, meter: Meter, squares: NDArray[Any], inputs: int) -> tuple[NDArray[Any], Integers]:
        """The sums of a band's blocks, and how many of them are done at each output.

        Inputs count from 1. Level k takes its turn at the odd multiples of 2^(k - 1).
        """
        length, period = 2 ** self.block_bits(meter), max(self.block, 2**meter.level)
        padded = np.r_[np.zeros(length - 1 if meter.level else 0, squares.dtype), squares]
        sums = padded[: len(padded) - len(padded) % length].reshape(-1, length).sum(axis=1)
        first = 2 ** (meter.level - 1) if meter.level else period
        return sums, (np.arange(0, inputs, self.decimate) + 1 - first) // period + 1

    @property
    def floor(self) -> float:
        """The error of a small level, in output LSB."""
        squared = (1 / 2 + UNSEEN) * 2.0 ** (self.scale - self.band_scale)
        return 1 / 2 + squared + math.sqrt(2 * self.quiet) * 2.0 ** (self.scale - self.root_scale)

    @property
    def accuracy(self) -> Accuracy:
        level = self.outputs[0]
        return Accuracy((self.floor + LEVEL_ERROR * level.high) * level.lsb, level.lsb / 3, (self._proof.gain,))

    def responses(self, frequencies: Floats, settings: Mapping[str, int]) -> dict[str, Complexes]:
        return {
            f"{meter.centre:g} Hz": tree.gains(frequencies, meter.level)
            * self.cascades[meter.shape].response(frequencies * 2**meter.level)
            for meter in self.meters
        }

    @property
    def title(self) -> str:
        return f"{len(self.meters)} octave band{'s' * (len(self.meters) > 1)}"

    @property
    def facts(self) -> list[tuple[str, str]]:
        listed = ", ".join(f"{meter.centre:g}" for meter in self.meters)
        moves = f"it moves every {self.block} inputs, or with each sample of a slower band"
        right = f"right to 0.1 dB or {math.ceil(self.floor)} LSB"
        return [
            ("Bands", f"{listed} Hz; each is {SECTIONS} biquads, on a tree that halves the rate {self.depth} times"),
            ("Level", f"a time constant of {self.time_constant:.6g} samples; {moves}; {right}"),
        ]

    @property
    def tree_words(self) -> int:
        """For each level: the last two samples from above, and the past of both halves."""
        return 2 + sum(sum(half.depths) for half in tree.HALVES)

    @property
    def band_words(self) -> int:
        return max(sum(cascade.depths) for cascade in self.cascades)

    @property
    def state(self) -> list[Member]:
        kind, count = f"uint{self.words.bits}_t", len(self.meters)
        about = "for each level, the last two samples from above, and the past of its half-band filter"
        return [
            Member("uint32_t", "count", "of the inputs, which tells whose turn it is"),
            Member("uint32_t", "wait", "inputs until the next output"),
            Member("uint64_t", "sums", "for each band, the squares of this block so far, and their average", 2 * count),
            Member(kind, "bands", "for each band, the past of its band-pass", count * self.band_words),
            *([Member(kind, "tree", about, self.depth * self.tree_words + 2)] if self.depth else []),
        ]

    def price(self, target: Target) -> Price:
        bits = self.words.bits
        halving = sum(half.price(target, bits) for half in tree.HALVES) + estimate(target, 14, 5)
        average = estimate(target, 50, 6) + 2 * target.costs.long_multiply
        rooting = len(self.meters) * estimate(target, 40, 3, len(ROOT_COEFFICIENTS) - 1)
        mean, worst = estimate(target, 6, 7) + halving * (1 - 2.0**-self.depth), [0.0, 0.0]
        for meter in self.meters:
            band = self.cascades[meter.shape].price(target, bits) + estimate(target, 12, 4, 1)
            mean += (band + average / 2 ** self.block_bits(meter)) / 2**meter.level
            worst[bool(meter.level)] = band + average + (halving if meter.level else worst[0])
        return Price(mean + rooting / self.decimate, estimate(target, 6 + 3 * self.depth, 7) + sum(worst) + rooting)

    @property
    def multiplies(self) -> bool:
        return True

    @property
    def delay(self) -> float:
        return self.time_constant + float(np.abs(self._proof.responses[0].samples).argmax())

    @property
    def settle(self) -> float:
        """A level falls half as fast as its square."""
        share = UNSEEN * 2.0**-self.band_scale / (self.sources[0].peak * self.sources[0].lsb)
        ringing = max(response.settled(share / 2) for response in self._proof.responses)
        turns = 2 * max(self.block, 2**self.depth) + self.decimate
        return ringing + 2 * self.time_constant * math.log(2 * self.outputs[0].high + 2) + turns


def _proof(cascades: Sequence[Cascade], meters: Sequence[Meter]) -> _Proof:
    """From the responses of the whole way to each word, since the gains of the levels would multiply to far more."""
    own, depth = tree.own_bounds(), meters[0].level
    reaching = [Response()]
    for _ in range(depth):
        reaching.append(tree.from_above(reaching[-1]))
    tree_gain = max(response.gain for response in reaching)
    fullest, error, found = own.fullest * tree_gain, 0.0, dict[Meter, Response]()
    for shape, cascade in enumerate(cascades):
        by_level = {meter.level: meter for meter in meters if meter.shape == shape}
        nodes, handed = cascade.responses(), 0.0
        for level in range(max(by_level) + 1):
            if level:
                handed += own.error * nodes[-1].gain
                nodes = [reaching[level], *map(tree.from_above, nodes[1:])]
            if level in by_level:
                fullest, error = max(fullest, cascade.fullest(nodes, 2**level)), max(error, handed + cascade.errors[0])
                found[by_level[level]] = nodes[-1]
    worst_error = own.worst_error * (depth + 1) * fullest + max(cascade.errors[1] for cascade in cascades)
    responses = [found[meter] for meter in meters]
    return _Proof(Bounds(fullest, error, worst_error), max(each.gain for each in responses), responses)
