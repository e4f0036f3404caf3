"""Closed-form sizes, good enough to choose which few chains of rate steps get an inner filter and a real build."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.schedule.rates import joins
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.storage import stepped_share
from shiftfir.compiler.search.multirate.sections import Section, digit_count, integrates
from shiftfir.compiler.search.multirate.task import Task
from shiftfir.compiler.search.pricing import TYPICAL_TURN, typical_lanes
from shiftfir.compiler.stages import RunningSum

NOTHING = Size(0, 0, 0)
_WORD_BYTES = 4
_SPARE_BITS = 2  # beyond those that the noise limit asks for: a guard bit, and one of fraction
_WIDENING = 2  # shifts that take a sample into a 64-bit word, or out of one
_ADDS_PER_TAP = 1.4  # in a shaper with shared subexpressions
_ADDS_PER_SUPPRESSOR = 2
_OUTER_WORDS, _LONG_TURN = 25, 8
_INNER_STRETCH = 1.25  # a cheap filter's length over the shortest one's


@dataclass(frozen=True)
class Estimator:
    """Instructions are in the target's unit, for one sample at the filter's full rate."""

    task: Task

    def section_price(self, section: Section) -> float:
        """For one sample, where it runs on the fast side of its step."""
        return self.arithmetic(section) + section.order / section.stride * self._keep / typical_lanes(self.task.spec, 1)

    def arithmetic(self, section: Section) -> float:
        costs = self.task.spec.target.costs
        if isinstance(section, RunningSum):
            return (section.length - 1) * costs.add + self._headroom
        digits = digit_count(section.coefficients[1])
        return (1 + digits) * costs.add + digits * self._shift + self._headroom

    def step(self, sections: Sequence[Section], fast: int, slow: int, rising: bool) -> Size | None:
        """Of a filter between periods `fast` and `slow`, unless its words would be too long."""
        spec, costs = self.task.spec, self.task.spec.target.costs
        delay = sum(section.order for section in sections) / 2
        if spec.input == "pdm" and fast == 1:
            return self._byte_tables(sections)._replace(delay=delay)
        long = [one for one in sections if isinstance(one, RunningSum) and integrates(one)]
        short = [one for one in sections if not integrates(one)]
        fast_words, slow_words = sum(one.order for one in short) / fast, 0.0
        instructions = sum(map(self.arithmetic, short)) / fast
        if long:
            growth = sum(math.log2(one.length) for one in long[rising:])
            width = math.ceil((self._bits_into(fast, rising) + growth) / WORD_BITS)
            if width > 2:
                return None
            holds = rising and not long[0].alternating and long[0].stride == fast
            adds = (len(long) - holds) * (spec.target.wide_add if width > 1 else 1) * costs.add
            instructions += adds / fast + (adds + costs.shift) / slow + (width - 1) * _WIDENING * costs.shift / fast
            slow_words = width * (sum(one.stride for one in long) / fast - holds)
            fast_words += slow_words
        elif short:
            instructions -= self.arithmetic(short[-1]) * (1 / fast - 1 / slow)  # this one skips what the sampler drops
        instructions += (
            self._keeping(fast_words, fast, slow) + slow_words * self._keep / typical_lanes(spec, slow) / slow
        )
        if (
            fast == self.task.base > 1 and spec.call == "block"
        ):  # a short turn loads and stores all the state around this filter more often
            instructions += _OUTER_WORDS * self._keep * (1 / math.gcd(slow, _LONG_TURN) - 1 / _LONG_TURN)
        return Size(instructions + costs.branch / slow / 2, (fast_words + slow_words) * _WORD_BYTES, delay)

    def _keeping(self, words: float, fast: int, slow: int) -> float:
        """A turn must fit the periods, and one that does not divide the block leaves samples to `step`."""
        spec, costs, traffic = self.task.spec, self.task.spec.target.costs, words * self._keep
        if fast > 1 or spec.call == "sample":
            return traffic / typical_lanes(spec, fast) / fast

        def with_turn(turn: int) -> float:
            lanes = turn if words < spec.target.spare_registers else min(turn, typical_lanes(spec, 1))
            stepped = stepped_share(spec.brief, turn, aligned=True) if spec.interpolate == 1 else 0
            return (1 - stepped) * (traffic / lanes + costs.loop / turn) + stepped * (traffic + costs.call)

        return min(with_turn(turn) for turn in range(1, TYPICAL_TURN + 5) if joins([slow], turn))

    def inner(self, period: int) -> Size:
        """The best of a plain shaper, an interpolated FIR and frequency-response masking, at the slow rate."""
        scheme, costs = self.task.scheme, self.task.spec.target.costs
        length = scheme.plain_length / period
        tap = costs.load + _ADDS_PER_TAP * costs.add + self._shift
        suppressor = _ADDS_PER_SUPPRESSOR * costs.add + 2 * self._keep / typical_lanes(self.task.spec, period)
        (low, high), (below, above) = self.task.passband, self.task.live_band
        reach = (above - below + high - low) * period * (1 if low == 0 or high == 0.5 else 0.75)
        outputs = 1 / max(self.task.factor / period, 1)
        options = [tap * length * outputs]
        masking_length = 3 * math.sqrt(length * scheme.plain_length * scheme.transition)
        options.append(tap * masking_length * math.sqrt(outputs) + 3 * self._keep)
        stride = 2
        while stride * reach < 0.9:
            loss = math.log(2 / (stride * reach) - 1)  # in nepers, that one running sum gives at the nearest image
            count = -math.log(scheme.leak) / max(loss, 0.1) * 0.7
            options.append(tap * length / stride * outputs + suppressor * count)
            stride = math.ceil(stride * 1.3)
        instructions = (
            min(options) + self._keep + costs.cursor + costs.pointer + costs.wrap + 4 * (costs.add + self._shift)
        )
        return Size(instructions / period, _INNER_STRETCH * length * _WORD_BYTES, _INNER_STRETCH * length * period / 2)

    def delay_line(self) -> Size:
        """Of a complement. At the full rate it holds the input's own words."""
        task, costs = self.task, self.task.spec.target.costs
        word_bytes = task.spec.sample_bits // 8 if task.base == 1 else _WORD_BYTES
        words = _INNER_STRETCH * task.scheme.plain_length / 2 / task.base
        return Size((self._keep + 2 * costs.add) / task.base, words * word_bytes, 0)

    def _byte_tables(self, sections: Sequence[Section]) -> Size:
        """Each byte of the filter's length takes a look-up, and all but the first a partial sum."""
        costs, tables = self.task.spec.target.costs, sum(section.order for section in sections) // BYTE_BITS + 1
        each = costs.load + costs.narrow + costs.add + costs.constant / 2
        return Size(tables * each / BYTE_BITS, (tables - 1) * _WORD_BYTES, 0)

    def _bits_into(self, fast: int, rising: bool) -> float:
        spec = self.task.spec
        precise = spec.sample_bits - math.log2(2 * spec.noise_limit) + _SPARE_BITS
        return precise if rising or fast > 1 else min(precise, spec.code_bits)

    @cached_property
    def _keep(self) -> float:
        """To keep a word from one sample to the next."""
        costs = self.task.spec.target.costs
        return costs.load + costs.store

    @cached_property
    def _shift(self) -> float:
        target = self.task.spec.target
        return 0 if target.free_shifts else target.costs.shift

    @cached_property
    def _headroom(self) -> float:
        """A section's share of the shifts that keep its growing sums within a word."""
        spare = WORD_BITS - self._bits_into(2, rising=False)
        return self.task.spec.target.costs.shift * 2 / max(spare, 2)
