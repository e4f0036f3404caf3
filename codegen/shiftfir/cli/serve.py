"""`shiftfir serve`."""

import signal
import sys
import webbrowser
from threading import Thread
from typing import Annotated

import typer

from shiftfir.cli.display import note
from shiftfir.cli.source import Source, takes_filter
from shiftfir.support import tools


@takes_filter
def command(
    source: Source,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port to listen on.", show_default="a free one")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="With --no-browser, only print the address.")] = True,
) -> None:
    """Open a live page: drop a recording or drag the response, see the price, and download the C."""
    tools.require("plotly", "soundfile", "starlette", "uvicorn")
    from shiftfir.web import starts
    from shiftfir.web.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        note("The page is at that address, for this computer alone. Stop it with Ctrl+C.")
        if browser:
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()  # a text browser would block

    if sys.platform != "win32":  # so that closing the terminal deletes the recordings too
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    is_given = source.path or source.overrides
    serve(starts.of_file(source.path, source.overrides, source.redesign) if is_given else None, port, announce)
