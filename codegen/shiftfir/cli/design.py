"""`shiftfir design`."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftfir.cli.display import note, print_json, print_paragraph, print_table
from shiftfir.cli.source import Source, takes_filter
from shiftfir.support import tools
from shiftfir.support.errors import InputError, UnmetSpecError
from shiftfir.support.files import require_distinct, write_files

if TYPE_CHECKING:
    from shiftfir.compiler.parts import Graph
    from shiftfir.compiler.rivals.comparison import Comparison
    from shiftfir.store import Obtained
    from shiftfir.tools.explore.advice import Advice


@takes_filter
def command(
    source: Source,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the response, as .png or .svg.")] = None,
    save: Annotated[bool, typer.Option("--save", help="Keep the design beside the spec, for every command.")] = False,
) -> None:
    """Find the filter, and print its stages, response, delay and cost, and what would make it cheaper."""
    from shiftfir.compiler.parts import Graph
    from shiftfir.compiler.rivals.comparison import compare
    from shiftfir.tools.explore.advice import advice_for, recursive_way

    require_distinct([source.path], [plot])
    if plot:
        tools.require("matplotlib")
        from shiftfir.tools.report.canvas import picture_format

        picture_format(plot)  # if the name is wrong, say so before the search
    _note_big_levers(source)
    try:
        obtained = source.resolve()
    except UnmetSpecError as error:
        raise UnmetSpecError(f"{error} {recursive_way(source.spec())}".strip()) from None
    if isinstance(graph := obtained.built, Graph):
        _report_chain(obtained, graph, plot, as_json)
        if save:
            _save(source, obtained)
        return
    design = obtained.design
    if plot:
        from shiftfir.tools.report.plot import save_main_plot

        save_main_plot(design, plot)
    if save:
        _save(source, obtained)
    comparison, advice = compare(design), advice_for(design, obtained.spec)
    if as_json:
        print_json(_facts(obtained, comparison, advice))
    else:
        _show(obtained, comparison, advice)
        if advice and source.is_saved_design(obtained):
            print_paragraph("To change a saved design, give the keys as flags, with --redesign.")


def _note_big_levers(source: Source) -> None:
    """Before a search, so that nobody waits for a filter that one key would make ten times as good."""
    from shiftfir.store.cache import is_cached
    from shiftfir.store.lock import saved_in
    from shiftfir.tools.explore.advice import big_levers

    with suppress(InputError):  # `resolve` will say what is wrong
        spec, path = source.spec(), source.path
        is_saved = path and (path.suffix.lower() == ".json" or saved_in([path.parent], spec))
        for sentence in big_levers(spec) if source.redesign or not (is_saved or is_cached(spec)) else ():
            note(sentence)


def _report_chain(obtained: "Obtained", graph: "Graph", plot: Path | None, as_json: bool) -> None:
    from shiftfir.cli import chain

    if plot:
        from shiftfir.tools.report import canvas
        from shiftfir.tools.report.chain import figure

        canvas.save(figure(graph), plot)
    if as_json:
        print_json(chain.facts(obtained, graph))
    else:
        chain.show(graph)


def _save(source: Source, obtained: "Obtained") -> None:
    from shiftfir.store.lock import file_name

    path = (source.path.parent if source.path else Path()) / file_name(obtained.built.spec)
    if obtained.file and obtained.file.path == path and obtained.file.text == obtained.text:
        return
    write_files(path.parent, {path.name: obtained.text})
    if source.path and not source.overrides:
        note(f"Saved {path}. Commit it with the spec, and everyone will build this filter.")
    else:
        note(f"Saved {path}. It was made with flags, so name it as FILTER in other commands.")


def _facts(obtained: "Obtained", comparison: "Comparison", advice: list["Advice"]) -> dict[str, object]:
    from shiftfir.tools.report.figures import crossings

    design, spec = obtained.design, obtained.spec
    return {
        "name": spec.name,
        "expression": str(design.tree),
        "kernels": design.tree.kernels,
        "ripple_db": design.figures.ripple_db,
        "attenuation_db": design.figures.attenuation_db,
        "error_db": design.figures.error_db,
        "deviation_db": design.figures.deviation_db,
        "half_power_hz": crossings(design),
        "noise_lsb": design.proof.noise,
        "error_bound_lsb": design.proof.error_bound,
        "spurs_db": design.spurs.worst_db if design.spurs else None,
        "linear_phase": design.tree.linear_phase,
        "group_delays": design.group_delays,
        "settle": design.settle,
        "settle_seconds": design.settle / spec.filter_rate,
        "overshoot_percent": design.overshoot,
        "unit": spec.target.unit,
        **asdict(comparison.ours),
        "call": spec.call,
        "most_step": design.implementation.most_step,
        "most_flash": design.implementation.most_flash,
        "stages": [
            {"label": stage.label, "peak": stage.peak, "word_bits": stage.word_bits, "ram_bytes": stage.ram_bytes}
            for stage in design.stages
        ],
        "remez": {
            "taps": comparison.remez.length,
            "estimated": comparison.remez.estimated,
            "label": comparison.rival_name,
            **asdict(comparison.plain),
        },
        "advice": [*comparison.advice, *(each.sentence for each in advice)],
        "changes": [{"keys": each.change.keys, "price": each.price and asdict(each.price)} for each in advice],
        "warnings": obtained.warnings,
        "spec": design.spec.to_mapping(),
        "understood": spec.understood,
        "defaulted": sorted(spec.defaulted),
        "saved_design": str(obtained.file.path) if obtained.file else None,
    }


def _show(obtained: "Obtained", comparison: "Comparison", advice: list["Advice"]) -> None:
    from shiftfir.tools.report import figures

    design, spec, kernels = obtained.design, obtained.spec, obtained.design.tree.kernels
    print(figures.heading(spec) + (f", {kernels} kernels" if kernels > 1 else ""))
    print("", *figures.understood_lines(spec), "", f'cascade = "{design.tree}"', "", sep="\n")
    stages = [
        (each.label, f"{spec.filter_rate / each.every:.7g}", f"{each.peak:.2f}", each.word_bits, each.ram_bytes)
        for each in design.stages
    ]
    print_table(("stage", "rate, Hz", "peak", "bits", "RAM, bytes"), stages)
    print()
    print_table(("", "achieved", "spec"), figures.achieved(design))
    print()
    print_table(comparison.headings, comparison.rows())
    for paragraph in (comparison.method, *comparison.advice, *(each.sentence for each in advice)):
        print_paragraph(paragraph)
