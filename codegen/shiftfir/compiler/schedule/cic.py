"""Running sums as integrators and combs.

An integrator wraps, and the comb that goes with it undoes that exactly. So they may come in either order, and the combs
go to the side where the rate is lower (Hogenauer, IEEE Trans. ASSP 29, 1981). At one rate they come first, since their
delay lines then hold the narrow input. In an interpolator, the last comb and the first integrator together only hold
each sample (Losada and Lyons, "Reducing CIC filter complexity", IEEE Signal Processing Magazine 23, 2006).
"""

import math
from dataclasses import replace

from shiftfir.compiler.fixed.nodes import WORD_BITS, Sum, Tap, Term, Window
from shiftfir.compiler.schedule.draft import Draft
from shiftfir.compiler.schedule.rates import joins
from shiftfir.compiler.schedule.steps import Hold, plain


def append_window(draft: Draft, window: Window, demand: int, word_bits: int) -> None:
    """`window` names a step as its source. One of its results in `demand` is read. Its sums wrap in `word_bits`."""
    first = draft.next_index
    _append_sums(draft, window, demand, word_bits)
    draft.steps[first:] = [replace(step, wraps=step.bits == word_bits) for step in draft.steps[first:]]


def _append_sums(draft: Draft, window: Window, demand: int, word_bits: int) -> None:
    stride, support = window.stride, draft.steps[window.source].support

    def slows(period: int) -> bool:
        return any(math.gcd(length * stride, period) > math.gcd(stride, period) for length in window.lengths)

    if slows(demand) and not slows(support):
        last = _integrators_first(draft, window, demand, word_bits)
    elif word_bits > WORD_BITS and not slows(support) and _splits(draft, window):
        _split_sum(draft, window)
        return
    else:
        last = _combs_first(draft, window, word_bits)
        last = _sampled(draft, last) if stride % demand and not window.drop else last
    if window.drop:
        draft.append("cut", Sum((Term((Tap(last),), -window.drop),)), WORD_BITS)


def _comb(draft: Draft, window: Window, number: int, source: int, length: int, bits: int) -> int:
    oldest = Tap(source, length * window.stride, -(window.sign**length))
    return draft.append(_numbered("comb", number, window), plain(Tap(source), oldest), bits)


def _integrator(draft: Draft, window: Window, number: int, source: int, bits: int) -> int:
    past = Tap(draft.next_index, window.stride, window.sign)
    return draft.append(_numbered("integrator", number, window), plain(Tap(source), past), bits)


def _sampled(draft: Draft, integrator: int) -> int:
    """A copy that runs only when it is read, so that later stages keep the past of the slow signal alone."""
    return draft.append("sampled", plain(Tap(integrator)), draft.steps[integrator].bits)


def _numbered(role: str, number: int, window: Window) -> str:
    return f"{role}{number}" if len(window.lengths) > 1 else role


def _integrators_first(draft: Draft, window: Window, demand: int, word_bits: int) -> int:
    source = window.source
    for number in range(1, len(window.lengths) + 1):
        source = _integrator(draft, window, number, source, word_bits)
    source = _sampled(draft, source)
    for number, length in enumerate(sorted(window.lengths, key=lambda at: math.gcd(at * window.stride, demand)), 1):
        source = _comb(draft, window, number, source, length, word_bits)
    return source


def _combs_first(draft: Draft, window: Window, word_bits: int) -> int:
    source, stride, support = window.source, window.stride, draft.steps[window.source].support
    lengths = sorted(window.lengths, key=lambda length: (-math.gcd(length * stride, support), -length))
    period = math.gcd(support, *(length * stride for length in lengths))
    schedulable = joins(draft.periods, period) and joins(draft.periods, stride)
    holds = period > stride and period % stride == 0 and not window.alternating and schedulable
    cancels = holds and lengths[-1] * stride == period
    for number, length in enumerate(lengths[:-1] if cancels else lengths, 1):
        source = _comb(draft, window, number, source, length, min(draft.steps[source].bits + 1, word_bits))
    if holds:
        draft.periods.add(stride)  # a hold that ran more often would fill the zeros between its samples
        bits = draft.steps[source].bits if cancels else word_bits
        slow = plain(Tap(source)) if cancels else plain(Tap(source), Tap(draft.next_index, period))
        source = draft.append("held", Hold(draft.append("level", slow, bits, period, period)), bits, stride)
    for number in range(2 if holds else 1, len(lengths) + 1):
        source = _integrator(draft, window, number, source, word_bits)
    return source


def _splits(draft: Draft, window: Window) -> bool:
    """Whether what the low bits add up to fits a word."""
    narrow_input = not draft.steps[window.source].wide
    single = len(window.lengths) == 1 and window.drop > 0
    return narrow_input and single and window.lengths[0] << window.drop < 2 ** (WORD_BITS - 1)


def _split_sum(draft: Draft, window: Window) -> None:
    """A sum too long for a word, from a sum of the high bits and a wrapping sum that tells what the low bits add."""
    (length,), drop, newest = window.lengths, window.drop, Tap(window.source)
    oldest, leaving = Tap(window.source, length * window.stride), -(window.sign**length)
    past = Tap(draft.next_index, window.stride, window.sign)
    terms = Term((past,)), Term((newest,), -drop), Term((oldest,), -drop, leaving)
    high = draft.append("high", Sum(terms), WORD_BITS)
    past = past._replace(source=draft.next_index)
    whole = draft.append("wrapped", plain(newest, past, oldest._replace(sign=leaving)), WORD_BITS)
    low = draft.append("low", Sum((Term((Tap(whole),)), Term((Tap(high),), drop, -1))), WORD_BITS)
    draft.append("cut", Sum((Term((Tap(high),)), Term((Tap(low),), -drop))), WORD_BITS)
