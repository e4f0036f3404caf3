"""The Markdown that stands between the docs' markers, by each marker's name."""

from collections.abc import Callable
from functools import partial

from benchmarks.host import BENCHMARKS
from benchmarks.markdown import NONE, cost, cost_and_ram, figure, table
from benchmarks.results import FLOAT, Figures, Row, error, mean, rows
from benchmarks.suite import HOST_FILE, SETUPS, load

AVERAGED = ("reference", "field")
_LINEAR_PHASE = (*AVERAGED, "other")
_ARM = ("m4", "m0plus")
_STEPPED = (*_ARM, "avr")
_BLOCKS, _SAMPLES = "In blocks", "For each sample"
_MOST_NAMED = 4  # losses in a cell


def _against(measured: list[Row], rival: Callable[[Row], Figures]) -> list[str]:
    speed = mean(lambda row: row.speedup(rival(row)), measured)
    return [figure(speed), figure(mean(lambda row: row.ram_ratio(rival(row)), measured))]


def _speed(measured: list[Row], rival: Callable[[Row], Figures | None]) -> str:
    rivalled = [row for row in measured if rival(row)]
    return figure(mean(lambda row: row.speedup(rival(row)), rivalled)) if rivalled else NONE


def _by_name(key: str, *groups: str) -> dict[str, Figures]:
    return {row.name: row.ours for row in rows(key, *groups)}


def headline() -> str:
    body = []
    for key in (*_ARM, "rv32ec", "avr"):
        title = SETUPS[key].title
        if measured := rows(key, *AVERAGED):
            usual = "CMSIS-DSP's FIR" if key in _ARM else "a folded FIR in C"
            figures = [*_against(measured, lambda row: row.usual), _speed(measured, lambda row: row.best)]
            body.append([title, _BLOCKS, usual, len(measured), *figures])
        if key in _STEPPED and (measured := rows(f"{key}-sample", "stepped")):
            speed, ram = _against(measured, lambda row: row.rivals["ring"])
            body.append([title, _SAMPLES, "a tuned ring FIR", len(measured), speed, ram, speed])
    for key in _ARM:
        if measured := rows(key, "recursive"):
            figures = [*_against(measured, lambda row: row.quiet_cmsis), _speed(measured, Row.quiet_biquads)]
            title = f'{SETUPS[key].title}, `phase = "any"`'
            body.append([title, _BLOCKS, "CMSIS-DSP's Q31 biquads", len(measured), *figures])
    for key in _ARM:
        if measured := rows(f"{key}-sample", "named"):
            usual = _against(measured, lambda row: row.cmsis_biquads("q31", in_blocks=False))
            title, expert = f"{SETUPS[key].title}, by name", _speed(measured, Row.by_hand)
            body.append([title, _SAMPLES, "CMSIS-DSP's Q31 biquads", len(measured), *usual, expert])
    headings = ["Core", "Called", "Against", "Specs", "Our speed", "Our RAM", "Our speed against an expert's best"]
    return table(headings, body, text_columns=3)


def summary() -> str:
    body = []
    for key, setup in SETUPS.items():
        for group in AVERAGED:
            if group in setup.groups and (measured := rows(key, group)):
                least = min(row.speedup(row.usual) for row in measured)
                miss = max(abs(row.ours["estimate"] / row.ours["cost"] - 1) for row in measured)
                usual, best = _against(measured, lambda row: row.usual), _against(measured, lambda row: row.best)
                body.append([setup.title, f"{len(measured)} {group}", *usual, figure(least), *best, f"{miss:.0%}"])
    headings = ["Speed, usual", "RAM, usual", "Least speed, usual", "Speed, best", "RAM, best", "Estimate's worst miss"]
    return table(["Designed for", "Specs", *headings], body, text_columns=2)


def builds() -> str:
    body = []
    for key in _ARM:
        if measured := rows(key, "stepped"):
            ratios = {
                way: [row.ours[way] / row.ours["cost"] for row in measured]
                for way in ("cost_at_os", "cost_at_o0", "portable")
            }
            cells = [f"{mean(float, each):.2f} ({max(each):.2f})" for each in ratios.values()]
            flash = sorted(row.ours["flash_bytes_at_os"] for row in measured)
            in_cycles = mean(lambda row: row.usual["cycles"] / row.ours["cycles"], rows(key, *AVERAGED))
            body.append([SETUPS[key].title, *cells, f"{flash[len(flash) // 2]} ({flash[-1]})", figure(in_cycles)])
    headings = ["`-Os`", "`-O0`", "`SHIFTFIR_PORTABLE`", "Flash at `-Os`, bytes", "Speed over CMSIS-DSP in cycles"]
    return table(["Core", *headings], body)


