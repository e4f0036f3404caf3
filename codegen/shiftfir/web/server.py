"""The routes, and the server that listens for them on loopback."""

import asyncio
import json
import os
import secrets
import socket
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.types import Receive, Scope, Send

from shiftfir.support import limits
from shiftfir.support.errors import InputError
from shiftfir.support.resources import TEMPLATES
from shiftfir.web import Json, downloads, form, jobs, reading, recordings, starts, traces
from shiftfir.web.guard import LOOPBACK, Guard
from shiftfir.web.workers import Job, Workers, explained

MAX_UPLOAD_BYTES = 256 * 2**20
_MAX_REQUEST_BYTES = 2 * limits.MAX_DESIGN_BYTES  # a saved design, quoted, and its spec
_PAGE = TEMPLATES / "web"
# Windows' registry can give .js a type that browsers refuse for modules.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

Endpoint = Callable[[Request], Awaitable[Response]]


class _TooLarge(InputError):
    pass


def serve(start: starts.Start | None, port: int, announce: Callable[[str], None]) -> None:
    """Until it is interrupted. `announce` gets the address as soon as requests to it would be answered."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"cannot listen on port {port}: {cause}. Choose another --port, or leave it out.") from error
    port, token = listener.getsockname()[1], secrets.token_urlsafe(16)
    with listener, tempfile.TemporaryDirectory(prefix="shiftfir-", ignore_cleanup_errors=True) as scratch:
        site = _Site(start, Path(scratch))
        app = Guard(Starlette(routes=[Mount(f"/{token}", routes=site.routes())]), port, token)
        config = uvicorn.Config(app, lifespan="off", ws="none", log_level="critical", timeout_graceful_shutdown=0)

        async def run() -> None:
            site.workers.keep_one_ready()
            announce(f"http://{LOOPBACK}:{port}/{token}/")
            await uvicorn.Server(config).serve([listener])

        try:
            asyncio.run(run())
        finally:
            site.workers.stop()


class _Site:
    def __init__(self, start: starts.Start | None, scratch: Path) -> None:
        self.workers, self._start, self._shelf = Workers(scratch), start, recordings.Shelf(scratch)
        plotly = find_spec("plotly")  # only its JavaScript is wanted
        assert plotly and plotly.origin
        self._files = {path.name: path for path in _PAGE.iterdir()}
        self._files["plotly.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"

    def routes(self) -> list[Route]:
        posts: dict[str, Endpoint] = {
            "setup": self._setup,
            "read": self._read,
            "open": self._open,
            "upload": self._upload,
            "made-up": self._made_up,
            "trace": self._trace,
            "design": self._job(jobs.design, "text", "saved", "last"),
            "trade-offs": self._job(jobs.trade_offs, "text"),
            "tune": self._job(jobs.tune, "saved", "settings"),
            "download": self._job(downloads.download, "text", "saved", "kind", "board"),
            "suggest": self._job(recordings.suggest, "recording", "options", "text"),
            "filter": self._job(recordings.filtered, "recording", "options", "saved", "settings"),
        }
        return [
            *(Route(f"/api/{name}", _explaining(endpoint), methods=["POST"]) for name, endpoint in posts.items()),
            Route("/sound/{run}/{side}/{channel:int}", _explaining(self._sound)),
            Route("/{name:path}", self._file),
        ]

    async def _file(self, request: Request) -> Response:
        if not (path := self._files.get(request.path_params["name"] or "index.html")):
            return Response("There is no such file.", 404)
        return FileResponse(path, media_type=_MEDIA_TYPES.get(path.suffix))

    async def _setup(self, request: Request) -> Response:
        offers = {"start": self._start, "examples": starts.examples(), "blank": starts.BLANK}
        choices = {"boards": downloads.boards(), "options": recordings.option_fields()}
        return JSONResponse(offers | choices | {"keys": form.fields(), "max_upload": MAX_UPLOAD_BYTES})

    async def _read(self, request: Request) -> Response:
        arguments = await _arguments(request, "text", "edit", "last")
        return JSONResponse(await asyncio.to_thread(reading.read, *arguments))

    async def _open(self, request: Request) -> Response:
        data = b"".join([chunk async for chunk in _chunks(request, limits.MAX_DESIGN_BYTES)])
        return JSONResponse(await asyncio.to_thread(starts.of_upload, request.query_params.get("name", ""), data))

    async def _upload(self, request: Request) -> Response:
        with self._shelf.adding(request.query_params.get("name", "")) as (key, path), path.open("wb") as file:
            async for chunk in _chunks(request, MAX_UPLOAD_BYTES):
                file.write(chunk)
        return JSONResponse({"recording": key})

    async def _made_up(self, request: Request) -> Response:
        with self._shelf.adding(starts.MADE_UP_NAME) as (key, path):
            path.write_text(starts.made_up_recording(), "utf-8")
        return JSONResponse({"recording": key, "name": starts.MADE_UP_NAME})

    async def _trace(self, request: Request) -> Response:
        run, channel, window = await _arguments(request, "run", "channel", "window")
        return JSONResponse(await asyncio.to_thread(traces.view, self._shelf.run(run), channel, window))

    async def _sound(self, request: Request) -> Response:
        run, side, channel = (request.path_params[name] for name in ("run", "side", "channel"))
        return Response(
            await asyncio.to_thread(traces.sound, self._shelf.run(run), side, channel), media_type="audio/wav"
        )

    def _job(self, job: Job, *names: str) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            arguments = await _arguments(request, *names)
            if names[0] == "recording":
                arguments[0] = self._shelf.recording(arguments[0])
            return _Events(self.workers, job, tuple(arguments))

        return endpoint


class _Events(Response):
    """A job's events, a line each, for as long as the page listens."""

    def __init__(self, workers: Workers, job: Job, arguments: tuple[object, ...]) -> None:
        super().__init__()
        self._workers, self._job, self._arguments = workers, job, arguments

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def relay(event: str) -> None:
            await send({"type": "http.response.body", "body": f"{event}\n".encode(), "more_body": True})

        async def cancel_if_dropped() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass
            running.cancel()

        await send({"type": "http.response.start", "status": 200, "headers": [(b"content-type", b"application/jsonl")]})
        running = asyncio.create_task(self._workers.run(self._job, self._arguments, relay))
        watching = asyncio.create_task(cancel_if_dropped())
        with suppress(asyncio.CancelledError):
            await running
            await send({"type": "http.response.body", "body": b""})
        watching.cancel()


