"""The few changes to a spec that would gain most.

A whole search for each change would take too long, so only the likeliest families are asked, at a small effort. Each
figure but that for `call` is of a filter that was built and met the changed spec. A whole search usually does better.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from shiftfir.compiler.designs import Design
from shiftfir.compiler.rivals.comparison import input_unit
from shiftfir.compiler.rivals.prices import Price, our_price
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search import multirate, recursive
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.ordinary import WITHOUT_TAPS, ordinary_keys
from shiftfir.support.numerals import significant, with_unit
from shiftfir.tools.explore import changes, trials
from shiftfir.tools.explore.changes import Change

_MOST_ADVICE = 2  # besides that on how it is called
_WORTH_SAYING = 1.25  # times the merit, which weighs speed, RAM and delay as `optimize` asks
_BIG_LEVER = 10  # times the RAM or the delay: a gain that is worth saying whatever `optimize` asks
_SMOOTHER_LEVER = 3  # times the delay
_SMALL_RAM, _SHORT_DELAY = 512, 8  # bytes and samples, below which no gain in them is a big one
_LONGEST_SEARCHED = 20_000  # taps; past this, even a small effort takes more than a few seconds


@dataclass(frozen=True)
class Advice:
    change: Change
    price: Price | None  # of the filter that was found; None if none was built, or it was no cheaper
    sentence: str


def big_levers(spec: Spec) -> Iterator[str]:
    """Before a search: a sentence for each key that would cut the delay, and with it the RAM, many times over."""
    if spec.graph or spec.cascade or not spec.mask.is_of_bands or not spec.linear_phase:
        return
    delay = trials.least_fir_delay(spec)
    now = f"As it stands, it needs a delay of about {with_unit(delay / spec.filter_rate, 's')}."
    for change, lever in ((changes.any_phase(spec), _BIG_LEVER), (changes.smoother(spec), _SMOOTHER_LEVER)):
        if delay < _SHORT_DELAY or not change or not _is_new(change, spec):
            continue
        changed = spec.with_keys(change.keys)
        hoped = trials.least_fir_delay(changed) if changed.linear_phase else trials.hoped_recursive_size(changed).delay
        if lever * (hoped + 1) <= delay and (found := _tried(changed)) and lever * found.delay <= delay:
            yield f"If {change.condition}, add {change.written}: {_figures(found)}. {now}"


def advice_for(design: Design, spec: Spec) -> list[Advice]:
    """The best first. `spec` is the design's as the user wrote it: no key that it states is advised."""
    gains = sorted(islice(_gains(design, spec), _MOST_ADVICE), key=lambda gain: gain[1].size.merit(spec.budget))
    ranked = [
        Advice(change, our_price(better), f"If {change.condition}, add {change.written}: {_figures(better, design)}.")
        for change, better in gains
    ]
    return [*[*_from_a_spec(design, spec), *ranked][:_MOST_ADVICE], *_for_each_sample(design, spec)]


def recursive_way(spec: Spec) -> str:
    """For a spec that was refused: a sentence if `phase = "any"` would meet it, and else nothing."""
    change = None if spec.graph else changes.any_phase(spec)
    if change and _is_new(change, spec) and (found := _tried(spec.with_keys(change.keys))):
        return f"If {change.condition}, add {change.written}: that meets it in about {found.ram_bytes} bytes of RAM."
    return ""