def _each_spec(key: str, rivals: dict[str, str], variant: tuple[str, str] | None = None) -> str:
    """`rivals` has a heading for each name in the results, and `variant` is a heading and another setup."""
    varied = _by_name(variant[1], *_LINEAR_PHASE) if variant else {}
    body = []
    for row in rows(key, *_LINEAR_PHASE):
        figures = [row.ours, *([varied.get(row.name)] if variant else [])]
        figures += [row.quiet_biquads() if name == "biquads" else row.rivals.get(name) for name in rivals]
        taps = row.rivals["taps"]
        delay = f"{row.ours['delay']} / {taps // 2}"
        body.append([row.name, taps, *map(cost_and_ram, figures), figure(row.ours["worst_step"]), delay])
    headings = ["Taps", "Ours", *([variant[0]] if variant else []), *rivals.values(), "Worst step", "Delay"]
    return table([SETUPS[key].title, *headings], body)


def _step(figures: Figures | None) -> str:
    return f"{cost(figures)} / {figure(figures['worst_step'])} ({figures['flash_bytes']})" if figures else NONE


def each_sample() -> str:
    body = []
    for key in _STEPPED:
        multiplying = _by_name(f"{key}-sample-multiplies", "short")
        for row in rows(f"{key}-sample", "stepped"):
            figures = (row.ours, multiplying.get(row.name), row.rivals["ring"], row.quiet_biquads(in_blocks=False))
            body.append([SETUPS[key].title, row.name, *map(_step, figures)])
    return table(["Core", "Spec", "Ours", "With multiplies", "Ring FIR", "Biquads by hand"], body, text_columns=2)


def _noise(figures: Figures | None) -> str:
    return f"{figures['noise_lsb']:.2f}, {abs(figures['offset_lsb']):.2f}" if figures else NONE


def recursive() -> str:
    body = []
    for key in (*_ARM, "avr-sample"):
        for row in rows(key, "recursive"):
            compared = (row.ours, row.by_hand(in_blocks=key in _ARM), row.quiet_cmsis, row.fastest_biquads)
            cells = [cell(figures) for figures in compared for cell in (cost_and_ram, _noise)]
            body.append([SETUPS[key].title, row.name, *cells])
    headings = [cell for one in ("Ours", "By hand", "CMSIS-DSP, quiet", "Its fastest") for cell in (one, "Errors")]
    return table(["Core", "Spec", *headings], body, text_columns=2)


def _both_ways(stepped: Figures | None, in_blocks: Figures | None) -> str:
    """With the rms of the noise and the offset together, in the noisier of the two."""
    given = [figures for figures in (stepped, in_blocks) if figures]
    if not given:
        return NONE
    costs = " / ".join(map(cost, given))
    if not all(figures.get("holds_mask", True) for figures in given):
        return f"{costs} (wrong)"
    return f"{costs} ({figure(max(map(error, given)))})"


def named() -> str:
    body = []
    for key in _STEPPED:
        on_arm, multiplying = key in _ARM, _by_name(f"{key}-sample-multiplies", "named")
        blocks = [_by_name(f"{key}-named{way}", "named") if on_arm else {} for way in ("", "-multiplies")]
        for row in rows(f"{key}-sample", "named"):
            pairs = [(row.ours, blocks[0].get(row.name)), (multiplying.get(row.name), blocks[1].get(row.name))]
            pairs.append((row.by_hand(), row.by_hand(in_blocks=True) if on_arm else None))
            for kind in ("q15", "q31", FLOAT):
                pairs.append([row.cmsis_biquads(kind, in_blocks) if on_arm else None for in_blocks in (False, True)])
            body.append([SETUPS[key].title, row.name, *(_both_ways(*pair) for pair in pairs)])
    headings = ["Ours", "With multiplies", "By hand", "CMSIS-DSP Q15", "Q31", "Float"]
    return table(["Core", "Spec", *headings], body, text_columns=2)


