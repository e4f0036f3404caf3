"""The filter written out once for a reader: each stage's difference equations, with its format and its range.

They come from the netlist, as the code does, and use the code's names. Worked in whole numbers of any size, they give
the filter's samples exactly.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import assert_never

from shiftfir.compiler.backends.c99 import ends
from shiftfir.compiler.designs import Design
from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.fixed.nodes import Dot, Input, Mix, Sum, Tap, Term
from shiftfir.compiler.schedule.steps import Hold, Lookup, Output, Step

_WIDTH = 112
_INDENT = "    "
_JOINED = "\N{NO-BREAK SPACE}"  # stands for a space at which a long equation is not broken


def equations(design: Design) -> list[str]:
    """The lines of a comment."""
    steps = design.implementation.steps
    lines = textwrap.wrap(" ".join(_conventions(design, steps)), _WIDTH)
    for number in sorted({step.segment for step in steps}):
        own = [step for step in steps if step.segment == number]
        label = design.stages[number].label if number < len(design.stages) else "output"
        lines += ["", f"Stage {number}: {label}{_gain(steps, number) if label == 'gain' else ''}"]
        for step in own:
            when = (
                f", if {'n' if step is steps[-1] else _tick(steps)} % {step.every} == 0".replace(" ", _JOINED)
                if step.every > 1
                else ""
            )
            start = f", from {step.name}[-1] = {step.start}".replace(" ", _JOINED) if step.start else ""
            text = f"{step.name}[n] = {_right_side(design, steps, step)}{when}{start}"
            lines += textwrap.wrap(text, _WIDTH, initial_indent=_INDENT, subsequent_indent=2 * _INDENT)
        if number < len(design.stages):
            lines.append(_INDENT + _format(design, number, _result(steps, number).name))
    return [line.replace(_JOINED, " ") for line in lines]


def _conventions(design: Design, steps: Sequence[Step]) -> Iterator[str]:
    spec = design.spec
    tick = "bytes of PDM" if spec.input == "pdm" else "output samples" if spec.interpolate > 1 else "input samples"
    yield f"The filter, in running order. n counts {tick} from init, and earlier values are 0."
    yield "All are whole numbers, and >> rounds down. The code keeps them modulo its word, which changes no result."
    if any(step.every > 1 for step in steps):
        yield "A value with an `if` is 0 at other n."
    if design.oscillator:
        yield "sin and cos are in Q30, and w is the centre in radians a sample."
    yield "A range is proven for every input."


def _tick(steps: Sequence[Step]) -> str:
    """The stages run early by the output's latency, so that a decimator still gives its first output at once."""
    output = steps[-1].operation
    assert isinstance(output, Output)
    early = (output.latency or 0) % steps[-1].every
    return f"(n+{early})" if early else "n"


def _right_side(design: Design, steps: Sequence[Step], step: Step) -> str:
    def tap(source: int, delay: int = 0) -> str:
        return f"{steps[source].name}[n{f'-{delay}' if delay else ''}]"

    def term(of: Term, alone: bool) -> tuple[int, str]:
        taps = [(sign, tap(source, delay)) for source, delay, sign in of.taps]
        if alone and of == Term(of.taps):
            return 1, _signed_sum(taps)
        sign, text = (of.sign, f"({_signed_sum(taps)})") if taps[1:] or taps[0][0] < 0 else (of.sign, taps[0][1])
        factor = of.factor
        if factor < 0 <= of.shift:
            sign, factor = -sign, -factor
        text = text if factor == 1 else f"{factor}*{text}"
        text = f"({text} + {of.offset})" if of.offset else text
        text = f"({text} {'<<' if of.shift > 0 else '>>'} {abs(of.shift)})" if of.shift else text
        return sign, text if of.taps[1:] else text.replace(" ", _JOINED)

    match operation := step.operation:
        case Input():
            return "x" if design.spec.input_signed else f"x - {2 ** (design.spec.code_bits - 1)}"
        case Sum(terms):
            return _signed_sum([term(each, len(terms) == 1) for each in terms])
        case Dot():
            weights = [(int(value), Tap(source, delay)) for source, delay, value in operation.weights() if value]
            products = _signed_sum([term(Term((at,), factor=value), False) for value, at in weights])
            return f"{products} + {step.bias}" if step.bias else products
        case Hold(source):
            return f"{steps[source].name}[n - {_tick(steps)} % {steps[source].every}]"
        case Lookup():
            return f"{step.name}_table({tap(0)})"
        case Mix(source, cosine, up, drop):
            return f"({tap(source)} * {'cos' if cosine else 'sin'}(w*{f'(n-{design.delay})' if up else 'n'})) >> {drop}"
        case Output():
            return _output(design, tap(operation.source, operation.latency or 0), operation.half_added)
        case _:
            assert_never(operation)


def _signed_sum(terms: Sequence[tuple[int, str]]) -> str:
    (sign, first), *rest = sorted(terms, key=lambda term: term[0] < 0) if len(terms) == 2 else terms
    later = "".join(f" {'+' if sign > 0 else '-'}{_JOINED}{text}" for sign, text in rest)
    return ("" if sign > 0 else "-") + first + later


def _output(design: Design, value: str, half_added: bool) -> str:
    drop, top = design.plan.output_drop, 2 ** (design.spec.sample_bits - 1)
    if design.plan.ties_to_even:
        value = f"({value} + {2 ** (drop - 1) - 1} + (({value} >> {drop}) & 1))"
    elif drop > 0 and not half_added:
        value = f"({value} + {2 ** (drop - 1)})"
    value += f" {'>>' if drop > 0 else '<<'} {abs(drop)}" if drop else ""
    return f"clip({value}, {-top}, {top - 1})" if ends.saturates(design) else value


def _result(steps: Sequence[Step], number: int) -> Step:
    """A loop's result can come before its last step."""
    read_later = {tap.source for step in steps if step.segment > number for tap in step.taps}
    own = [index for index, step in enumerate(steps) if step.segment == number]
    return steps[max(read_later.intersection(own) or own)]


def _gain(steps: Sequence[Step], number: int) -> str:
    gains: dict[int, float] = {}
    for index, step in enumerate(steps):
        if step.segment == number and isinstance(step.operation, Sum):
            gains[index] = sum(value * gains.get(source, 1) for source, _, value in step.operation.weights())
    return f" of {gains[max(gains)]:.9g}" if gains else ""


def _format(design: Design, number: int, name: str) -> str:
    """A gain that is not a power of two rides along until a later stage takes it out."""
    if not number and design.spec.input == "pdm":
        return f"{name} holds {BYTE_BITS} samples of 1 or -1, which the tables weigh."
    segment, stage = design.plan.segments[number], design.stages[number]
    signal = design.ranges[segment.end - 1]
    full_scale = (signal.period if number else 1) / segment.unit
    fraction_bits = round(math.log2(abs(full_scale)))
    gain = f"{full_scale / 2.0**fraction_bits:.6g}"
    scale = f"Q{fraction_bits}" + ("" if gain == "1" else f" times {gain}")
    reach = f"from {signal.low} to {signal.high}, which is {stage.peak:.3g} of full scale"
    return f"{name} is {scale}, in {signal.bits} bits: {reach}."