def _gains(design: Design, spec: Spec) -> Iterator[tuple[Change, Design]]:
    """Those that usually gain most come first, so that the others are seldom tried."""
    may_slow_down = design.tree.recursive or design.length <= _LONGEST_SEARCHED
    is_large = design.ram_bytes > min(spec.preferred_ram or math.inf, _BIG_LEVER * _SMALL_RAM)
    tries = [
        changes.any_phase(spec),
        changes.smoother(spec) if design.delay >= _SHORT_DELAY else None,
        changes.decimated(spec) if may_slow_down else None,
        changes.goal(spec, "ram") if is_large and design.length <= _LONGEST_SEARCHED else None,
        changes.spurs(spec) if may_slow_down and not design.tree.recursive else None,
        changes.multiplies(spec),
    ]
    for change in (change for change in tries if change and _is_new(change, spec)):
        changed = spec.with_keys(change.keys)
        if "phase" in change.keys and not _is_clear_gain(trials.hoped_recursive_size(changed), design):
            continue
        keeps_stages = "multiplies" in change.keys or spec.cascade or not spec.mask.is_of_bands
        if "spurs_db" in change.keys:
            better = trials.searched(changed, [multirate.FAMILY])
        else:
            better = trials.rebuilt(changed, design.tree) if keeps_stages else _tried(changed)
        most_ram = max(changed.preferred_ram or math.inf, design.ram_bytes)
        is_prompter = better and "attenuation_db" in change.keys and _SMOOTHER_LEVER * better.delay <= design.delay
        if better and better.ram_bytes <= most_ram and (is_prompter or _is_clear_gain(better.size, design)):
            yield change, better


def _tried(changed: Spec) -> Design | None:
    return trials.searched(changed, [recursive.FAMILY]) if changed.phase == "any" else trials.searched(changed)


def _is_new(change: Change, spec: Spec) -> bool:
    return not spec.stated & change.keys.keys()


def _is_clear_gain(size: Size, design: Design) -> bool:
    spec, now = design.spec, design.size
    return (
        _WORTH_SAYING * size.merit(spec.budget) <= now.merit(spec.budget)
        or (now.ram_bytes >= max(_BIG_LEVER * size.ram_bytes, _SMALL_RAM))
        or (now.delay >= _BIG_LEVER * max(size.delay, _SHORT_DELAY))
        or size.ram_bytes <= (spec.preferred_ram or 0) < now.ram_bytes
    )


def _for_each_sample(design: Design, spec: Spec) -> Iterator[Advice]:
    change = changes.other_call(spec)
    if spec.call == "sample" or not change or not _is_new(change, spec):
        return
    if evened := trials.evened_step(design):
        cost, unit = design.cost(), spec.target.unit
        then, mean, worst = (significant(work * spec.channels, 2) for work in (evened, cost.step, cost.worst_step))
        sentence = (
            f"If {change.condition}, add {change.written}: each step then takes roughly {then} {unit} "
            f"(now {mean}, and {worst} at worst)."
        )
        yield Advice(change, None, sentence)


def _from_a_spec(design: Design, spec: Spec) -> Iterator[Advice]:
    if not (keys := ordinary_keys(spec)):
        return
    change, free = Change("from a spec", keys), spec.with_keys(WITHOUT_TAPS | keys)
    better = trials.rebuilt(free, design.tree) if free.cascade else _tried(free)
    if better and not _is_clear_gain(better.size, design):
        better = None
    *others, last = (key for key in WITHOUT_TAPS if key in spec.stated | {"taps"})
    replaced = f"{', '.join(others)} and {last}" if others else last
    outcome = _figures(better, design) if better else "a search from them may be cheaper"
    sentence = (
        f"These taps meet {change.written}. If any such filter will do, write those keys in place of {replaced}: "
        f"{outcome}."
    )
    yield Advice(change, our_price(better) if better else None, sentence)


def _figures(design: Design, before: Design | None = None) -> str:
    spec = design.spec

    def told(each: Design) -> list[str]:
        work = each.cost().step if spec.call == "sample" else each.cost().block
        return [
            significant(work * spec.channels, 2),
            str(each.ram_bytes),
            with_unit(each.delay / spec.filter_rate, "s"),
        ]

    work, ram_bytes, delay = told(design)
    now = [f" (now {figure})" for figure in told(before)] if before else [""] * 3
    return (
        f"about {work} {spec.target.unit} per {input_unit(spec)}{now[0]}, {ram_bytes} bytes of RAM{now[1]} "
        f"and a delay of {delay}{now[2]}"
    )
