"""Work out all that a filter's files say, and fill in their templates."""

from shiftfir import __version__
from shiftfir.compiler.backends.c99 import summary
from shiftfir.compiler.backends.c99.equations import equations
from shiftfir.compiler.backends.c99.functions import functions
from shiftfir.compiler.backends.c99.interface import Interface
from shiftfir.compiler.backends.c99.statements import c_type
from shiftfir.compiler.backends.c99.support import Support
from shiftfir.compiler.designs import Design
from shiftfir.compiler.spec import Spec
from shiftfir.support.templating import render_template


def render(design: Design) -> dict[str, str]:
    """The texts of NAME.c and NAME.h, by file name."""
    spec, state = design.spec, design.implementation.schedule.state
    support = Support(spec.name, spec.target)
    context = shared_context(spec) | {
        "design": design,
        "title": summary.title(design),
        "summary": summary.rows(design),
        "equations": equations(design),
        "delay": design.delay,
        "settle": design.settle,
        "identity": design.identity,
        "ram_bytes": design.ram_bytes,
        "fields": [(c_type(field), field) for field in state.fields.values()],
        "oscillator": design.oscillator,
        "code": support.around(functions(design, support)),
    }
    return {f"{spec.name}.{kind}": render_template(f"filter/filter.{kind}.j2", **context) for kind in "ch"}


def shared_context(spec: Spec) -> dict[str, object]:
    """What the spec decides of the partial templates summary.j2, macros.j2, step_macros.j2 and assertions.j2."""
    interface, whole_rate = Interface(spec), float(spec.sample_rate).is_integer()
    code = "sample" if spec.input != "pdm" else "byte" if interface.input_dtype.itemsize == 1 else "word"
    return {
        "spec": spec,
        "name": spec.name,
        "NAME": spec.name.upper(),
        "version": __version__,
        "interface": interface,
        "step_form": interface.step_form,
        "rate": interface.rate,
        "sample_rate": int(spec.sample_rate) if whole_rate else repr(float(spec.sample_rate)),
        "time_unit": summary.time_unit(spec),
        "input_unit": "frame" if spec.channels > 1 else code,
        "output_unit": "frame" if spec.channels > 1 else "sample",
    }
