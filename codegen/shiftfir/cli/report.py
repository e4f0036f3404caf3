"""`shiftfir report`."""

from pathlib import Path
from typing import Annotated

import typer

from shiftfir.cli.display import progress_bar
from shiftfir.cli.source import Source, takes_filter
from shiftfir.support import tools
from shiftfir.support.files import require_distinct, write_files


@takes_filter
def command(
    source: Source,
    file: Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE", show_default="NAME.html")] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The page's heading.", show_default="NAME")] = None,
    bits: Annotated[int, typer.Option(metavar="N", help="The word length to look at closely.")] = 18,
) -> None:
    """Write one self-contained page: the verdict, plots, stages, price and word-length analysis."""
    tools.require("matplotlib")
    tools.host_compiler()
    from shiftfir.tools.report.page import page

    design = source.built()
    file = file or Path(f"{design.spec.name}.html")
    require_distinct([source.path], [file])
    with progress_bar() as progress:
        text = page(design, title or design.spec.name, source.path.name if source.path else None, bits, progress)
    print(*write_files(file.parent, {file.name: text}))
