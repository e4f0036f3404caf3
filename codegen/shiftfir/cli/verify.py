"""`shiftfir verify`."""

from pathlib import Path
from typing import Annotated

import typer

from shiftfir.cli.display import print_table, progress_bar, warn
from shiftfir.cli.source import Source, takes_filter
from shiftfir.support import tools


@takes_filter
def command(
    source: Source,
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="Check the NAME.c and NAME.h in here.")] = None,
) -> None:
    """Compile the C on this machine, and check it bit for bit and against the spec."""
    from shiftfir.compiler import pipeline
    from shiftfir.compiler.parts import Graph
    from shiftfir.run.host import CompiledFilter
    from shiftfir.run.host.folder import verify_folder
    from shiftfir.run.host.verify import verify
    from shiftfir.tools.integrate import differences
    from shiftfir.tools.report.figures import figure_rows

    tools.host_compiler()  # if it is missing, say so before a search
    design = source.built(folder)
    if folder and (edits := differences(folder, pipeline.sources(design))):
        verdict = verify_folder(design, folder)
        warn(f"not what generate writes: {'; '.join(edits)}. An edit in code for another core is not tested here.")
    else:
        with progress_bar() as progress:
            verdict = verify(design, CompiledFilter.of(design), progress)

    spec, measured = design.spec, verdict.measured
    noise_limit = spec.noise_limit
    print(
        f"{spec.name}: verified. {verdict.samples} samples of {verdict.signals} signals match the model bit for bit.\n"
    )
    if isinstance(design, Graph):
        if verdict.turns:
            print(f"So does the output while its knobs are swept and jerked {verdict.turns} times.\n")
        print_table(
            ("", "measured", "limit"), [("worst error, LSB", f"{verdict.worst_error:.2f}", f"{design.error_bound:.2f}")]
        )
        return
    assert measured
    print_table(
        ("", "measured", "limit"),
        [
            *figure_rows(spec, measured.figures),
            ("worst error, LSB", f"{verdict.worst_error:.2f}", f"{design.proof.error_bound:.2f}"),
            ("rounding noise, LSB rms", f"{measured.noise:.2f}", f"{noise_limit:g}"),
            ("bias, LSB", f"{measured.bias:z.2f}", f"{noise_limit / 4:g}"),
            ("worst spur, dBFS", f"{measured.spur_db:.0f}", ""),
        ],
    )
