"""All that the page can be told at once about a spec's text, with no search."""

from contextlib import suppress

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.fault import described
from shiftfir.compiler.pipeline import linear_parts
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.faults import KeyFault, SpecFaults
from shiftfir.compiler.stages.biquads import pole_frequencies
from shiftfir.compiler.stages.figures import decibels, measure_response, response_extremes
from shiftfir.support.errors import InputError
from shiftfir.web import Json, curves, form, handles
from shiftfir.web.text import line_of, with_values
from shiftfir.web.untrusted import design_of, keys_of, spec_of


def read(text: str, edit: Json | None, last: str | None) -> Json:
    """The text after an edit, its form, its mistakes and its mask. `last` is a saved design to hold against that."""
    text = _edited(text, edit) if edit else text
    found: Json = {
        "text": text,
        "sections": form.filled(text),
        "faults": [],
    }
    try:
        spec = spec_of(text)
    except SpecFaults as error:
        return found | {"faults": _faults(text, error)}
    linear = curves.sole_filter(spec)
    understood = (linear.understood if linear else {}) | spec.understood | {"call": spec.call}
    misses, peak_db = _checked(last, linear) if last and linear else (None, None)
    return found | {
        "name": spec.name,
        "understood": [{key: form.shown(value) for key, value in understood.items() if key != "part"}],
        "view": curves.view(spec, peak_db),
        "handles": handles.handles(spec, form.sections(text)),
        "misses": misses,
    }


def _edited(text: str, edit: Json) -> str:
    match edit:
        case {"key": str(key), "typed": str(typed), "part": int() | None as part}:
            return form.with_typed(text, key, typed, part)
        case {"key": str(key), "index": int(index), "value": value, "part": int() | None as part}:
            written = form.sections(text)[0 if part is None else part + 1]
            return with_values(
                text, {key: handles.moved(spec_of(text), written, part is None, key, index, value)}, part
            )
        case {"keys": dict(keys)}:
            return with_values(text, keys)
    raise InputError("that is no edit of a spec. Reload the page.")


def _faults(text: str, error: SpecFaults) -> list[Json]:
    bad_lines = keys_of(text)[1]

    def placed(fault: KeyFault) -> Json:
        line = next(filter(None, (line_of(text, key, fault.part) for key in fault.keys)), None)
        return {"message": str(fault), "keys": fault.keys, "part": fault.part, "line": line}

    return [
        *({"message": cause, "keys": [], "part": None, "line": line} for line, cause in bad_lines.items()),
        *(placed(fault) for fault in error.faults if str(fault) not in bad_lines.values()),
    ]


def _checked(last: str, spec: Spec) -> tuple[str | None, float | None]:
    """How the last filter's response misses the spec, if that can be told, and the peak that the mask hangs from."""
    designs: list[Design] = []
    with suppress(InputError):
        designs += linear_parts(design_of(last)).values()
    if len(designs) != 1 or (design := designs[0]).spec.filter_rate != spec.filter_rate:
        return None, None
    if not spec.taps:
        figures = measure_response(design.response, spec, design.length, pole_frequencies(design.tree))
        is_near = abs(figures.passband_high_db) <= spec.ripple_db
        return described(figures.faults(spec)), figures.passband_high_db if is_near else None
    frequencies, gains = response_extremes(design.response, spec.mask.edges, design.length)
    least, most = curves.limits(spec, frequencies, 0)
    strays = np.maximum(decibels(least) - decibels(gains), decibels(gains) - decibels(most)).max()
    return f"its gain is up to {strays:.2g} dB out of bounds" if strays > 0 else None, None
