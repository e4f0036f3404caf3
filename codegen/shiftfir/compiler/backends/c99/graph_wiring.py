"""The statements that pass one input through every part of a chain.

A signal at the input's own rate is a variable. After a change of rate it is a short array with a count, and the parts
that read it run once for each of its words.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shiftfir.compiler.backends.c99 import ends
from shiftfir.compiler.backends.c99.graph_parts import PartCode
from shiftfir.compiler.backends.c99.interface import Interface
from shiftfir.compiler.backends.c99.statements import indented
from shiftfir.compiler.backends.c99.support import Support
from shiftfir.compiler.parts import Graph
from shiftfir.compiler.spec.graph import samples_after


@dataclass(frozen=True)
class _Wire:
    """Where a signal's words are."""

    variable: str
    port: int = 0
    ports: int = 0  # in each frame of the array; 0 for a plain variable
    count: str | None = None  # of its frames in this call, unless that is always 1
    most: int = 1

    def word(self, frame: str) -> str:
        return f"{self.variable}[{_index(frame, self.ports, self.port)}]" if self.ports else self.variable


class Wiring:
    def __init__(self, graph: Graph, parts: Sequence[PartCode], support: Support) -> None:
        self._graph, self._parts, self._support, self._interface = graph, parts, support, Interface(graph.spec)
        self._wires: dict[str, _Wire] = {}

    def step(self) -> list[str]:
        """They end with a return: of the sample, or else of how many frames went to `y`."""
        lines = [] if self._graph.by_alignment else ["(void)f;"]
        lines += self._inputs(priming=False)
        for code in self._parts:
            lines += ["", f"/* {code.placed.name}: {code.placed.part.title} */", *self._part(code)]
        return [*lines, "", *self._outputs()]

    def prime(self) -> list[str]:
        """Each part is settled, and then takes one cycle of its constants, which gives those of its outputs."""
        lines = self._inputs(priming=True)
        for at, code in enumerate(self._parts):
            placed, ratio = code.placed, code.placed.part.ratio
            words, result = [self._wires[name].word("0") for name in placed.sources], f"{placed.name}_out"
            read = any(set(placed.signals) & set(later.placed.sources) for later in self._parts[at:])
            lines += ["", f"{code.call('prime', *words)};"] if "prime" in code.functions else [""]
            if code.returns_word:
                lines.append(f"{f'const uint32_t {result} = ' if read else '(void)'}{code.call('step', *words)};")
                self._wires[placed.signals[0]] = _Wire(result)
                continue
            ports, call = len(placed.signals), f"(void){code.call('step', *words, result)};"
            lines.append(_frames(result, samples_after((ratio,), 1) * ports, True))
            cycle = f"for (size_t left = {ratio.denominator}u; left != 0u; left--) {{"
            lines += [cycle, f"    {call}", "}"] if ratio.denominator > 1 else [call]
            self._wires |= {name: _Wire(result, port, ports) for port, name in enumerate(placed.signals)}
        return lines

    def _inputs(self, priming: bool) -> list[str]:
        graph, lines = self._graph, []
        read = {name for code in self._parts for name in code.placed.sources} | set(() if priming else graph.outputs)
        for number, name in enumerate(graph.inputs):
            code, variable = f"x[{number}]" if self._interface.step_form == "frame" else "x", f"{name}_in"
            shifts = graph.ends.byte_shifts if graph.ends.packed else [0]
            if name not in read:
                continue
            if len(shifts) == 1:
                self._wires[name] = _Wire(variable)
                lines.append(f"const uint32_t {variable} = {ends.from_code(graph.spec, code, self._support)};")
                continue
            self._wires[name] = _Wire(variable, 0, 1, f"{len(shifts)}u", len(shifts))
            listed = ", ".join(f"((uint32_t){code} >> {shift}) & 0xFFu" for shift in shifts)
            lines.append(f"const uint32_t {variable}[{len(shifts)}] = {{{listed}}}; /* the earliest byte first */")
        return lines

    def _part(self, code: PartCode) -> Iterator[str]:
        placed, result = code.placed, f"{code.placed.name}_out"
        sources = [self._wires[name] for name in placed.sources]
        pace = _counted(sources)
        frame = "i" if pace.most > 1 else "0"
        words = [wire.word(frame) for wire in sources]
        if code.returns_word and not pace.count:
            self._wires[placed.signals[0]] = _Wire(result)
            yield f"const uint32_t {result} = {code.call('step', *words)};"
            return
        ports, count = len(placed.signals), pace.count
        most = samples_after((placed.part.ratio,), pace.most)
        yield _frames(result, most * ports, most == 1)
        if code.returns_word:
            statement = f"{result}[{frame}] = {code.call('step', *words)};"
        elif placed.part.ratio == 1:
            statement = f"(void){code.call('step', *words, f'&{result}[{_index(frame, ports, 0)}]')};"
        else:
            count = f"{placed.name}_count"
            place = _index(count if min(most, pace.most) > 1 else "0", ports, 0)
            call = code.call("step", *words, f"&{result}[{place}]")
            if pace.count:
                yield f"size_t {count} = 0u;"
            statement = f"{count} += {call};" if pace.count else f"const size_t {count} = {call};"
        yield from _for_each(pace, [statement])
        if count != pace.count and self._has_twin(code):
            yield f"(void){count}; /* it equals the count of another part at this rate */"
        self._wires |= {name: _Wire(result, port, ports, count, most) for port, name in enumerate(placed.signals)}

    def _has_twin(self, code: PartCode) -> bool:
        """Whether its rate is also reached in another way."""
        clocks, own = self._graph.clocks, code.placed.signals[0]
        changes = (one.placed.signals[0] for one in self._parts if one is not code and one.placed.part.ratio != 1)
        return any(clocks[name] == clocks[own] for name in (*self._graph.inputs, *changes))

    def _outputs(self) -> list[str]:
        wires, width = [self._wires[name] for name in self._graph.outputs], self._interface.output_width
        if self._interface.step_form == "sample":
            return [f"return {self._sample(self._graph.outputs[0], wires[0].word('0'))};"]
        pace = _counted(wires)
        frame = "i" if pace.most > 1 else "0"
        stores = [
            f"y[{_index(frame, width, number)}] = {self._sample(name, wire.word(frame))};"
            for number, (name, wire) in enumerate(zip(self._graph.outputs, wires, strict=True))
        ]
        return [*_for_each(pace, stores), f"return {pace.count or '1u'};"]

    def _sample(self, name: str, word: str) -> str:
        """Outputs that round and saturate alike share a helper."""
        signal, own = self._graph.signals[name], self._graph.ends
        drop, top = signal.scale - own.output_scale, 2**own.output_scale
        saturates = signal.low * 2.0**-drop < -top or signal.high * 2.0**-drop >= top - 0.5
        helper = f"{'saturated' if saturates else 'sample'}_from_q{signal.scale}"
        self._support.define(
            helper,
            "graph/sample.j2",
            kind=self._interface.output_type,
            drop=drop,
            bits=own.output_scale + 1,
            saturates=saturates,
            silence=own.silence,
        )
        return self._support.call(helper, word)


def _counted(wires: Sequence[_Wire]) -> _Wire:
    """Signals at one rate have as many words in each call, so any count serves for them all."""
    return min(wires, key=lambda wire: (wire.count is not None, wire.most))


def _for_each(pace: _Wire, statements: list[str]) -> list[str]:
    if not pace.count:
        return statements
    head = f"for (size_t i = 0u; i < {pace.count}; i++) {{" if pace.most > 1 else f"if ({pace.count} != 0u) {{"
    return [head, *indented(statements), "}"]


def _index(frame: str, width: int, place: int) -> str:
    if frame == "0":
        return str(place)
    start = frame if width == 1 else f"{frame} * {width}u"
    return f"({start}) + {place}u" if place else start


def _frames(name: str, words: int, may_look_unset: bool) -> str:
    """Clearing a word or two keeps compilers quiet. Clearing more would call memset."""
    return f"uint32_t {name}[{words}]{' = {0u}' if may_look_unset and words <= 2 else ''};"
