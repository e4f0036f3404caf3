"""Work out all that a filter's files say, and fill in their templates."""

from dataclasses import dataclass

from shiftfir import __version__
from shiftfir.compiler.backends.c99 import avr, ends, summary
from shiftfir.compiler.backends.c99.interface import Interface
from shiftfir.compiler.backends.c99.statements import Body, Needs, Ports, c_type, printed
from shiftfir.compiler.designs import Design
from shiftfir.compiler.fixed import oscillator
from shiftfir.compiler.ir.code import Op
from shiftfir.compiler.schedule.state import PHASE
from shiftfir.compiler.schedule.steps import Lookup
from shiftfir.support.templating import render_template

# Each has a template in filter/helpers, and may call those that it lists and any above it.
_HELPERS = {
    "pin": (),
    "to_signed": (),
    "asr": (),
    "shl": (),
    "extend": (),
    "word24": (),
    "pin24": ("word24",),
    "extend24": ("word24",),
    "whole": ("word24",),
    "asr24": ("whole", "word24"),
    "shl24": ("whole", "word24"),
    "pin64": (),
    "widen": (),
    "asr64": (),
    "shl64": (),
    "wrapped": (),
    "masked": (),
    "product": ("asr64",),
    "add_top": ("product", "asr64"),
    "two_taps": (),
    "mac": ("extend",),
    "mac_crossed": ("mac", "extend"),
    "sine": ("product", "asr64"),
}
_ALWAYS = ("pin", "to_signed", "asr", "shl")


@dataclass(frozen=True)
class _Table:
    name: str
    kind: str
    entries: tuple[int, ...]


def render(design: Design) -> dict[str, str]:
    """The texts of NAME.c and NAME.h, by file name."""
    spec, storage, needs = design.spec, design.implementation.storage, Needs()
    context = {
        "design": design,
        "spec": spec,
        "name": spec.name,
        "NAME": spec.name.upper(),
        "version": __version__,
        "interface": Interface(spec),
        "state": Interface(spec).channel_type,
        "title": summary.title(design),
        "summary": summary.rows(design),
        "time_unit": summary.time_unit(design),
        "fields": [(c_type(field), field) for field in storage.state.fields.values()],
        "started": [field for field in storage.state.fields.values() if field.start],
        "tables": _tables(design),
        "oscillator": design.oscillator,
        "on_avr": spec.target.architecture == "avr",
        "half_pi": oscillator.HALF_PI,
        "begin": ends.begin(design, needs),
        "finish": ends.finish(design, needs),
        **_functions(design, needs),
    }
    called = needs.helpers.union(_ALWAYS, *(_HELPERS.get(helper, ()) for helper in needs.helpers))
    context["helpers"] = [helper for helper in _HELPERS if helper in called]
    shifts = sorted(needs.shifts) if spec.target.architecture == "avr" else []
    context["avr_shifts"] = {
        f"{shift.helper}_{abs(shift.by)}": (shift.kind, avr.shift_instructions(*shift)) for shift in shifts
    }
    return {f"{spec.name}.{kind}": render_template(f"filter/filter.{kind}.j2", **context) for kind in "ch"}


def _functions(design: Design, needs: Needs) -> dict[str, object]:
    spec, program, storage, interface = (
        design.spec,
        design.implementation.program,
        design.implementation.storage,
        Interface(design.spec),
    )
    headings, phase = summary.headings(design), storage.state.fields.get(PHASE)

    def body(code: list[Op] | None, ports: Ports) -> Body | None:
        return None if code is None else printed(code, ports, interface, headings, phase, needs)

    lane = "c + {}" if spec.channels > 1 else "{}"
    counted = ("written += {frames};", "KEEP(written);") if spec.channels > 1 else ()
    if interface.step_form == "sample":
        form, short = "sample", Ports("x", "const " + interface.output_type + " y")
    elif spec.interpolate > 1:
        form, short = "interpolating", Ports("x", f"y[{lane}]", ("y += {samples};",))
    else:
        form, short = "counting", Ports("x", f"y[{lane}]", ("written = 1;",))
    return {
        "step_template": f"filter/step_{form}.j2",
        "short": body(program.short, short),
        "long": body(program.long, Ports(f"in[{lane}]", f"y[{lane}]", ("y += {samples};", *counted))),
        "priming": body(program.priming, Ports("x", "")),
        "turns_in_step": spec.interpolate // storage.short_turn,
        "priming_turns": design.priming_steps * spec.interpolate // storage.short_turn,
        "long_inputs": storage.long_turn // spec.interpolate,
        "alignment": storage.phase.mask(storage.long_turn),
    }


def _tables(design: Design) -> list[_Table]:
    lookups = [
        (step.name, step.operation) for step in design.implementation.steps if isinstance(step.operation, Lookup)
    ]
    widest = max((abs(entry) for _, lookup in lookups for entry in lookup.entries), default=0)
    kind = "int16_t" if widest < 2**15 else "int32_t"
    return [_Table(f"{design.spec.name}_{name}_table", kind, lookup.entries) for name, lookup in lookups]
