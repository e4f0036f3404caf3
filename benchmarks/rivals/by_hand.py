"""Fixed-point biquads as an expert writes them: unrolled, with no product that a zero or a symmetry can save.

The styles, cheapest first:
    short      16-bit coefficients and states
    carried    the same, and what each rounding left is fed back, so that the states have twice the bits
    split      the same, with each coefficient in two halves too
    top        32-bit coefficients and states, and the top half of each product, by SMMLAR
    long       the same, with all of each product
Like CMSIS-DSP's Q31 biquads, they do not saturate.
"""

import re
from dataclasses import asdict
from functools import cache
from typing import NamedTuple

import numpy as np
from shiftfir import Spec
from shiftfir.support.arrays import Floats, Integers

from benchmarks.results import Figures, is_quiet
from benchmarks.rivals import biquads, harness
from benchmarks.rivals.biquads import Rounded
from benchmarks.rivals.harness import Rival, Stepped

_FINE_BITS = 14  # of a low half. A whole 16 would overflow their sum
_COEFFICIENT_BITS = {"short": 16, "carried": 16, "split": 16 + _FINE_BITS, "top": 32, "long": 32}
_STYLES = {"cortex-m4": ("short", "top", "long")}
_WITHOUT_LONG_MULTIPLY = ("short", "carried", "split")
_STEPS_COUNTED = 64
_TRUE_BITS = 16  # each core must give the samples whose errors were measured

_Product = tuple[int, str]  # a weight, and C for what it multiplies


class _Section(NamedTuple):
    products: list[_Product]
    fine: list[_Product]  # those with a low half in them
    moved: list[str]  # the delays that it is the last to read


def quiet(spec: Spec, in_blocks: bool = False) -> Figures | None:
    """The cheapest style that meets the spec and our limits on noise, or else the best try. `cost` is of `step`."""
    avr, chosen = spec.cpu == "avr", None
    for style in _STYLES.get(spec.cpu, _WITHOUT_LONG_MULTIPLY):
        rounded = _rounded(biquads.sections_for(spec), style)
        if biquads.meets(rounded.sections, spec):
            chosen, (x, output, errors) = (rounded, style), _tone(rounded, style, avr, biquads.tone_frequency(spec))
            if is_quiet(errors):
                break
    if not chosen:
        return None
    (rounded, style), block, steps, blocks = chosen, harness.block_for(spec), [], []
    for fenced in (False, True):
        source = _source(rounded, style, avr, fenced)
        for level in harness.STEP_LEVELS:
            trace, image = harness.run_steps(spec.cpu, {"rival.h": source}, x[:_STEPS_COUNTED], more=[level])
            harness.require_close(f"the {style} biquads", trace, output, 16, _TRUE_BITS)
            steps.append(Stepped.of(style, trace, image))
        if in_blocks:
            trace, image = harness.run_blocks(spec.cpu, source, x[np.newaxis, :block])
            harness.require_close(f"the {style} biquads in blocks", trace, output, 16, _TRUE_BITS)
            blocks.append(Rival.of(style, spec.cpu, trace, image.ram_bytes, block).cost)
    fastest = harness.fastest(steps)
    figures = asdict(fastest) | errors | {"sections": len(rounded.sections)}
    return figures | ({"block": min(*blocks, fastest.cost)} if blocks else {})


def _rounded(sections: Floats, style: str) -> Rounded:
    """Zeros at DC or Nyquist stay exactly there."""
    rounded = Rounded.of(sections, _COEFFICIENT_BITS[style], least_shift=1)
    rows = np.reshape(rounded.words, (-1, 5))
    for row, section in zip(rows, sections, strict=True):
        ratios = section[:3] / section[0]
        if np.allclose(ratios, np.rint(ratios), rtol=0, atol=1e-7):
            row[:3] = row[0] * np.rint(ratios)
    return Rounded(tuple(rows.ravel().tolist()), rounded.shift, rounded.bits)


@cache
def _tone(rounded: Rounded, style: str, avr: bool, frequency: float) -> tuple[Integers, Integers, dict[str, float]]:
    """The input, the output and its errors."""
    x = biquads.tone(rounded, frequency, 16)
    trace, _ = harness.run_blocks(biquads.NOISE_CPU, _source(rounded, style, avr), x[np.newaxis], timed=False)
    error = biquads.settled_error(rounded, x, trace)
    return (
        x.astype(int),
        trace.output.ravel(),
        {"noise_lsb": round(error.std(), 2), "offset_lsb": round(error.mean(), 2)},
    )


def _source(rounded: Rounded, style: str, avr: bool, fenced: bool = False) -> str:
    """Section n makes sN from the one before it. sN_1 and sN_2 are its past, and rN is what its rounding left."""
    sums = []
    for n, row in enumerate(np.reshape(rounded.words, (-1, 5)).tolist(), 1):
        terms = _forward(row[:3], [f"s{n - 1}", f"f->s{n - 1}_1", f"f->s{n - 1}_2"], shared=not avr)
        terms += [(row[2 + age], f"f->s{n}_{age}") for age in (1, 2)]
        halves = [_halves(weight) if style == "split" else (weight, 0) for weight, _ in terms]
        products = [(high, value) for (high, _), (_, value) in zip(halves, terms, strict=True)]
        fine = [(low, value) for (_, low), (_, value) in zip(halves, terms, strict=True)]
        if style in ("carried", "split"):
            fine += [(weight, value.replace(">s", ">r")) for weight, value in products[-2:]]
        sums.append([[term for term in each if term[0]] for each in (products, fine)])
    read = set(re.findall(r"f->(\w+)", str(sums)))
    fields = sorted(read | {f"{name[:-1]}1" for name in read}, reverse=True)
    sections = []
    for n, (products, fine) in enumerate(sums, 1):
        finished = (f"s{n - 1}_", f"r{n}_", *([f"s{n}_"] if n == len(sums) else []))
        sections.append(_Section(products, fine, [field for field in fields if field.startswith(finished)]))
    keys = {"whole": rounded.shift + 1, "fine_bits": _FINE_BITS, "fenced": fenced}
    return harness.render("biquads.c.j2", style=style, sections=sections, fields=fields, **keys)


def _forward(weights: list[int], values: list[str], shared: bool) -> list[_Product]:
    """If `shared`, values whose weights are once or twice the first are added before they are multiplied."""
    first, terms = weights[0], list(zip(weights, values, strict=True))
    alike = [term for term in terms if shared and first and abs(term[0]) in (abs(first), 2 * abs(first))]
    together = [(first, " + ".join(f"{weight // first} * {value}" for weight, value in alike))] if alike else []
    return together + [term for term in terms if term not in alike]


def _halves(weight: int) -> tuple[int, int]:
    high = min(round(weight / 2**_FINE_BITS), 2**15 - 1)
    return high, weight - (high << _FINE_BITS)
