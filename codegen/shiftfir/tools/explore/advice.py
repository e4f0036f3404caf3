"""The one or two changes to a spec that would gain most.

A whole search for each change would take too long, so only the likeliest families are asked, at a small effort. Each
figure is that of a filter that was built and met the changed spec. The whole search usually finds a better one.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from shiftfir.compiler.designs import Design, build
from shiftfir.compiler.rivals.comparison import input_unit
from shiftfir.compiler.rivals.prices import Price, our_price
from shiftfir.compiler.search import fir, multirate, recursive
from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.ordinary import WITHOUT_TAPS, ordinary_keys
from shiftfir.compiler.stages import Stage
from shiftfir.support import limits
from shiftfir.support.errors import InputError, UnmetSpecError
from shiftfir.support.numerals import significant, with_unit
from shiftfir.support.progress import silent
from shiftfir.tools.explore import changes
from shiftfir.tools.explore.changes import Change

_MOST_ADVICE = 2
_WORTH_SAYING = 1.25  # times the merit, which weighs speed, RAM and delay as `optimize` asks
_EFFORT = 0.1
_TREES_TRIED = 2  # of a family's offers
_LONGEST_SEARCHED = 20_000  # taps; past this, even a small effort takes more than a few seconds


@dataclass(frozen=True)
class Advice:
    change: Change
    price: Price | None  # of the filter that was found; None if it was no cheaper
    sentence: str


def advice_for(design: Design, spec: Spec) -> list[Advice]:
    """The best first. `spec` is the design's as the user wrote it: no key that it states is advised."""
    tries: list[tuple[Change | None, list[Family]]] = [(changes.multiplies(spec), [])]
    tries.append((changes.any_phase(spec), [recursive.FAMILY]))
    if design.tree.recursive:
        tries.append((changes.decimated(spec), [recursive.FAMILY]))
    elif design.length <= _LONGEST_SEARCHED:
        tries += [(change, [multirate.FAMILY]) for change in (changes.decimated(spec), changes.spurs(spec))]
    gains = []
    for change, families in tries:
        is_new = change and not spec.stated & change.keys.keys()
        if change and is_new and (better := _cheaper(design, spec.with_keys(change.keys), families)):
            sentence = f"If {change.condition}, add {change.written}: {_gain(design, better)}."
            gains.append((_merit(better), Advice(change, our_price(better), sentence)))
    ranked = [advice for _, advice in sorted(gains, key=lambda gain: gain[0])]
    return [*_from_a_spec(design, spec), *ranked][:_MOST_ADVICE]


def recursive_way(spec: Spec) -> str:
    """For a spec that was refused: a sentence if `phase = "any"` would meet it, and else nothing."""
    change = None if "phase" in spec.stated else changes.any_phase(spec)
    if change and (found := next(_sound(spec.with_keys(change.keys), recursive.FAMILY, limits.MAX_ORDER // 2), None)):
        return f"If {change.condition}, add {change.written}: that meets it in about {found.ram_bytes} bytes of RAM."
    return ""


def _from_a_spec(design: Design, spec: Spec) -> Iterator[Advice]:
    if not (keys := ordinary_keys(spec)):
        return
    change, free = Change("from a spec", keys), spec.with_keys(WITHOUT_TAPS | keys)
    families = [recursive.FAMILY] if free.phase == "any" else [multirate.FAMILY, fir.FAMILY]
    better = _cheaper(design, free, families)
    *others, last = (key for key in WITHOUT_TAPS if key in spec.stated | {"taps"})
    replaced = f"{', '.join(others)} and {last}" if others else last
    outcome = _gain(design, better) if better else "a search from them may be cheaper"
    sentence = (
        f"These taps meet {change.written}. If any such filter will do, write those keys in place of {replaced}: "
        f"{outcome}."
    )
    yield Advice(change, our_price(better) if better else None, sentence)


def _cheaper(design: Design, changed: Spec, families: Sequence[Family]) -> Design | None:
    """A clearly better filter for the changed spec. Where no family suits it, the same stages are built again."""
    suited = [family for family in families if family.suits(changed) and not changed.cascade]
    max_delay = changed.max_delay or 2 * design.delay
    found = [each for family in suited for each in islice(_sound(changed, family, max_delay), 1)]
    if not suited:
        found += _built(changed, design.tree)
    most_ram = max(changed.preferred_ram or math.inf, design.ram_bytes)
    best = min((each for each in found if each.ram_bytes <= most_ram), key=_merit, default=None)
    return best if best and _WORTH_SAYING * _merit(best) <= _merit(design) else None


def _sound(spec: Spec, family: Family, max_delay: int) -> Iterator[Design]:
    with suppress(UnmetSpecError):
        for tree in islice(family.offers(Request(spec, 1, _EFFORT, math.inf, max_delay, silent)), _TREES_TRIED):
            yield from _built(spec, tree)


def _built(spec: Spec, tree: Stage) -> list[Design]:
    try:
        design = build(spec, tree, quick=True)
    except (InputError, UnmetSpecError):  # such as a lower rate inside that does not suit the new output rate
        return []
    return [] if design.faults() else [design]


def _merit(design: Design) -> float:
    return design.size.merit(design.spec)


def _gain(now: Design, then: Design) -> str:
    spec = now.spec
    work, old_work = (significant(each.cost().block * spec.channels, 2) for each in (then, now))
    delay, old_delay = (with_unit(each.delay / spec.filter_rate, "s") for each in (then, now))
    return (
        f"about {work} {spec.target.unit} per {input_unit(spec)} (now {old_work}), {then.ram_bytes} bytes of RAM "
        f"(now {now.ram_bytes}) and a delay of {delay} (now {old_delay})"
    )