# What each field of a request may be. Those that may be None can be left out.
_KINDS: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("text", "kind", "recording", "run"), str),
    **dict.fromkeys(("saved", "last", "board"), (str, type(None))),
    **dict.fromkeys(("edit", "options", "settings"), (dict, type(None))),
    "window": (list, type(None)),
    "channel": int,
}


async def _arguments(request: Request, *names: str) -> list[Any]:
    body: Json | None = None
    data = b"".join([chunk async for chunk in _chunks(request, _MAX_REQUEST_BYTES)])
    with suppress(ValueError, RecursionError):
        body = json.loads(data)
    if not isinstance(body, dict) or not all(isinstance(body.get(name), _KINDS[name]) for name in names):
        raise InputError(f"the request must be a JSON object with {', '.join(names)}. Reload the page.")
    return [body.get(name) for name in names]


async def _chunks(request: Request, limit: int) -> AsyncIterator[bytes]:
    too_large = _TooLarge(f"it is over the limit of {limit // 2**20} MB. Cut it down, or use the command line.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    size = 0
    async for chunk in request.stream():
        if (size := size + len(chunk)) > limit:
            raise too_large
        yield chunk


def _explaining(endpoint: Endpoint) -> Endpoint:
    async def answer(request: Request) -> Response:
        try:
            return await endpoint(request)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:
            status = 413 if isinstance(error, _TooLarge) else 400 if isinstance(error, InputError) else 500
            return Response(json.dumps({"error": explained(error)}), status, media_type="application/json")

    return answer
