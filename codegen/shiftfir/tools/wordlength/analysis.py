"""What each word length leaves of the spec: for Remez taps, for our expanded taps or biquads, and for our stages."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Gain, Kernel, RunningSum, Sampler, Shaper, Stage
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.compiler.stages.recursive import Recursive
from shiftfir.support.arrays import Floats
from shiftfir.support.progress import Progress, silent
from shiftfir.tools.wordlength.rounding import check_bits, round_taps
from shiftfir.tools.wordlength.sections import Cascade, cascade_of, round_sections
from shiftfir.tools.wordlength.simulation import Floor, simulate

SWEPT_BITS = range(8, 33)
_NO_LIKENESS_DB = 40  # a deviation past this is that of a lost zero or pole, and its figure says nothing


@dataclass(frozen=True)
class Outcome:
    attenuation_db: float
    ripple_db: float
    nonzero_taps: int
    meets_spec: bool
    error_db: float | None  # below the peak gain of given taps
    deviation_db: float | None  # from a target

    @property
    def figure_db(self) -> float:
        """The one that rounding spoils."""
        return next(each for each in (self.deviation_db, self.error_db, self.attenuation_db) if each is not None)

    @property
    def figure(self) -> str:
        if self.deviation_db is None:
            return f"{self.figure_db:.1f}"
        return f"{self.deviation_db:.3f}" if self.deviation_db < _NO_LIKENESS_DB else f"over {_NO_LIKENESS_DB}"


@dataclass(frozen=True, eq=False)
class Contender:
    """One way to hold the coefficients."""

    key: str
    label: str
    length: int
    at: Callable[[int], Cascade]  # with coefficient words of so many bits
    outcomes: Mapping[int, Outcome]  # by word length

    @property
    def fewest_bits(self) -> int | None:
        return _fewest({bits: outcome.meets_spec for bits, outcome in self.outcomes.items()})


@dataclass(frozen=True, eq=False)
class Analysis:
    spec: Spec
    bits: int
    rounded: tuple[Contender, ...]  # without Remez's if it has no taps
    stages: Contender
    floors: Mapping[int, Floor]  # by the length of a signal word
    left_out: tuple[str, ...]  # sentences

    @property
    def wanted_db(self) -> float:
        """How far down errors should stay."""
        return self.spec.error_db or self.spec.attenuation_db

    @property
    def figure_limit(self) -> float:
        return self.spec.tolerance_db or self.wanted_db

    @property
    def figure_name(self) -> str:
        return "deviation" if self.spec.mask.target else "accuracy" if self.spec.taps else "attenuation"

    @property
    def contenders(self) -> tuple[Contender, ...]:
        return (*self.rounded, self.stages)

    @property
    def fewest_signal_bits(self) -> int | None:
        return _fewest({bits: floor.noise_db <= -self.wanted_db for bits, floor in self.floors.items()})


def analyse(design: Design, bits: int, progress: Progress = silent) -> Analysis:
    check_bits(bits, SWEPT_BITS[-1])
    spec = design.spec
    rival = None if spec.mask.target else remez.shortest(spec)
    lengths = range(min(bits, SWEPT_BITS[0]), SWEPT_BITS.stop)
    is_recursive = bool(recursive_stages(design.tree))
    firs = [("remez", "Given taps" if spec.taps else "Remez taps", rival.taps)] if rival else []
    firs += [] if is_recursive else [("expanded", "Our expanded taps", design.taps)]
    ways: list[tuple[str, str, Callable[[int], Cascade]]] = [
        (key + suffix, f"{label}, {how}", partial(_rounded_fir, taps, fill))
        for key, label, taps in firs
        for suffix, how, fill in (("", "rounded", False), ("_scaled", "scaled and rounded", True))
        if taps is not None
    ]
    exact = cascade_of(design.tree, spec.decimate) if is_recursive else Cascade(design.taps)
    if is_recursive:
        ways.append(("biquads", "Ours as biquads, rounded", lambda bits: round_sections(exact, bits).cascade))
    rounded, floors = [], {}
    for index, (key, label, at) in enumerate(ways):
        progress("Rounding coefficients", index / len(ways) / 2)
        cascades = {length: at(length) for length in lengths}
        outcomes = {length: _assess(one, int(np.sum(one.coefficients != 0)), spec) for length, one in cascades.items()}
        rounded.append(Contender(key, label, len(cascades[bits].coefficients), at, outcomes))
    for index, length in enumerate(lengths):
        progress("Simulating signal words", (1 + index / len(lengths)) / 2)
        floors[length] = simulate(design.tree, spec, length)
    ours = _assess(exact, _coefficients(design.tree), spec)
    stages = Contender("stages", "Our stages, exact", ours.nonzero_taps, lambda _: exact, dict.fromkeys(lengths, ours))
    return Analysis(spec, bits, tuple(rounded), stages, floors, tuple(_left_out(design, rival)))


def _rounded_fir(taps: Floats, fill: bool, bits: int) -> Cascade:
    return Cascade(round_taps(taps, bits, fill=fill).taps)


def _assess(cascade: Cascade, nonzero: int, spec: Spec) -> Outcome:
    figures = cascade.figures(spec)
    meets_spec = cascade.is_stable and not figures.faults(spec)
    return Outcome(
        figures.attenuation_db, figures.ripple_db, int(nonzero), meets_spec, figures.error_db, figures.deviation_db
    )


def _left_out(design: Design, rival: remez.Remez | None) -> Iterator[str]:
    if rival and rival.estimated:
        yield "The Remez filter is too long to design, so it is left out."
    if design.spurs:
        yield (
            "The lower rate inside is left out: every stage is simulated at the full rate. That omits the aliases and "
            f"images, {design.spurs.worst_db:.0f} dB below a tone, and understates the noise of the slow stages."
        )
    if recursive_stages(design.tree):
        yield "Rounding inside the recursive stages is left out: their state needs more bits than the signals do."
    if design.spec.input == "pdm":
        yield "The modulator's noise is left out: the input is simulated as words, and not as bits."
    if design.spec.gain_db:
        yield "The figures are those before gain_db."


def _coefficients(stage: Stage) -> int:
    """The non-zero coefficients that the stages apply. A running sum adds one sample and takes one away."""
    match stage:
        case Kernel():
            return 5 * stage.kernels
        case RunningSum():
            return 2
        case Shaper(coefficients):
            return sum(map(bool, coefficients))
        case Recursive():
            return stage.pole_count
        case Gain(value):
            return int(abs(value) != 1)
        case Sampler():
            return 0
    if not stage.parts:
        raise NotImplementedError(f"{type(stage).__name__} needs a case in {__name__}")
    return sum(map(_coefficients, stage.parts))


def _fewest(meets: Mapping[int, bool]) -> int | None:
    """The length from which every longer one meets the spec too: a shorter word can pass by luck."""
    return min(takewhile(meets.__getitem__, sorted(meets, reverse=True)), default=None)
