"""`shiftfir suggest`."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftfir.cli import reading
from shiftfir.cli.display import note, print_paragraph, print_table, progress_bar, warn
from shiftfir.compiler.spec.names import usable_name
from shiftfir.compiler.spec.value import clean_keys
from shiftfir.support import tools
from shiftfir.support.errors import InputError, UnmetSpecError
from shiftfir.support.files import STANDARD, require_distinct, user_path, write_files

if TYPE_CHECKING:
    from shiftfir.tools.suggest.trial import Trial

_OUR_FIRST_LINE = b"# What `shiftfir suggest` found"


class Strength(StrEnum):
    GENTLE = "gentle"
    BALANCED = "balanced"
    STRONG = "strong"


def command(
    recording: Annotated[
        Path,
        typer.Argument(metavar="IN", help="WAV, CSV, a log, .npy or raw samples; - for a pipe.", show_default=False),
    ],
    target: Annotated[Path | None, typer.Option("-o", "--output", metavar="SPEC", help="Write a spec here.")] = None,
    strength: Annotated[Strength, typer.Option(help="The offer to write.")] = Strength.BALANCED,
    cpu: Annotated[str | None, typer.Option(metavar="NAME", help="The core, chip or board to price for.")] = None,
    sample_rate: Annotated[str | None, typer.Option(metavar="HERTZ", help="If IN does not state it.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the offers, as .png or .svg.")] = None,
    column: Annotated[str | None, typer.Option(metavar="NAME|N", help="The signal; by default, the first.")] = None,
    raw: reading.Raw = None,
    decimal: reading.Decimal = None,
    skip_bad_lines: reading.SkipBadLines = False,
    ignore_rate: reading.IgnoreRate = False,
    skip_rows: reading.SkipRows = None,
    encoding: reading.Encoding = None,
    time_column: reading.TimeColumn = None,
    label_column: reading.LabelColumn = None,
) -> None:
    """Say what is in a recording, and write a spec that cleans it."""
    from shiftfir.tools.recording import Options
    from shiftfir.tools.suggest import spec_text, suggest
    from shiftfir.tools.suggest.trial import Trial

    recording, target, plot = user_path(recording), target and user_path(target), plot and user_path(plot)
    require_distinct([recording], [target, plot])
    if target:
        _require_replaceable(target)
    if plot:
        tools.require("matplotlib")
        from shiftfir.tools.report.canvas import picture_format

        picture_format(plot)
    given = clean_keys({key: value for key, value in (("cpu", cpu), ("sample_rate", sample_rate)) if value is not None})
    rate = given.get("sample_rate")
    extra = {"name": usable_name(target.stem if target else "suggested"), **({"cpu": cpu} if cpu else {})}
    options = Options(
        columns=[column] if column else [],
        raw=raw,
        decimal=decimal,
        skip_bad_lines=skip_bad_lines,
        ignore_rate=ignore_rate,
        skip_rows=skip_rows,
        encoding=encoding,
        time_column=time_column,
        label_column=label_column,
    )
    with progress_bar() as progress:
        suggestion = suggest(recording, options, rate if isinstance(rate, float) else None, progress)
    for each in suggestion.log.notes:
        note(each)
    for warning in suggestion.log.warnings:
        warn(warning)
    print(f"In {suggestion.column}:", *(f"- {sentence}" for sentence in suggestion.sentences), sep="\n", flush=True)

    trials = []
    for offer in suggestion.offers:
        try:
            with progress_bar() as progress:
                trials.append(Trial.of(offer, extra, progress))
        except UnmetSpecError as error:
            cause = f"the {offer.name} filter ({offer.about}) cannot be built: {error}"
            if offer.name == strength:
                raise UnmetSpecError(f"{cause} Or try another --strength.") from None
            warn(cause)
    if trials:
        _show(trials)
    if plot:
        from shiftfir.tools.suggest.plot import save_plot

        save_plot(suggestion, trials, plot)
    chosen = next((offer for offer in suggestion.offers if offer.name == strength), None)
    if chosen and target:
        write_files(target.parent, {target.name: spec_text(suggestion, chosen, extra)})
        print_paragraph(
            f"Wrote the {strength} one to {target}. `shiftfir filter {target} IN -o OUT --prime` runs it over a "
            f"recording, and `shiftfir generate {target} -o DIR` writes its C."
        )
    elif chosen:
        print_paragraph(
            f"Add -o clean.toml to write the {strength} one as a spec, and --plot offers.png to see them all."
        )
    elif target:
        warn(f"{target} was not written, as there is no filter to offer.")


def _require_replaceable(target: Path) -> None:
    """A spec that somebody wrote by hand is not ours to replace."""
    if target == STANDARD:
        raise InputError("standard output holds the findings. Give -o a file's name, such as clean.toml.")
    if target.is_file() and target.stat().st_size:
        with target.open("rb") as file:
            if file.read(len(_OUR_FIRST_LINE)) != _OUR_FIRST_LINE:
                raise InputError(f"{target} exists, and is no earlier suggestion. Choose another name, or delete it.")


def _show(trials: Sequence["Trial"]) -> None:
    spec = trials[0].built.spec
    rows = [
        (
            trial.offer.name,
            trial.offer.about,
            f"{1000 * trial.built.delay / spec.sample_rate:.4g}",
            f"{trial.step:.0f}",
            trial.built.ram_bytes,
        )
        for trial in trials
    ]
    print()
    print_table(("", "filter", "delay, ms", spec.target.unit, "RAM, bytes"), rows, text_columns=2)
    print_paragraph(f"The {spec.target.unit} are estimated, for each sample on {spec.cpu}.")
