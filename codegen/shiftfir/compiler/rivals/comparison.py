"""Our filter beside the usual alternatives: the shortest Remez filter, and biquads where the phase is free."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from shiftfir.compiler.designs import Design
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.rivals.prices import Price, biquad_count, biquad_price, fir_price, our_price
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.compiler.stages.recursive import Smoother
from shiftfir.support.numerals import significant

_CLEAR_GAIN = 1.5  # a smaller speed-up does not pay for much more delay or RAM
_MUCH_MORE = 1.5
_UNKNOWN = "-"


@dataclass(frozen=True)
class Comparison:
    spec: Spec
    ours: Price
    plain: Price  # of the rival: the Remez filter, the given taps, or the biquads of a filter by name
    remez: remez.Remez
    biquads: tuple[int, Price] | None  # how many, and their price

    @property
    def speedup(self) -> float | None:
        """Over the rival."""
        return _ratio(self.plain.instructions, self.ours.instructions)

    @property
    def rival_name(self) -> str:
        return rival_name(self.spec, self.remez)

    @property
    def delays_much_more(self) -> bool:
        return (self.ours.delay or 0) > _MUCH_MORE * (self.plain.delay or 0) + 1

    @property
    def advice(self) -> tuple[str, ...]:
        """Where an alternative would serve better, in whole sentences."""
        return tuple(self._losses())

    @property
    def headings(self) -> list[str]:
        biquads = [f"about {self.biquads[0]} biquad{'s' if self.biquads[0] > 1 else ''}"] if self.biquads else []
        return ["", self.spec.name, self.rival_name, *biquads]

    def rows(self) -> list[tuple[str, ...]]:
        """The cells under `headings`. Work and RAM are both for all the channels."""
        channels, per = self.spec.channels, f"per {input_unit(self.spec)}"
        labels = (
            f"adds {per}",
            f"multiplies {per}",
            f"{self.spec.target.unit} {per}, estimated",
            "delay, samples",
            "delay, seconds",
            "RAM, bytes" + (f" for {channels} channels" if channels > 1 else ""),
            f"{self.spec.target.unit} in a mean step, estimated",
            f"{self.spec.target.unit} in the worst step, estimated",
            "flash at -Os, bytes, estimated",
        )
        prices = [self.ours, self.plain, *([self.biquads[1]] if self.biquads else [])]
        return list(zip(labels, *(_cells(price, channels) for price in prices), strict=True))

    @property
    def method(self) -> str:
        """What runs the alternatives, as a sentence."""
        names = "The alternatives are" if self.biquads else "The filter beside it is"
        sentence = f"{names} run by {runner(self.spec)}"
        if self.spec.input == "pdm":
            return f"{sentence}, on bits that are already unpacked. A library made for PDM is faster than that."
        return f"{sentence}."

    def _losses(self) -> Iterator[str]:
        ours, plain, speedup = self.ours, self.plain, self.speedup
        rival = "Biquads" if self.remez.sections else "A plain FIR"
        if speedup and speedup < 1:
            where = "on whole blocks" if self.spec.call == "sample" and self.spec.target.rival == "cmsis" else "here"
            yield f"{rival} run by {runner(self.spec)} would be about {1 / speedup:.1f} times as fast {where}."
        if self.delays_much_more:
            yield f"A plain FIR would delay by {plain.delay} samples, not {ours.delay}: mind that in a control loop."
        if speedup and speedup < _CLEAR_GAIN and ours.ram_bytes > _MUCH_MORE * plain.ram_bytes:
            yield f"{rival} would need {plain.ram_bytes} bytes of RAM, not {ours.ram_bytes}."
        if self.biquads and (gain := _ratio(ours.instructions, self.biquads[1].instructions)) and gain > _CLEAR_GAIN:
            yield f"Biquads would be about {gain:.1f} times as fast here, but check their noise and their overflow."


def compare(design: Design) -> Comparison:
    spec, ours = design.spec, our_price(design)
    rival, plain = plain_fir(spec, ours, design)
    count = biquad_count(spec) if spec.phase == "any" and spec.input == "pcm" and spec.mask.is_of_bands else 0
    if count and design.tree.recursive:  # the rival never needs more than our own filter would take
        count = min(count, _sections_of(design))
    return Comparison(spec, ours, plain, rival, (count, biquad_price(spec, count)) if count else None)


def plain_fir(spec: Spec, ours: Price | None, design: Design | None = None) -> tuple[remez.Remez, Price]:
    """Or biquads, where those are what a spec stands for."""
    rival = _like_ours(spec, design) if spec.mask.target else remez.shortest(spec)
    price = biquad_price(spec, rival.sections) if rival.sections else fir_price(spec, rival.length)
    if not spec.mask.is_of_bands and ours:  # the same response delays just as ours does
        price = replace(price, delay=ours.delay, delay_seconds=ours.delay_seconds)
    return rival, price


def _sections_of(design: Design) -> int:
    """The biquads that hold its poles and zeros."""
    poles = sum(stage.pole_count * stage.stride for stage in recursive_stages(design.tree))
    zeros = sum(
        stage.pole_count * stage.stride for stage in recursive_stages(design.tree) if not isinstance(stage, Smoother)
    )
    return math.ceil(max(poles, zeros + design.tree.order) / 2)


def _like_ours(spec: Spec, design: Design | None) -> remez.Remez:
    """A curve has no sections of its own, so its rival is as large as our filter."""
    if spec.target_sections is not None:
        return remez.Remez(0, None, len(spec.target_sections))
    if design and not design.tree.recursive:
        return remez.Remez(design.length, None)
    poles = sum(stage.pole_count for stage in recursive_stages(design.tree)) if design else 1
    return remez.Remez(0, None, math.ceil(poles / 2))


def rival_name(spec: Spec, rival: remez.Remez) -> str:
    if rival.sections:
        return f"{rival.sections} biquad{'s' if rival.sections > 1 else ''}"
    if spec.mask.target:
        return f"a FIR of {rival.length} taps"
    if spec.taps:
        return f"the {rival.length} taps as given"
    return f"Remez, {'about ' if rival.estimated else ''}{rival.length} taps"


def runner(spec: Spec) -> str:
    return "CMSIS-DSP" if spec.target.rival == "cmsis" else "a loop in plain C"


def input_unit(spec: Spec) -> str:
    """One input for every channel."""
    if spec.channels > 1:
        return f"frame of {spec.channels} {'bits' if spec.input == 'pdm' else 'samples'}"
    return "bit" if spec.input == "pdm" else "sample"


def _cells(price: Price, channels: int) -> list[str]:
    return [
        f"{price.adds * channels:.1f}",
        f"{price.multiplies * channels:.1f}",
        _UNKNOWN if price.instructions is None else significant(price.instructions * channels, 2),
        _UNKNOWN if price.delay is None else str(price.delay),
        _UNKNOWN if price.delay_seconds is None else f"{price.delay_seconds:.4g}",
        str(price.ram_bytes),
        *(_UNKNOWN if one is None else significant(one * channels, 2) for one in (price.step, price.worst_step)),
        _UNKNOWN if price.flash_bytes is None else str(price.flash_bytes),
    ]


def _ratio(above: float | None, below: float | None) -> float | None:
    return above / below if above and below else None
