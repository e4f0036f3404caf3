"""What the usual alternatives would cost, from straight lines fitted to their counted instructions.

`python -m benchmarks.calibrate` writes costs.json. For each family of cores, format and job it holds the cost of a
sample at the faster rate, and of each tap at the slower rate or each biquad. The code is CMSIS-DSP's fastest function
on Cortex-M, and a folded FIR elsewhere: in assembly for the AVR in Q15, and otherwise a loop in C.
"""

import json
import math
from dataclasses import dataclass
from pathlib import Path

from shiftfir.compiler.designs import Design
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.rivals.outline import Outline
from shiftfir.compiler.schedule.storage import block_size
from shiftfir.compiler.spec import Spec

COSTS_FILE = Path(__file__).with_name("costs.json")
_COSTS: dict[str, dict[str, dict[str, list[float]]]] = json.loads(COSTS_FILE.read_text("utf-8"))
_INSTANCE_BYTES = 12
_BIQUAD_WORDS = 4  # of state, in direct form I
_BIQUAD_PRODUCTS = 5
_TINY = 1e-12


@dataclass(frozen=True)
class Price:
    """What one filter costs. Work is for one input sample of one channel."""

    adds: float
    multiplies: float
    instructions: float | None  # estimated, in blocks, in the target's unit; None where nothing was fitted
    delay: float | None  # samples at the filter's rate; None where it depends on a design that was not made
    delay_seconds: float | None
    ram_bytes: int  # all channels
    # Estimated, and only for our own filters: the mean and the worst call of `step`, and the code at -Os.
    step: float | None = None
    worst_step: float | None = None
    flash_bytes: int | None = None


def our_price(design: Design) -> Price:
    cost, tree = design.cost(), design.tree
    delay = tree.order / 2 if tree.linear_phase and tree.order % 2 else design.delay  # an even number of given taps
    seconds = delay / design.spec.filter_rate
    code = cost.step, cost.worst_step, round(cost.flash_bytes)
    return Price(cost.adds, cost.multiplies, cost.block, delay, seconds, design.ram_bytes, *code)


def fir_price(spec: Spec, length: int) -> Price:
    job = "decimate" if spec.decimate > 1 else "interpolate" if spec.interpolate > 1 else "filter"
    products = length / spec.decimate
    words = math.ceil(length / spec.interpolate) + (block_size(spec.brief) if spec.target.rival == "cmsis" else 0)
    return Price(
        adds=products,
        multiplies=products,
        instructions=_instructions(spec, job, products),
        delay=length // 2,
        delay_seconds=length // 2 / spec.filter_rate,
        ram_bytes=_ram_bytes(spec, words),
    )


def biquad_price(spec: Spec, count: int) -> Price:
    """They all run at the faster rate."""
    runs = count * spec.interpolate
    instructions, ram_bytes = _instructions(spec, "biquad", runs), _ram_bytes(spec, _BIQUAD_WORDS * count)
    return Price((_BIQUAD_PRODUCTS - 1) * runs, _BIQUAD_PRODUCTS * runs, instructions, None, None, ram_bytes)


def biquad_count(spec: Spec) -> int:
    """About how many second-order sections an elliptic filter needs."""
    return math.ceil(elliptic_poles(spec) / 2)


def elliptic_poles(spec: Spec) -> int:
    """Taking one stopband at a time, or else the two beside a lone passband together."""
    bands, outline = Outline.of(spec.mask).bands, remez.outline_through_cutoffs(spec.mask)
    transitions, poles = outline.transitions, 0
    for index, (low, high) in enumerate(bands):
        if not outline.passes[index]:
            sides = transitions[max(index - 1, 0) : index + 1]
            poles += len(sides) if low == high else _elliptic_poles(outline, sides)
    return min(poles, _elliptic_poles(outline, transitions)) if outline.passes == [False, True, False] else poles


def _elliptic_poles(outline: Outline, sides: list[tuple[float, float]]) -> int:
    """By the degree equation, for the low-pass that one or two transitions map to under the bilinear transform."""
    passed, stopped = ([math.tan(math.pi * edge) for edge in edges] for edges in zip(*sides, strict=True))
    if len(sides) == 2:  # measured from the geometric centre of the inner band
        centre_squared = math.prod(min(passed, stopped, key=lambda edges: abs(edges[1] - edges[0])))
        passed, stopped = (
            [abs(edge - centre_squared / max(edge, _TINY)) for edge in each] for each in (passed, stopped)
        )
    modulus = max(min(one, other) / max(one, other, _TINY) for one, other in zip(passed, stopped, strict=True))
    depth_db = max(outline.attenuation_db, 2 * outline.ripple_db)  # the stopband must lie below the ripple
    discrimination = math.sqrt((10 ** (outline.ripple_db / 10) - 1) / (10 ** (depth_db / 10) - 1))
    return len(sides) * math.ceil(_period_ratio(discrimination) / _period_ratio(max(modulus, _TINY)))


def _period_ratio(modulus: float) -> float:
    """K'/K of the complete elliptic integrals, each of which is pi/2 over an arithmetic-geometric mean."""

    def mean_with_one(low: float) -> float:
        high = 1.0
        while high - low > _TINY * high:
            high, low = (high + low) / 2, math.sqrt(high * low)
        return high

    return mean_with_one(math.sqrt(max(1 - modulus**2, _TINY))) / mean_with_one(modulus)


def _instructions(spec: Spec, job: str, count: float) -> float | None:
    if not (line := _COSTS[spec.target.family].get(spec.format, {}).get(job)):
        return None
    for_sample, for_each = line
    return for_sample * spec.interpolate + for_each * count


def _ram_bytes(spec: Spec, words: int) -> int:
    return spec.channels * (_INSTANCE_BYTES + words * spec.sample_bits // 8)
