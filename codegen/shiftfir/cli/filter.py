"""`shiftfir filter`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from shiftfir.cli import reading
from shiftfir.cli.display import progress_bar, warn
from shiftfir.cli.source import Source, takes_filter
from shiftfir.compiler.spec import NoSampleRate
from shiftfir.support import tools
from shiftfir.support.errors import InputError
from shiftfir.support.files import require_distinct


@takes_filter
def command(
    source: Source,
    target: Annotated[
        Path, typer.Option("-o", "--output", metavar="OUT", help="Its name gives its kind; - for a pipe.")
    ],
    recording: Annotated[
        Path | None,
        typer.Argument(
            metavar="IN", help="WAV, CSV, a log, .npy, raw samples or PDM; - for a pipe.", show_default=False
        ),
    ] = None,
    columns: Annotated[
        list[str] | None, typer.Option("--column", metavar="NAME|N", help="Only this column; repeat it for more.")
    ] = None,
    align: Annotated[bool, typer.Option("--align", help="Remove the delay.")] = False,
    prime: Annotated[bool, typer.Option("--prime", help="Start as if the first sample had always been there.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw before and after, as .png or .svg.")] = None,
    knobs: Annotated[
        list[str] | None, typer.Option("--set", metavar="KNOB=X", help="Turn a knob first: tune=120, or boost=-6.")
    ] = None,
    full_scale: Annotated[float | None, typer.Option(metavar="X", help="The value that fills the input.")] = None,
    raw: reading.Raw = None,
    decimal: reading.Decimal = None,
    skip_bad_lines: reading.SkipBadLines = False,
    ignore_rate: reading.IgnoreRate = False,
    skip_rows: reading.SkipRows = None,
    encoding: reading.Encoding = None,
    time_column: reading.TimeColumn = None,
    label_column: reading.LabelColumn = None,
) -> None:
    """Run a recording through the compiled C, which gives what the chip would give."""
    from shiftfir.run.knobs import written_setting
    from shiftfir.tools.recording import Options, opened

    if recording is None:  # flags gave the spec, so the only path is the recording
        if source.path is None or not source.overrides or source.path.suffix.lower() in (".toml", ".json"):
            raise InputError(
                "give a filter and a recording, as in `shiftfir filter spec.toml in.csv -o out.csv`. "
                "If you have no spec, `shiftfir suggest in.csv -o spec.toml` writes one for the recording."
            )
        recording, source = source.path, replace(source, path=None)
    require_distinct([source.path, recording], [target, plot])
    tools.host_compiler()
    options = Options(
        columns=columns or (),
        align=align,
        prime=prime,
        full_scale=full_scale,
        raw=raw,
        decimal=decimal,
        skip_bad_lines=skip_bad_lines,
        ignore_rate=ignore_rate,
        skip_rows=skip_rows,
        encoding=encoding,
        time_column=time_column,
        label_column=label_column,
    )
    with opened(recording, options) as samples:
        try:
            design = source.built()
        except NoSampleRate:
            with progress_bar() as progress:
                rate = samples.sample_rate(progress)
            design = replace(source, overrides={**source.overrides, "sample_rate": rate}).built()
        watcher = None
        if plot:
            tools.require("matplotlib")
            from shiftfir.tools.report.before_after import BeforeAfter

            watcher = BeforeAfter(design.spec, plot)
        with progress_bar() as progress:
            samples.filter(design, target, progress, watcher, [written_setting(design, text) for text in knobs or ()])
    for note in samples.log.notes:
        print(note, file=sys.stderr)
    for warning in samples.log.warnings:
        warn(warning)
