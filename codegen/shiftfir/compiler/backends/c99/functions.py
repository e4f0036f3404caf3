"""The functions of one filter: how `step`, `prime` and `process` wrap the turns of its program."""

import math
from dataclasses import dataclass, replace

from shiftfir.compiler.backends.c99 import ends
from shiftfir.compiler.backends.c99.interface import Interface
from shiftfir.compiler.backends.c99.statements import Body, Ports, printed
from shiftfir.compiler.backends.c99.support import Support
from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.codes import samples_per_code
from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.ir.code import Op, Store, everything
from shiftfir.support.templating import render_template


@dataclass(frozen=True)
class _Call:
    """Of a function that takes one code."""

    body: Body
    turns: int
    result: str = ""

    @property
    def counts(self) -> bool:
        return self.result == "written"


@dataclass(frozen=True)
class _Block:
    """A pass of the unrolled loop in `process`."""

    bodies: list[Body]  # several, if one turn would end in the middle of a word of PDM
    inputs: int
    alignment: int  # the bits of the phase that must be 0


def functions(design: Design, support: Support) -> str:
    spec, interface, writer = design.spec, Interface(design.spec), _Writer(design, support)
    name, state, given, made = spec.name, interface.channel_type, interface.input_type, interface.output_type
    step_head, process_head = interface.prototypes["step"], interface.prototypes["process"]
    if spec.channels > 1:
        step_head = f"static size_t {name}_step_channel({state} *f, {given} x, {made} *y, size_t c)"
        process_head = (
            f"static size_t {name}_process_channel({state} *f, const {given} *in, {made} *out, size_t n, size_t c)"
        )
    schedule = design.implementation.schedule
    return render_template(
        "filter/functions.j2",
        c=support,
        design=design,
        spec=spec,
        name=name,
        interface=interface,
        state=state,
        oscillator=design.oscillator,
        started=[field for field in schedule.state.fields.values() if field.start],
        step_head=step_head,
        step=writer.step(),
        assembly=support.core.assembly(design),
        priming=writer.priming(),
        priming_calls=design.priming_steps * spec.interpolate // schedule.short_turn,
        process_head=process_head,
        block=writer.block(),
    )


def _after_init(code: list[Op]) -> list[Op]:
    """Without the stores to fields that it only ever clears, as `init` has done."""
    stores = (op for op in everything(code) if isinstance(op, Store))
    live = {store.cell.field for store in stores if store.word or store.cell.pointer or store.cell.field.start}
    return [op for op in code if not isinstance(op, Store) or op.cell.field in live]


class _Writer:
    """A program takes PDM a byte at a time. Only this class knows that the bytes may come in longer words."""

    def __init__(self, design: Design, support: Support) -> None:
        self._design, self._spec, self._support = design, design.spec, support
        self._program, self._interface = design.implementation.program, Interface(design.spec)
        self._word_bytes = max(samples_per_code(design.spec) // BYTE_BITS, 1)

    def step(self) -> _Call:
        spec, code = self._spec, self._program.short
        if self._interface.step_form == "sample":
            declared = f"const {self._interface.output_type} y"
            ports = replace(self._ports(), give=lambda _, word: f"{declared} = {self._sample(word)};")
            return _Call(self._for_one_code(code, ports), 1, "y")
        if spec.interpolate > 1:
            turns = spec.interpolate // self._program.schedule.short_turn
            ports = replace(self._ports(), gave=lambda frames: [f"y += {frames * spec.channels};"])
            return _Call(self._for_one_code(code, ports), turns, f"{spec.interpolate}u")
        several = self._interface.most_per_step > 1
        wrote = [f"y += {spec.channels};", "written++;"] if several else ["written = 1u;"]
        ports = replace(self._ports(), gave=lambda _: wrote)
        return _Call(self._for_one_code(code, ports), self._word_bytes, "written")

    def priming(self) -> _Call | None:
        if (code := self._program.priming) is None:
            return None
        return _Call(self._for_one_code(_after_init(code), self._ports(), small=True), self._word_bytes)

    def block(self) -> _Block | None:
        code, schedule = self._program.long, self._program.schedule
        if code is None:
            return None
        in_turn = schedule.long_turn // self._spec.interpolate
        in_pass = math.lcm(in_turn, self._word_bytes)
        turns = (self._block_ports(first) for first in range(0, in_pass, in_turn))
        bodies = [printed(code, self._design, ports, self._support) for ports in turns]
        return _Block(bodies, in_pass // self._word_bytes, schedule.phase.mask(schedule.long_turn))

    def _for_one_code(self, code: list[Op], ports: Ports, small: bool = False) -> Body:
        body = printed(code, self._design, ports, self._support, small)
        if self._word_bytes == 1:
            return body
        shift = "<<" if self._spec.bit_order == "msb" else ">>"
        return replace(
            body, lines=[*body.lines, f"x = ({self._interface.input_type})(x {shift} 8); /* the next byte */"]
        )

    def _ports(self) -> Ports:
        return Ports(
            self._interface.channel_type,
            take=lambda _: self._input("x", 0),
            give=lambda frame, word: f"y[{self._place(frame)}] = {self._sample(word)};",
        )

    def _block_ports(self, first: int) -> Ports:
        channels = self._spec.channels

        def take(number: int) -> str:
            frame, byte = divmod(first + number, self._word_bytes)
            return self._input(f"in[{self._place(frame)}]", byte)

        def gave(frames: int) -> list[str]:
            counted = [f"written += {frames}u;", self._support.call("OPAQUE", "written") + ";"] if channels > 1 else []
            return [f"y += {frames * channels};", *counted]

        return replace(self._ports(), take=take, gave=gave)

    def _input(self, code: str, byte: int) -> str:
        """Byte 0 of a word is its earliest."""
        if self._word_bytes > 1:
            shift = BYTE_BITS * (self._word_bytes - 1 - byte if self._spec.bit_order == "msb" else byte)
            code = f"(uint8_t)({code} >> {shift})" if shift else f"(uint8_t){code}"
        return ends.from_code(self._spec, code, self._support)

    def _sample(self, word: str) -> str:
        return ends.to_sample(self._design, word, self._support)

    def _place(self, frame: int) -> str:
        channels = self._spec.channels
        return str(frame) if channels == 1 else f"c + {frame * channels}u" if frame else "c"
