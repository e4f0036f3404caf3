"""`shiftfir explore`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftfir.cli.display import print_json, print_paragraph, print_table, progress_bar
from shiftfir.cli.source import Source, takes_filter
from shiftfir.compiler.spec import words
from shiftfir.support import tools
from shiftfir.support.errors import InputError, UnmetSpecError
from shiftfir.support.files import require_distinct
from shiftfir.support.numerals import significant, with_unit

if TYPE_CHECKING:
    from shiftfir.compiler.rivals.prices import Price
    from shiftfir.tools.explore.table import Table

_SLOWEST_CLOCK = 10_000  # hertz; below this, megahertz were surely meant


@takes_filter
def command(
    source: Source,
    clock: Annotated[str | None, typer.Option(metavar="HZ", help="The core's clock, such as 48MHz.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw speed against RAM, as .png or .svg.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List the trade-offs between speed, RAM and delay, with the keys that give each."""
    from shiftfir.compiler.search import shared_searches

    hertz = None if clock is None else _read_clock(clock)
    require_distinct([source.path], [plot])
    if plot:
        tools.require("matplotlib")
        from shiftfir.tools.report import canvas, choices

        canvas.picture_format(plot)  # if the name is wrong, say so before the searches
    with shared_searches():
        table, named_design = _explored(source)
    if not any(outcome.price for _, outcome in table.rows):
        raise UnmetSpecError(f"no single change meets the spec. As it stands, {table.rows[0][1].refusal}")
    if plot:
        canvas.save(choices.figure(table), plot)
    if as_json:
        print_json(_facts(table, hertz))
    else:
        _show(table, hertz, named_design)


def _explored(source: Source) -> tuple["Table", bool]:
    """With whether FILTER named a saved design."""
    from shiftfir.compiler.spec.graph import way_to_one_filter
    from shiftfir.tools.explore.table import Outcome, explore

    try:
        obtained = source.resolve()
        spec, named_design = obtained.spec, source.is_saved_design(obtained)
        as_given = None if spec.graph else Outcome.of(obtained.design)
    except UnmetSpecError as error:
        spec, as_given, named_design = source.spec(), Outcome(None, refusal=str(error)), False
    if spec.graph or not as_given:
        raise InputError(
            f"explore trades the keys of one fixed linear filter, and {spec.name} is not one. "
            + way_to_one_filter(spec.to_mapping())
        )
    folder = source.path.parent if source.path and not source.redesign and not named_design else None
    with progress_bar() as progress:
        return explore(spec, as_given, folder, progress), named_design


def _read_clock(text: str) -> float:
    try:
        hertz = words.frequency(text)
    except InputError as error:
        raise InputError(f"--clock {text} {error}.") from None
    if hertz < _SLOWEST_CLOCK:
        raise InputError(f"--clock {text} is only {hertz:g} Hz. Give its unit, such as 48MHz.")
    return hertz


def _facts(table: "Table", clock: float | None) -> dict[str, object]:
    def figures(price: "Price | None") -> dict[str, object]:
        if price is None:
            return dict.fromkeys(figures(table.rival))
        return asdict(price) | {"load": table.load(price, clock)}

    spec = table.spec
    rows = [
        {"label": change.label, "keys": change.keys, "flags": change.arguments, "expression": outcome.expression}
        | figures(outcome.price)
        | {"refusal": outcome.refusal}
        for change, outcome in table.rows
    ]
    return {
        "name": spec.name,
        "cpu": spec.cpu,
        "unit": spec.target.unit,
        "clock": clock,
        "rows": rows,
        "remez": {"label": table.rival_name, **figures(table.rival)},
    }


def _show(table: "Table", clock: float | None, named_design: bool) -> None:
    from shiftfir.compiler.rivals.comparison import input_unit, runner

    def cells(price: "Price | None") -> list[str]:
        if price is None:
            return ["not met", *[""] * (len(headings) - 3)]
        load, work = table.load(price, clock), (price.instructions, price.step, price.worst_step)
        return [
            *("-" if one is None else significant(one * spec.channels, 2) for one in work),
            str(price.ram_bytes),
            str(price.flash_bytes or "-"),
            with_unit(price.delay_seconds or 0, "s"),
            *(["-" if load is None else f"{significant(100 * load, 2)}%"] if clock else []),
        ]

    spec = table.spec
    unit = spec.target.unit
    headings = ["", "keys", unit, "step", "worst", "RAM, bytes", "flash", "delay"]
    headings += [f"of {with_unit(clock, 'Hz', 6)}"] if clock else []
    rows = [(change.label, change.written, *cells(outcome.price)) for change, outcome in table.rows]
    print(f"{spec.name} on {spec.cpu}, with {unit} estimated for each {input_unit(spec)} in blocks, and for a step:\n")
    print_table(headings, [*rows, (table.rival_name, f"({runner(spec)})", *cells(table.rival))], text_columns=2)
    where = "give them as flags with --redesign" if named_design else "give them as flags"
    notes = [f"To take a row, put its keys in the spec, or {where}."]
    if not clock:
        notes.append("--clock adds the share of the processor.")
    elif unit != "cycles":
        notes.append(
            "The share counts one cycle for each instruction, so it is a little low; `bench` estimates cycles."
        )
    print_paragraph(" ".join(notes))
    if refusal := table.rows[0][1].refusal:
        print_paragraph(f"As the spec stands, {refusal}")
