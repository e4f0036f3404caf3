"""Lower a shaper: to shifts and adds, or to whatever multiplies the core has.

Mirrored taps are added before they are weighted. Without a multiplier, each weight is spelt in canonic signed digits
(CSD) with shared subexpressions, which `adders` finds.
"""

from collections import defaultdict

from shiftfir.compiler.fixed import adders
from shiftfir.compiler.fixed.builder import Addend, Builder, Value
from shiftfir.compiler.fixed.nodes import WORD_BITS, Dot, Sum, Tap, Term
from shiftfir.compiler.fixed.nodes.products import HALFWORD_BITS
from shiftfir.compiler.spec.brief import Brief
from shiftfir.compiler.stages import Shaper
from shiftfir.compiler.targets.record import Multiplier

_SHORTEST_DOT = 5  # taps
_MOST_FAMILIES = 64  # summed at a time, which bounds the signals that the model and the proof hold at once

TAP_ORDER_LENGTHS = range(7, 2 * _MOST_FAMILIES)  # taps, of the shapers that `in_tap_order` serves

Pairs = list[tuple[int, list[int]]]  # a coefficient, and the delays of one or two taps that have it


def most_patterns(brief: Brief) -> int:
    """Each takes a register."""
    return 3 if brief.budget.target.free_shifts else 1


def shifted_and_added(builder: Builder, shaper: Shaper, value: Value) -> Value:
    value = builder.narrowed(value, WORD_BITS - 1)  # so that a pair of taps can be added
    families: dict[int, list[Addend]] = defaultdict(list)
    for coefficient, delays in _pairs(shaper):
        odd, shift, sign = adders.odd_part(coefficient)
        families[odd].append(value.addend(shift, sign, delays))
    ordered = sorted(families.items())
    groups = [dict(ordered[start : start + _MOST_FAMILIES]) for start in range(0, len(ordered), _MOST_FAMILIES)]
    patterns, _ = adders.best_patterns(tuple(families), most_patterns(builder.brief))
    total = _spelt(builder, groups[0], patterns)
    for group in groups[1:]:
        total = [builder.add(total).addend(), *_spelt(builder, group, patterns)]
    return builder.add(total, builder.precision.keep_bits)


def in_tap_order(builder: Builder, shaper: Shaper, value: Value, most_patterns: int) -> Value:
    """With few sums open at once, so that two outputs can be made side by side and share their loads."""
    value, pairs = builder.narrowed(value, WORD_BITS - 1), _pairs(shaper)
    patterns, _ = adders.best_patterns(shaper.coefficients, most_patterns)
    accumulators: dict[int, list[Addend]] = defaultdict(list)
    for coefficient, delays in sorted(pairs, key=lambda pair: pair[1]):
        odd, shift, sign = adders.odd_part(coefficient)
        pair = builder.add([value.addend(delays=delays)])
        for digit in adders.digits(odd, patterns):
            accumulators[digit.pattern].append(pair.addend(shift + digit.shift, sign * digit.sign))
    return builder.add(_with_patterns(builder, accumulators), builder.precision.keep_bits)


def multiplied(builder: Builder, shaper: Shaper, value: Value) -> Value | None:
    """Exact products if their sum fits a word, and otherwise their top words. None if the core can do neither."""
    pairs = _pairs(shaper)
    if all(adders.odd_part(coefficient).pattern == 1 for coefficient, _ in pairs):
        return None
    excess = _products(pairs, value).range(builder.ranges).bits - WORD_BITS
    if builder.can_drop(value, excess):
        while (excess := _products(pairs, value).range(builder.ranges).bits - WORD_BITS) > 0:
            value = builder.narrowed(value, builder.bits(value) - excess)
        return Value(builder.append(_products(pairs, value)), value.unit)
    return _top_words(builder, pairs, value) if builder.multiplier >= Multiplier.LONG else None


def dotted(builder: Builder, shaper: Shaper, value: Value, narrowing: bool) -> Value | None:
    """Two 16-bit products at a time. With `narrowing`, a wider input is cut to 16 bits first."""
    aligned = value.delay % shaper.stride == 0 and shaper.stride % builder.period(value) == 0
    if len(shaper.coefficients) < _SHORTEST_DOT or not aligned:
        return None
    if narrowing:
        value = builder.narrowed(value, HALFWORD_BITS)
    dot = Dot(value.node, value.delay, shaper.stride, shaper.coefficients)
    return Value(builder.append(dot), value.unit) if dot.fits(builder.ranges) else None


def _pairs(shaper: Shaper) -> Pairs:
    """Equal taps are paired from the outside in, so mirrored ones go together."""
    delays: dict[int, list[int]] = defaultdict(list)
    for index, coefficient in enumerate(shaper.coefficients):
        if coefficient:
            delays[coefficient].append(index * shaper.stride)
    return [
        (weight, sorted({places[at], places[-1 - at]}))
        for weight, places in delays.items()
        for at in range((len(places) + 1) // 2)
    ]


def _spelt(builder: Builder, families: dict[int, list[Addend]], patterns: tuple[int, ...]) -> list[Addend]:
    """Each family's taps times its odd number, as addends that only shift."""
    accumulators: dict[int, list[Addend]] = defaultdict(list)
    for odd, members in families.items():
        digits = adders.digits(odd, patterns)
        members = _summed(builder, members) if len(digits) > 1 else members
        for pattern, shift, sign in digits:
            accumulators[pattern] += [Addend(taps, unit * sign * 2**shift) for taps, unit in members]
    return _with_patterns(builder, accumulators)


def _with_patterns(builder: Builder, accumulators: dict[int, list[Addend]]) -> list[Addend]:
    """Each accumulator's sum, times its pattern."""
    total = accumulators.pop(1, [])
    for pattern, members in accumulators.items():
        ((taps, unit),) = _summed(builder, members)
        total += [Addend(taps, unit * sign * 2**shift) for _, shift, sign in adders.digits(pattern)]
    return total


def _summed(builder: Builder, addends: list[Addend]) -> list[Addend]:
    """As one addend that is cheap to use twice."""
    if len(addends) > 1:
        return [builder.add(addends).addend()]
    taps, unit = addends[0]
    if len(taps) == 1:
        return addends
    return [builder.add([Addend(taps, abs(unit))]).addend(sign=1 if unit > 0 else -1)]


def _taps(value: Value, delays: list[int]) -> tuple[Tap, ...]:
    return value.addend(delays=delays).taps


def _products(pairs: Pairs, value: Value) -> Sum:
    terms = []
    for coefficient, delays in pairs:
        odd, shift, sign = adders.odd_part(coefficient)
        taps = _taps(value, delays)
        terms.append(Term(taps, shift, sign) if odd == 1 else Term(taps, factor=coefficient))
    return Sum(tuple(terms))


def _top_words(builder: Builder, pairs: Pairs, value: Value) -> Value:
    value = builder.filled(builder.narrowed(value, WORD_BITS - 1), WORD_BITS - 1)
    lift = WORD_BITS - 1 - max(abs(coefficient) for coefficient, _ in pairs).bit_length()
    while True:
        terms = (Term(_taps(value, delays), -WORD_BITS, factor=coefficient << lift) for coefficient, delays in pairs)
        node = Sum(tuple(terms))
        signal = node.range(builder.ranges)
        if signal.bits <= WORD_BITS or not lift:
            return Value(builder.append(node, signal), value.unit * 2 ** (WORD_BITS - lift))
        lift -= 1
