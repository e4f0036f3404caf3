"""What was understood, and what a design achieves, in words for the terminal."""

import re
from collections.abc import Iterator

from shiftfir.compiler.designs import Design
from shiftfir.compiler.spec import Spec, named
from shiftfir.compiler.spec.file import as_toml
from shiftfir.compiler.stages.figures import Figures, half_power_points
from shiftfir.support.numerals import beside, significant, with_unit

# Defaults that shape the response get a line each. The rest share one.
_RESPONSE_KEYS = (
    *("type", "family", "order", "passband", "stopband", "q", "notch_q"),
    *("ripple_db", "attenuation_db", "tolerance_db", "error_db", "max_ram"),
)
_LONGEST_LIST = 100  # characters
_MOST_CROSSINGS = 8  # of -3 dB; an equaliser's taps may have any number
_EXACT_DB = 200  # a difference further down than this is only that of doubles

Row = tuple[str, str, str]  # a name, what is achieved, and what the spec asks


def heading(spec: Spec) -> str:
    kind = f"{len(spec.taps)} given taps" if spec.taps else re.sub("^an? ", "", spec.title)
    core = spec.cpu
    if chip := spec.chip:
        core = f"{chip.name} ({core}, {chip.ram_bytes} bytes of RAM)" if chip.ram_bytes else f"{chip.name} ({core})"
    return f"{spec.name}: {kind}, {spec.format}, for {core}"


def understood_lines(spec: Spec) -> list[str]:
    """The whole spec as TOML, with each default marked."""
    values = {key: as_toml(value) for key, value in spec.understood.items() if key not in ("name", "cascade")}
    if spec.taps:
        values["taps"] = as_toml(str(spec.taps_file)) if spec.taps_file else f"[{len(spec.taps)} numbers]"
    for key, items in (("sections", "rows"), ("curve", "points")):
        if getattr(spec, key) and not spec.graph and (spec.files or len(values[key]) > _LONGEST_LIST):
            values[key] = as_toml(str(spec.files[0])) if spec.files else f"[{len(getattr(spec, key))} {items}]"
    if spec.sections:
        values.pop("type", None)
    if spec.input == "pdm":
        del values["input_signed"]
    written, lines, plain = spec.to_mapping(), [], []
    for key, value in values.items():
        if key in spec.defaulted and key not in _RESPONSE_KEYS:
            plain.append(f"{key} = {value}")
        elif key in spec.defaulted:
            lines.append(f"{key} = {value}  # default")
        else:
            lines.append(f"{key} = {value}" if key in written else f"# so {key} = {value}")
    return lines + ([f"# other defaults: {', '.join(plain)}"] if plain else [])


def crossings(design: Design) -> list[float]:
    """Where the gain is -3 dB, in hertz."""
    return half_power_points(design.response, design.spec, design.length)


def achieved(design: Design) -> Iterator[Row]:
    spec, figures = design.spec, design.figures
    yield from figure_rows(spec, figures)
    if figures.lobe:
        at, level = figures.lobe
        yield "lobe between the bands", f"{level:.1f} dB at {significant(at * spec.filter_rate, 4)} Hz", "not limited"
    has_corners = spec.type not in (*named.CURVES, *named.EQUALISERS)
    if has_corners and 0 < len(points := crossings(design)) <= _MOST_CROSSINGS:
        is_asked = spec.family not in ("chebyshev", "elliptic", "biquad")  # whose cutoffs are not at -3 dB
        asked = ", ".join(f"{at:.6g}" for at in spec.cutoff or () if is_asked)
        yield "-3 dB at, Hz", ", ".join(significant(at, 4) for at in points), asked
    yield "rounding noise, LSB rms", f"{design.proof.noise:.2f}", f"{spec.noise_limit:g}"
    if design.spurs:
        yield spurs_row(spec, design.spurs.worst_db)
    if not design.tree.linear_phase:
        least, most = (with_unit(delay / spec.filter_rate, "s") for delay in design.group_delays)
        yield "group delay in the passband", least if least == most else f"{least} to {most}", ""
    yield "settling time", with_unit(design.settle / spec.filter_rate, "s"), ""
    if design.overshoot is not None:
        most = "" if spec.max_overshoot is None else f"{spec.max_overshoot:g}"
        yield "overshoot of a step, %", f"{design.overshoot:.2f}", most


def figure_rows(spec: Spec, figures: Figures) -> Iterator[Row]:
    if figures.deviation_db is not None and spec.tolerance_db:
        yield (
            "most deviation from the target, dB",
            beside(figures.deviation_db, spec.tolerance_db),
            f"{spec.tolerance_db:g}",
        )
    elif figures.depths_db:
        yield "ripple, dB", beside(figures.ripple_db, spec.ripple_db), f"{spec.ripple_db:g}"
        for reached, (low, _, wanted) in zip(figures.depths_db, spec.mask.depths, strict=True):
            yield f"attenuation from {low * spec.filter_rate:g} Hz, dB", depth(reached, wanted), f"{wanted:g}"
    else:
        yield from response_rows(spec, figures.ripple_db, figures.attenuation_db, figures.error_db)


def response_rows(spec: Spec, ripple_db: float, attenuation_db: float, error_db: float | None) -> Iterator[Row]:
    if spec.error_db is None:
        yield "ripple, dB", beside(ripple_db, spec.ripple_db), f"{spec.ripple_db:g}"
        yield "attenuation, dB", depth(attenuation_db, spec.attenuation_db), f"{spec.attenuation_db:g}"
    elif error_db is not None:
        yield "error, dB below the taps' peak", depth(error_db, spec.error_db), f"{spec.error_db:g}"


def spurs_row(spec: Spec, worst_db: float) -> Row:
    return "spurs, dB below a tone", f"{worst_db:.1f}", f"{spec.spurs_db:g}" if spec.spurs_db else "within the noise"


def depth(decibels: float, limit: float) -> str:
    return f"over {_EXACT_DB}" if decibels > _EXACT_DB else beside(decibels, limit)
