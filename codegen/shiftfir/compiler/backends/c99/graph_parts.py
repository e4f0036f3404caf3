"""The C functions of each part of a chain.

A part's template gives bodies, in `{% call step() %}`, `{% call prime() %}`, `{% call init() %}` and
`{% call knob(NAME) %}`; only the first is needed. The state is `f`, and a source is the word `x`, or `x0`, `x1` and so
on. A part with one output at its input's rate returns that word. Any other writes frames to `y`, and returns how many.
A frame has one word for each port that is read, in order.
A template also has `part`, its `prefix`, the chain's `spec`, and the support code as `c`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from shiftfir.compiler.backends.c99.statements import Body, Ports, printed
from shiftfir.compiler.backends.c99.support import Support
from shiftfir.compiler.parts.graph import Placed
from shiftfir.compiler.parts.levels import ROOT_BITS, ROOT_COEFFICIENTS
from shiftfir.compiler.parts.linear import Linear
from shiftfir.compiler.schedule.steps import Output
from shiftfir.compiler.spec import Spec
from shiftfir.support.templating import render_template

KNOB_PARAMETERS = {"tune": ("uint32_t", "step"), "boost": ("int16_t", "tenths_of_db")}

_Caller = Callable[[], str]


@dataclass
class PartCode:
    placed: Placed
    spec: Spec
    support: Support
    functions: set[str] = field(default_factory=set)  # that `text` has defined

    @property
    def prefix(self) -> str:
        return f"{self.spec.name}_{self.placed.name}"

    @property
    def state_type(self) -> str:
        return f"struct {self.prefix}_state"

    @property
    def returns_word(self) -> bool:
        return len(self.placed.signals) == 1 and self.placed.part.ratio == 1

    def call(self, function: str, *arguments: str) -> str:
        """From a function in which `f` is the state of one channel."""
        state = [f"&f->{self.placed.name}_state"] if self.placed.part.state else []
        return f"{self._name(function)}({', '.join([*state, *arguments])})"

    def text(self) -> str:
        count = len(self.placed.sources)
        sources = ["uint32_t x"] if count == 1 else [f"uint32_t x{number}" for number in range(count)]

        def step(caller: _Caller) -> str:
            if self.returns_word:
                return self._function("uint32_t", "step", sources, caller)
            return self._function("size_t", "step", [*sources, "uint32_t *y"], caller)

        return render_template(
            f"graph/parts/{self.placed.part.kind}.j2",
            part=self.placed.part,
            prefix=self.prefix,
            spec=self.spec,
            c=self.support,
            code=self,
            root=(ROOT_COEFFICIENTS, ROOT_BITS),
            step=step,
            prime=lambda caller: self._function("void", "prime", sources, caller),
            init=lambda caller: self._function("void", "init", [], caller),
            knob=lambda name, caller: self._function("void", name, [" ".join(KNOB_PARAMETERS[name])], caller),
        )

    def turn(self, linear: Linear, priming: bool = False) -> Body:
        """Of a linear filter's own program."""
        program, support = linear.design.implementation.program, self.support
        code = program.priming if priming else program.short
        assert code is not None
        word = support.shifted("x", -linear.drop) if linear.drop else "x"

        def give(number: int, word: str) -> str:
            return f"{'const uint32_t y' if self.returns_word else f'y[{number}]'} = {self._rounded(linear, word)};"

        def gave(outputs: int) -> list[str]:
            return [] if self.returns_word else [f"y += {outputs};"] if linear.ratio > 1 else ["written = 1u;"]

        return printed(
            code,
            linear.design,
            Ports(self.state_type, lambda _: word, give, gave, self.placed.name),
            support,
            small=priming,
        )

    def _rounded(self, linear: Linear, word: str) -> str:
        plan, output = linear.design.plan, linear.design.implementation.steps[-1].operation
        drop = plan.output_drop
        assert isinstance(output, Output)
        if plan.ties_to_even:
            word = f"{word} + {2 ** (drop - 1) - 1}u + (({word} >> {drop}) & 1u)"
        elif drop > 0 and not output.half_added:
            word = f"{word} + 0x{1 << drop - 1:X}u"
        return self.support.shifted(word, -drop) if drop else word

    def _name(self, function: str) -> str:
        """A knob's own name is taken by the chain's public function."""
        return f"{self.prefix}_{'set_' if function in KNOB_PARAMETERS else ''}{function}"

    def _function(self, returns: str, name: str, parameters: list[str], caller: _Caller) -> str:
        self.functions.add(name)
        listed = ", ".join([*([f"{self.state_type} *f"] if self.placed.part.state else []), *parameters])
        return f"{self.support['INLINE']} {returns} {self._name(name)}({listed})\n{{\n{caller()}}}\n"
