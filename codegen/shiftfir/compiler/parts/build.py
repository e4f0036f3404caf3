"""Design each part of a spec in running order, from the proven ranges of the signals that it reads."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.fault import described
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.parts.base import Context
from shiftfir.compiler.parts.ends import Ends
from shiftfir.compiler.parts.graph import Graph, Placed
from shiftfir.compiler.parts.kinds import DESIGNERS
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.spec.graph import Outline
from shiftfir.support import limits
from shiftfir.support.errors import UnmetSpecError

Search = Callable[[Spec], Design]

_FRACTION_BITS = 3  # below the output's LSB, of a signal that another part goes on from
_FINEST_SCALE = 27  # which leaves four guard bits in a word
_INNER_NOISE = 1.3  # LSB of such a signal: the most that still keeps constants exact
_LEAST_NOISE = limits.MAX_NOISE_LSB["q15"]  # LSB: twice what one rounding adds
_USUAL_PARTS, _HARMLESS_GAIN = 4, 1.5  # that those bits allow for; more of either takes more bits
_GAIN_POINTS = 2**14
_THRIFT = {"max_ram": "ram", "max_delay": "delay"}  # for each limit, what to optimise for if it is missed


def build_graph(spec: Spec, search: Search) -> Graph:
    """A chain that is over a limit is designed again, with each part as thrifty as it can be."""
    graph = _built(spec, search)
    missed = dict.fromkeys(fault.key for fault in graph.faults() if fault.key in _THRIFT)
    tried = [graph]
    for goal in (_THRIFT[key] for key in missed):
        if tried[-1].faults() and goal != spec.optimize:
            tried.append(replace(_built(spec.with_keys({"optimize": goal}), search), spec=spec))
    best = min(tried, key=lambda each: sum(fault.reached / (fault.limit + 1) for fault in each.faults()))
    if faults := best.faults():
        cure = " and ".join(f"{fault.key} = {fault.reached:g}" for fault in faults)
        raise UnmetSpecError(f"the parts together miss the spec: {described(faults)}. Write {cure}, or ease a part.")
    return best


def _built(spec: Spec, search: Search) -> Graph:
    outline = spec.graph
    assert outline
    signals, parts = dict.fromkeys(outline.inputs, Ends(spec).input), []
    for ask in outline.asks:
        sources = tuple(signals[name] for name in ask.sources)
        where = f"in the part {ask.name}, " if spec.part else ""
        try:
            part = DESIGNERS[ask.kind].designed(ask, sources, _context(ask, spec, outline, search))
            signals |= zip(ask.signals, part.outputs, strict=True)
        except Overflow as error:
            cause = f"{where}{error}, which is more than 32-bit words can hold at this precision"
            raise UnmetSpecError(f"{cause}. Lower the gains up to there.") from error
        except UnmetSpecError as error:
            raise UnmetSpecError(f"{where}{error}") from error
        parts.append(Placed(ask.name, part, ask.sources, ask.signals))
    return Graph(spec, outline.inputs, tuple(parts), outline.outputs)


def _context(ask: Ask, spec: Spec, outline: Outline, search: Search) -> Context:
    """The last part may use the whole noise limit. Those before it keep fraction bits, and add far less."""
    output_scale = Ends(spec).output_scale
    noise = spec.noise_lsb or max(spec.noise_limit * 2.0 ** (output_scale + 1 - spec.sample_bits), _LEAST_NOISE)
    readers = [other for other in outline.asks if set(ask.signals) & set(other.sources)]
    goes_on = any(DESIGNERS[reader.kind].needs_fraction for reader in readers)
    crowding = math.sqrt(max(len(outline.asks) / _USUAL_PARTS, 1)) if goes_on else 1
    finer = math.ceil(math.log2(max(crowding * _gain_after(ask, outline) / _HARMLESS_GAIN, 1)))
    scale = min(output_scale + finer + (_FRACTION_BITS if goes_on else 0), _FINEST_SCALE)
    noise *= 2.0**-finer * (_INNER_NOISE / _LEAST_NOISE / 2**_FRACTION_BITS if goes_on else 1)
    noise = max(noise * 2.0 ** (scale - output_scale), _LEAST_NOISE)
    # More delay in one branch would change what a sum makes of it, or set one output behind another.
    in_series = len(outline.outputs) == 1 and all(len(one.sources) == 1 for one in outline.asks)
    return Context(spec, scale, round(noise, 3), search, spec.call if in_series else "block")


def _gain_after(ask: Ask, outline: Outline) -> float:
    """The most by which the later parts amplify its noise, along any path to an output."""
    gains = dict.fromkeys(outline.outputs, 1.0)
    for later in reversed(outline.asks):
        onward = max(gains[signal] for signal in later.signals)
        if later is ask:
            break
        for source, gain in zip(later.sources, _peak_gains(later), strict=True):
            gains[source] = max(gains.get(source, 0), gain * onward)
    return onward


def _peak_gains(ask: Ask) -> list[float]:
    """From each source, as far as its keys tell."""
    if not ask.spec:
        return [abs(weight) for weight in ask.keys.get("weights", [1] * len(ask.sources))]
    mask, boost_db = ask.spec.mask, max(ask.keys.get("tune_boost_db", [0]))
    peak = mask.target.peak if mask.target else float(np.abs(np.fft.rfft(mask.taps or [1], _GAIN_POINTS)).max())
    return [max(peak, 10 ** (boost_db / 20)) * 10 ** (ask.spec.gain_db / 20)]
