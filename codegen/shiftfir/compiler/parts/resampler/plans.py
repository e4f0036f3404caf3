"""Split a change of rate into stages, and design those of the cheapest split.

The stage at the lowest rate makes the edge, which is the dear part. Each of the others only removes the images of the
stage below it, across a wide gap. Whole factors come first on the way up and last on the way down, so outputs fall due
just as they would from one stage.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from shiftfir.compiler.parts.base import Context, Signal
from shiftfir.compiler.parts.polyphase import rounding
from shiftfir.compiler.parts.polyphase.stage import Stage
from shiftfir.compiler.parts.resampler.prototype import Limit, Task
from shiftfir.compiler.parts.resampler.stages import MOST_PHASES, MOST_SPELLED, Builder, table_bits
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.mask import Mask, Role
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import UnmetSpecError

Split = tuple[tuple[int, int], ...]  # up and down for each stage, in running order

MOST_STAGES = 4
_LARGEST_FACTOR = 8  # of a stage that changes the rate by a whole number
_WIDE_RIPPLE = 0.01  # of a stage that only removes images; the one that makes the edge undoes it
_PINNED_SHARE = 1 / 64  # of the ripple, at 0 Hz, where cutoffs leave the level no room to move
_FRACTION_BITS = 2  # between stages, below the output's
_DESIGNED, _NEARLY = 3, 1.15  # splits that are designed: at most, and their estimates beside the best
_GIVEN_POINTS = 16  # for each given tap, at which the error is checked


def splits(up: int, down: int) -> Iterator[Split]:
    for factors in _factors(max(up, down), MOST_STAGES - 1, least=1):
        rest = max(up, down) // math.prod(factors)
        if up > down:
            yield (*((factor, 1) for factor in factors), (rest, down))
        else:
            yield ((up, rest), *((1, factor) for factor in reversed(factors)))


def _factors(whole: int, most: int, least: int) -> Iterator[tuple[int, ...]]:
    yield ()
    for factor in range(least, _LARGEST_FACTOR + 1) if most else ():
        if whole % factor == 0 and whole > factor:
            yield from ((factor, *others) for others in _factors(whole // factor, most - 1, least=2))


def spacings(split: Sequence[tuple[int, int]]) -> list[int]:
    """Between the taps of each stage, in samples of the one filter that does the same."""
    ups, downs = zip(*split, strict=True)
    return [math.prod(ups[at + 1 :]) * math.prod(downs[:at]) for at in range(len(split))]


@dataclass(frozen=True)
class Planner:
    spec: Spec  # of the one filter, at the rate that the input is raised to
    ratio: Fraction
    source: Signal
    context: Context

    @cached_property
    def _builder(self) -> Builder:
        return Builder(self.context.spec)

    @cached_property
    def _gain(self) -> float:
        return float(10 ** (self.spec.gain_db / 20))

    def stages(self) -> list[Stage]:
        found = list(self._of_given_taps() if self.spec.taps else self._of_bands())
        if not found:
            raise UnmetSpecError(self._refusal())
        return min(found, key=lambda stages: sum(map(self._builder.worth_of, stages)))

    def _of_bands(self) -> Iterator[list[Stage]]:
        likely = {split: self._likely_worth(split) for split in splits(*self.ratio.as_integer_ratio())}
        ranked, least = sorted(likely, key=likely.__getitem__), math.inf
        for split in ranked[:_DESIGNED]:
            if likely[split] < _NEARLY * least and (stages := self._designed(split)):
                least = min(least, likely[split])
                yield stages

    def _likely_worth(self, split: Split) -> float:
        if not (tasks := self._tasks(split)):
            return math.inf
        total, rate, bits = 0.0, float(self.source.rate), self.source.bits
        for task in tasks:
            total += min(self._builder.likely_worth(task, rate, bits).values(), default=math.inf)
            rate, bits = rate * task.up / task.down, self.context.scale + _FRACTION_BITS + 2
        return total

    def _tasks(self, split: Split) -> list[Task]:
        """None, if the stage that makes the edge would have no room for a stopband."""
        mask, gaps = self.spec.mask, spacings(split)
        stop, ripple = mask.stopbands[-1][0], (mask.ceiling - 1) / (mask.ceiling + 1)
        if 2 * stop * max(gaps) >= 1 and len(split) > 1:
            return []
        room = (1 - ripple) / (1 + 3 * _WIDE_RIPPLE) ** (len(split) - 1)
        leak, top = 10 ** (-mask.attenuation_db / 20) * room, self._top
        tasks = []
        for (up, down), gap in zip(split, gaps, strict=True):
            if below := min((other for other in gaps if other > gap), default=0):
                start, flat, held = gap * (1 / below - stop), 1 + _WIDE_RIPPLE, leak * (1 - ripple) / (1 + ripple)
                wide = (Limit(0, 0.5, -flat, flat), Limit(0, top * gap, 2 - flat, flat), Limit(start, 0.5, -held, held))
                tasks.append(Task(up, down, wide, _WIDE_RIPPLE, held, start, start - top * gap))
                continue
            own = tuple(
                each._replace(low=each.low * gap, high=min(each.high * gap, 0.5))
                for each in _limits(mask, ripple, room, self.spec.constant_gain == 1)
                if each.low * gap <= 0.5
            )
            own += (Limit(stop * gap, 0.5, -leak, leak),) * (gap > 1)
            transition = gap * _transition(mask)
            tasks.append(Task(up, down, own, ripple, leak, stop * gap, transition, self._gain, self._keeps_constant))
        return tasks

    @property
    def _keeps_constant(self) -> bool:
        return self.spec.constant_gain == 1

    @property
    def _top(self) -> float:
        """Up to here, the stages that remove images must be flat."""
        mask = self.spec.mask
        return mask.stopbands[-1][0] if mask.crossings else mask.passbands[-1][1]

    def _designed(self, split: Split) -> list[Stage]:
        """The edge is made last, since it depends on the others. So they start from a guess at their sources."""
        tasks, gaps, scale = self._tasks(split), spacings(split), self.context.scale
        scales, edge = [scale + _FRACTION_BITS] * (len(split) - 1) + [scale], gaps.index(max(gaps))
        stages, source = dict[int, Stage](), self.source
        for at, task in enumerate(tasks):
            if at == edge:
                edge_source, peak = source, min(int(2 * self._gain * source.peak * source.lsb * 2 ** scales[at]), 2**30)
                source = Signal(source.rate * task.up / task.down, -peak, peak, scales[at])
            elif stage := self._builder.best(task, source, scales[at]):
                stages[at], source = stage, stage.output
            else:
                return []
        wide = list(stages.items())

        def others(frequencies: Floats) -> Floats:
            gains, passed = np.ones(len(frequencies)), frequencies <= self._top * gaps[edge]
            for at, stage in wide:
                gains[passed] *= np.abs(stage.response(frequencies[passed] * gaps[at] / gaps[edge]))
                gains[~passed] *= 1 + 2 * _WIDE_RIPPLE
            return gains

        if not (stage := self._builder.best(replace(tasks[edge], others=others), edge_source, scales[edge])):
            return []
        stages[edge] = stage
        for at in range(edge + 1, len(split)):
            up, down, taps, bits, _, tabled, *_ = stages[at].fir
            stages[at] = self._builder.stage(stages[at - 1].output, up, down, np.array(taps), bits, scales[at], tabled)
        return [stages[at] for at in range(len(split))]

    def _of_given_taps(self) -> Iterator[list[Stage]]:
        """Spelled out with the fewest bits that will do, and in the narrowest table."""
        assert self.spec.taps and self.spec.error_db
        taps, (up, down) = np.array(self.spec.taps) * self._gain, self.ratio.as_integer_ratio()
        size, constant = 1 << (_GIVEN_POINTS * len(taps)).bit_length(), self.spec.constant_gain
        allowed = 0.99 * 10 ** (-self.spec.error_db / 20) * np.abs(np.fft.rfft(taps, size)).max()
        tabled_bits, ways = table_bits(taps, up, self.source), dict[bool, Sequence[int]]()
        if len(taps) <= MOST_SPELLED and up <= MOST_PHASES:
            ways[False] = range(1, tabled_bits[-1] + 1)
        if self.context.spec.multiplies and len(taps) + 2 * up <= self._builder.most_tabled:
            ways[True] = tabled_bits
        for tabled, widths in ways.items():
            for bits in widths:
                total = None if constant is None else rounding.even_total(constant * self._gain, bits)
                integers = rounding.nearest(taps, bits, up, total)
                if np.abs(np.fft.rfft(integers * 2.0**-bits - taps, size)).max() <= allowed:
                    yield [self._builder.stage(self.source, up, down, integers, bits, self.context.scale, tabled)]
                    break

    def _refusal(self) -> str:
        chain, what = self.context.spec, f"a change of rate by {self.ratio.numerator}/{self.ratio.denominator}"
        if not chain.multiplies:
            with_table = replace(self.context, spec=chain.with_keys({"multiplies": True}))
            replace(self, context=with_table).stages()
            return f"{what} needs too many taps to spell out in shifts and adds. Add multiplies = true, for a table."
        cure = "Give fewer taps, or lower error_db" if self.spec.taps else "Widen the transition, or ask for less depth"
        return f"{what} needs a table of over {self._builder.most_tabled} taps, or too long a filter. {cure}."


def _limits(mask: Mask, ripple: float, room: float, keeps_constant: bool) -> Iterator[Limit]:
    """Around a passband that is centred on 1."""
    yield Limit(0, 0.5, -1 - ripple, 1 + ripple)
    for band in mask.bands:
        if band.role is Role.PASS:
            yield Limit(band.low, band.high, max(1 - ripple, band.least), 1 + ripple)
        elif band.role is not Role.STOP:
            yield Limit(band.low, band.high, band.least or -band.most, band.most)
    for low, high, depth_db in mask.depths:
        leak = 10 ** (-depth_db / 20) * room
        yield Limit(low, high, -leak, leak)
    if mask.crossings and keeps_constant:
        yield Limit(0, 0, 1 - ripple * _PINNED_SHARE, 1 + ripple * _PINNED_SHARE)


def _transition(mask: Mask) -> float:
    return min(
        abs(edge - other) for band in mask.passbands for edge in band for stop in mask.stopbands for other in stop
    )