def tuned() -> str:
    body = []
    for key in _STEPPED:
        for row in rows(f"{key}-sample", "tuned"):
            both = (row.ours, row.rivals["float"])
            cells = [figure(figures[label]) for label in ("cost", "tune", "flash_bytes") for figures in both]
            body.append([SETUPS[key].title, row.name, *cells])
    headings = [cell for one in ("Our `step`", "Our `tune`", "Our flash") for cell in (one, "Float's")]
    return table(["Core", "Spec", *headings], body, text_columns=2)


def chains() -> str:
    body = []
    for key in _ARM:
        for row in rows(f"{key}-named", "chains"):
            figures = (row.ours, *(row.rivals.get(name) for name in ("cmsis", "float", "by_hand")))
            body.append([SETUPS[key].title, row.name, *map(cost_and_ram, figures)])
    return table(["Core", "Spec", "Ours", "CMSIS-DSP", "In float", "By hand"], body, text_columns=2)


def microphones() -> str:
    by_core = {SETUPS[key].title: _by_name(key, "microphones") for key in _ARM}
    names = sorted({name for measured in by_core.values() for name in measured})
    body = [[name, *(cost_and_ram(measured.get(name)) for measured in by_core.values())] for name in names]
    return table(["Spec", *by_core], body)


def host() -> str:
    body = [[f"`{name}`", BENCHMARKS[name][0], "; ".join(lines)] for name, lines in load(HOST_FILE).items()]
    return table(["Benchmark", "Measures", "Result"], body, text_columns=3)


def _slower(measured: list[Row], rival: Callable[[Row], Figures | None]) -> str:
    """The specs, each with our cost over the rival's; or how many, if they are too many to name."""
    ratios = {row.name: 1 / row.speedup(rival(row)) for row in measured if rival(row)}
    lost = {name: ratio for name, ratio in ratios.items() if ratio > 1}
    if len(lost) > _MOST_NAMED:
        return f"{len(lost)} of {len(ratios)}, up to {max(lost.values()):.2f}"
    return ", ".join(f"{name} {ratio:.2f}" for name, ratio in lost.items()) or ("none" if ratios else NONE)


def losses() -> str:
    def in_blocks(key: str, named_key: str | None = None) -> list[str]:
        firs, recursions = (rows(key, *_LINEAR_PHASE), rows(key, "recursive")) if key in SETUPS else ([], [])
        recursions += rows(named_key, "named") if named_key else []
        biquads = Row.quiet_biquads
        return [_BLOCKS, _slower(firs, lambda row: row.best), _slower(firs, biquads), _slower(recursions, biquads)]

    def stepped(key: str) -> list[str]:
        firs, recursions = rows(key, "stepped"), rows(key, "recursive", "named")
        biquads = partial(Row.quiet_biquads, in_blocks=False)
        ring = _slower(firs, lambda row: row.rivals["ring"])
        return [_SAMPLES, ring, _slower(firs, biquads), _slower(recursions, biquads)]

    body = []
    for key in (*_STEPPED, "rv32imc", "rv32ec"):
        title = SETUPS[key].title
        body.append([title, *in_blocks(key, f"{key}-named" if key in _ARM else None)])
        if key in _STEPPED:
            body.append([title, *stepped(f"{key}-sample")])
        if key in _ARM:
            body.append([f"{title}, `multiplies`", *in_blocks(f"{key}-multiplies", f"{key}-named-multiplies")])
        if key in _STEPPED:
            body.append([f"{title}, `multiplies`", *stepped(f"{key}-sample-multiplies")])
    headings = ["Linear phase, to the best FIR", "Linear phase, to biquads", "Any phase, to biquads"]
    return table(["Designed for", "Called", *headings], body, text_columns=5)


_ON_ARM = {"cmsis": "CMSIS-DSP", "chain": "Chained", "folded": "Folded", "biquads": "Biquads"}
TABLES: dict[str, Callable[[], str]] = {
    "headline": headline,
    "summary": summary,
    "losses": losses,
    "builds": builds,
    "m4": lambda: _each_spec("m4", _ON_ARM, ("With multiplies", "m4-multiplies")),
    "m0plus": lambda: _each_spec("m0plus", _ON_ARM),
    "rv32ec": lambda: _each_spec("rv32ec", {"folded": "Folded", "tuned": "Unrolled"}),
    "avr": lambda: _each_spec("avr", {"folded": "Folded", "tuned": "Assembly"}),
    "recursive": recursive,
    "each-sample": each_sample,
    "named": named,
    "tuned": tuned,
    "chains": chains,
    "host": host,
    "microphones": microphones,
}
