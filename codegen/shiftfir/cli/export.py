"""`shiftfir export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from shiftfir.cli.display import warn
from shiftfir.cli.source import Source, takes_filter
from shiftfir.support.errors import InputError
from shiftfir.support.files import replacing, require_distinct


@takes_filter
def command(
    source: Source,
    file: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="A .txt, .csv, .npy, .h or .coe file.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--as", metavar="KIND", help="fractions, csv, npy, cmsis or coe; else by the file's name."),
    ] = None,
    bits: Annotated[int | None, typer.Option(metavar="N", help="Round to signed words of so many bits.")] = None,
    scale: Annotated[bool, typer.Option("--scale", help="Scale the taps first, so that they fill the word.")] = False,
    part: Annotated[
        str | None, typer.Option(metavar="fir|sections", help="Only that part of a recursive filter.")
    ] = None,
) -> None:
    """Write the taps, or a recursive filter's second-order sections, for SciPy, CMSIS-DSP or an FPGA."""
    from shiftfir.tools.export import SUFFIXES, export

    kind = kind.lower() if kind else SUFFIXES.get(file.suffix.lower()) if file else "fractions"
    if not kind:
        raise InputError(f"the name {file} does not tell what to write. End it in {', '.join(SUFFIXES)}, or give --as.")
    require_distinct([source.path], [file])
    result = export(source.design(), kind, bits, scale, part and part.lower())
    if file:
        with replacing(file) as scratch:
            scratch.write_bytes(result.data)
        print(file)
    elif kind == "npy":
        sys.stdout.buffer.write(result.data)
    else:
        print(result.data.decode(), end="")
    for warning in result.warnings:
        warn(warning)
