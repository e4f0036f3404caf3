"""Where a spec has a narrow filter in it: the whole, its complement, or one stopband taken out by itself."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.family import Offer, Request
from shiftfir.compiler.search.fir import QUICK, cheap_firs
from shiftfir.compiler.search.multirate import quarter
from shiftfir.compiler.search.multirate.estimate import Estimator
from shiftfir.compiler.search.multirate.lowered import Lowered, lowered
from shiftfir.compiler.search.multirate.task import Task, spur_limit
from shiftfir.compiler.search.pricing import overhead
from shiftfir.compiler.search.scheme import Level, Scheme
from shiftfir.compiler.stages import Gain, Parallel, Series, Stage, complement, series
from shiftfir.support import limits

_CHAINS = 3  # that get an inner filter, for a whole filter
_CHAINS_OF_A_PART = 2
_WIDEST_LIVE_BAND = 0.25  # cycles per sample; no lower rate can carry more
_WIDEST_NOTCH = 0.1  # with its transitions, that is worth taking out by itself
_WIDE_PASSBAND = 4  # in widths of the sharpest transition; a narrower one is cheaper as one filter
_NOTCH_STRETCH = 1.6  # the order that a cheap notch needs, over the shortest one's
_WIDEST_SLOWED_REST = 0.15  # cycles per sample; a wider one runs at the full rate, and is most of the work
_NOTCH_RIPPLES = {False: 0.6, True: 0.25}  # its share, by whether the rest is so wide
_MIXED = 3  # of each of two parts, that are tried with the best of the other
_SPUR_SHARE = 0.72  # for each of two parts, whose spurs add in power
_LONE_SPUR_SHARE = 0.92  # where the other part has none, but may raise them by its ripple
_SINGLE_RATE_EFFORT = 8  # times an inner filter's, for a part that runs at the full rate and so costs the most
_SINGLE_RATE_TRIES = 12


def offers(request: Request) -> list[Stage]:
    """Whole trees, best first."""
    spec = request.spec
    if request.scheme.is_too_sharp:
        return []
    allowed = spur_limit(spec)
    task = Task(request.scheme, spec, lambda tones: request.share * allowed(tones), overhead(spec))
    request.progress("Trying lower rates", 0)
    found = _split(task, request.effort, request.to_beat)
    if not found:
        found = [Offer(one.tree, one.size) for one in _narrow(task, _CHAINS, request.effort, request.to_beat)]
        found += _complements(task, _CHAINS, request.effort, request.to_beat)
        found += _at_a_quarter(task, request.effort, request.to_beat)
        found += _difference(task, request.effort, request.to_beat)
    if not found and spec.input == "pdm":
        found = _long_tables(task, request.effort)
    return [offer.tree for offer in sorted(found, key=lambda offer: offer.size.merit(spec.budget))]


def _at_a_quarter(task: Task, effort: float, to_beat: float) -> list[Offer]:
    """Two copies at half the rate take as many instructions as one at the full rate, and twice the RAM and delay."""
    lowpass = quarter.lowpass_task(task)
    return [
        Offer(
            quarter.moved_to_quarter(one.tree), Size(one.size.instructions, 2 * one.size.ram_bytes, 2 * one.size.delay)
        )
        for one in (_narrow(lowpass, _CHAINS_OF_A_PART, effort, to_beat) if lowpass else ())
    ]


def _long_tables(task: Task, effort: float) -> list[Offer]:
    """For a PDM filter too wide for any chain: single-rate filters that are short enough to be tables."""
    firs = cheap_firs(task.scheme, task.spec, effort=effort * QUICK * _SINGLE_RATE_EFFORT, count=_SINGLE_RATE_TRIES)
    return [fir for fir in firs if _order_by_bit(fir.tree) < limits.MAX_TABLE_TAPS]


def _order_by_bit(tree: Stage) -> int:
    return sum(stage.order for stage in (tree.parts if isinstance(tree, Series) else (tree,)) if stage.grid % BYTE_BITS)


def _narrow(task: Task, wanted: int, effort: float, to_beat: float) -> list[Lowered]:
    low, high = task.live_band
    return lowered(task, wanted, effort, to_beat) if (high - low) * task.base < _WIDEST_LIVE_BAND else []


def _complements(task: Task, wanted: int, effort: float, to_beat: float) -> list[Offer]:
    """A delay less a narrow filter."""
    if task.factor > task.base:
        return []
    inner = task.scheme.absolute(peak=0).opposite()
    if task.scheme.level is Level.UNITY_DC:
        inner = replace(inner, nulls=(0,))
    narrow = replace(task, scheme=inner, fixed=task.fixed.plus(Estimator(task).delay_line()))
    return [Offer(complement(one.tree), one.size) for one in _narrow(narrow, wanted, effort, to_beat)]


def _split(task: Task, effort: float, to_beat: float) -> list[Offer]:
    """A wide filter in series with one that removes a narrow stopband, and runs inside it if it has a lower rate."""
    schemes = _notch_and_rest(task.scheme)
    if not schemes:
        return []
    notch, rest = (_sharing_spurs(task, scheme, _SPUR_SHARE) for scheme in schemes)
    guess = Size(0, notch.scheme.plain_length, notch.scheme.plain_length / 2)  # mostly the complement's delay
    rest = replace(rest, fixed=task.fixed.plus(guess))
    outers = [one for one in _narrow(rest, _CHAINS_OF_A_PART, effort, to_beat) if rest.zone(one.period) == 0]
    if not outers and task.spec.input != "pdm":
        firs = cheap_firs(rest.scheme, task.spec, fixed=rest.fixed, effort=effort * QUICK * _SINGLE_RATE_EFFORT)
        outers = [Lowered((), fir.tree, (), 1, fir.size) for fir in firs]
    found = []
    for period in list(dict.fromkeys(math.lcm(outer.period, task.factor) for outer in outers))[:_CHAINS_OF_A_PART]:
        alike = [one for one in outers if math.lcm(one.period, task.factor) == period]
        outer = alike[0]
        fixed = outer.size.plus(Size(*(-part for part in guess)))
        left = replace(notch.scheme, max_order=task.scheme.max_order - outer.tree.order)
        notch = _sharing_spurs(task, left, _SPUR_SHARE if outer.period > task.factor else _LONE_SPUR_SHARE)
        insides = _notches(replace(notch, fixed=fixed, base=period), effort, to_beat)
        for inside, outer in [*product(insides[:_MIXED], alike[:1]), *product(insides[:1], alike[1:_MIXED])]:
            # First, the complement's delay holds the narrowest words; but a decimator's slowest rate comes last.
            middle = (outer.inner, inside.tree) if task.spec.decimate > outer.period else (inside.tree, outer.inner)
            found.append(Offer(series(*outer.down, *middle, *outer.up), inside.size))
    return found


def _difference(task: Task, effort: float, to_beat: float) -> list[Offer]:
    """A band-pass as a wide low-pass less a narrow one inside it. Side by side, their delays do not add."""
    scheme = task.scheme
    if task.factor > 1 or scheme.nulls or len(scheme.passbands) != 1 or not _notch_and_rest(scheme):
        return []
    wide, narrow = (_sharing_spurs(task, half, _SPUR_SHARE) for half in scheme.absolute(peak=0).halves())
    found = []
    for outer in _narrow(wide, _CHAINS_OF_A_PART, effort, to_beat)[:1]:
        around = series(*outer.down, *outer.up)
        undone = Gain(Fraction(-around.denominator, int(around.numerators().sum())))  # the chain's gain at 0 Hz
        left = replace(narrow.scheme, max_order=scheme.max_order - around.order)
        inside = replace(narrow, scheme=left, fixed=outer.size._replace(delay=0), base=outer.period)
        for inner in _narrow(inside, _CHAINS, effort, to_beat):
            if (inner.tree.order - outer.inner.order) % (2 * outer.period) == 0:
                middle = Parallel((outer.inner, series(inner.tree, undone)))
                found.append(Offer(series(*outer.down, middle, *outer.up), inner.size))
    return found


def _sharing_spurs(task: Task, scheme: Scheme, share: float) -> Task:
    return replace(task, scheme=scheme, spur_limit=lambda tones: share * task.spur_limit(tones))


def _notches(task: Task, effort: float, to_beat: float) -> list[Offer]:
    """A complement with a rate lower than the task's base; or, where that rate is already a low one, any FIR."""
    found = _complements(task, _CHAINS_OF_A_PART, effort, to_beat)
    if found or task.base == 1:
        return found
    return cheap_firs(
        task.scheme, task.spec, period=task.base, fixed=task.fixed, effort=effort * QUICK, to_beat=to_beat
    )


