"""Our filter beside the usual alternatives: the shortest Remez filter, and biquads where the phase is free."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from shiftfir.compiler.designs import Design
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.rivals.prices import Price, biquad_count, biquad_price, fir_price, our_price
from shiftfir.compiler.spec import Spec
from shiftfir.support.numerals import significant

_CLEAR_GAIN = 1.5  # a smaller speed-up does not pay for much more delay or RAM
_MUCH_MORE = 1.5
_UNKNOWN = "-"


@dataclass(frozen=True)
class Comparison:
    spec: Spec
    ours: Price
    plain: Price
    remez: remez.Remez
    biquads: tuple[int, Price] | None  # how many, and their price

    @property
    def speedup(self) -> float | None:
        """Over the plain FIR."""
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
        )
        prices = [self.ours, self.plain, *([self.biquads[1]] if self.biquads else [])]
        return list(zip(labels, *(_cells(price, channels) for price in prices), strict=True))

    @property
    def method(self) -> str:
        """What runs the alternatives, as a sentence."""
        names = "The alternatives are" if self.biquads else "The FIR beside it is"
        sentence = f"{names} run by {runner(self.spec)}"
        if self.spec.input == "pdm":
            return f"{sentence}, on bits that are already unpacked. A library made for PDM is faster than that."
        return f"{sentence}."

    def _losses(self) -> Iterator[str]:
        ours, plain, speedup = self.ours, self.plain, self.speedup
        if speedup and speedup < 1:
            yield f"A plain FIR run by {runner(self.spec)} would be about {1 / speedup:.1f} times as fast here."
        if self.delays_much_more:
            yield f"A plain FIR would delay by {plain.delay} samples, not {ours.delay}: mind that in a control loop."
        if speedup and speedup < _CLEAR_GAIN and ours.ram_bytes > _MUCH_MORE * plain.ram_bytes:
            yield f"A plain FIR would need {plain.ram_bytes} bytes of RAM, not {ours.ram_bytes}."
        if self.biquads and (gain := _ratio(ours.instructions, self.biquads[1].instructions)) and gain > _CLEAR_GAIN:
            yield f"Biquads would be about {gain:.1f} times as fast here, but check their noise and their overflow."


def compare(design: Design) -> Comparison:
    spec, ours = design.spec, our_price(design)
    rival, plain = plain_fir(spec, ours)
    count = biquad_count(spec) if spec.phase == "any" and spec.input == "pcm" and not spec.taps else 0
    return Comparison(spec, ours, plain, rival, (count, biquad_price(spec, count)) if count else None)


def plain_fir(spec: Spec, ours: Price | None) -> tuple[remez.Remez, Price]:
    rival = remez.shortest(spec)
    price = fir_price(spec, rival.length)
    if spec.taps and ours:  # they need not be symmetric, and delay just as ours do
        price = replace(price, delay=ours.delay, delay_seconds=ours.delay_seconds)
    return rival, price


def rival_name(spec: Spec, rival: remez.Remez) -> str:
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
    ]


def _ratio(above: float | None, below: float | None) -> float | None:
    return above / below if above and below else None