def _notch_and_rest(scheme: Scheme) -> tuple[Scheme, Scheme] | None:
    """Two schemes whose product meets this one, if it has a narrow stopband beside a wide passband."""
    if len(scheme.stopbands) < 2:
        return None

    def gap(stopband: tuple[float, float]) -> tuple[float, float]:
        """Between the passbands on its two sides."""
        below = max((high for _, high in scheme.passbands if high < stopband[0]), default=0.0)
        return below, min((low for low, _ in scheme.passbands if low > stopband[1]), default=0.5)

    stopband = min(scheme.stopbands, key=lambda band: gap(band)[1] - gap(band)[0])
    (start, end), others = gap(stopband), tuple(band for band in scheme.stopbands if band != stopband)
    passed = sum(high - low for low, high in scheme.passbands)
    if end - start > _WIDEST_NOTCH or passed < _WIDE_PASSBAND * scheme.transition:
        return None
    whole = scheme.absolute(peak=0)
    beside = [band for band in scheme.passbands if band[1] == start or band[0] == end]
    joined = min(start, beside[0][0]), max(end, beside[-1][1])
    notch = replace(
        whole, passbands=tuple(band for band in ((0.0, start), (end, 0.5)) if band[0] < band[1]), stopbands=(stopband,)
    )
    rest = replace(whole, passbands=tuple(sorted({*scheme.passbands, joined} - {*beside})), stopbands=others)
    share = notch.plain_length / (notch.plain_length + rest.plain_length)
    rest_is_fast = joined[1] - joined[0] + scheme.transition >= _WIDEST_SLOWED_REST
    notch_ripple = scheme.ripple * _NOTCH_RIPPLES[rest_is_fast]
    rest_ripple = (1 + scheme.ripple) / (1 + notch_ripple) - 1
    most_order = max((1 - share) * scheme.max_order, scheme.max_order - _NOTCH_STRETCH * notch.plain_length)
    notch, rest = _part(notch, notch_ripple, rest_ripple), _part(rest, rest_ripple, notch_ripple)
    removes_dc = stopband[0] == 0
    notch_level = Level.UNITY_DC if scheme.level is Level.UNITY_DC else Level.ABSOLUTE
    return (
        replace(notch, level=notch_level, nulls=scheme.nulls if removes_dc else ()),
        replace(rest, level=scheme.level, nulls=() if removes_dc else scheme.nulls, max_order=int(most_order)),
    )


def _part(scheme: Scheme, ripple: float, other_ripple: float) -> Scheme:
    return replace(
        scheme,
        ripple=ripple,
        leak=scheme.leak / (1 + other_ripple),
        between=(-1 - ripple, 1 + ripple),
    )
