"""Jobs in processes of their own, so that one can be stopped at once, and none can take the server down with it."""

import asyncio
import json
import multiprocessing
import os
import signal
import sys
import tempfile
import traceback
from collections.abc import Awaitable, Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path

from shiftfir.support.errors import ShiftfirError
from shiftfir.support.progress import Progress
from shiftfir.web import Json, Send

Job = Callable[..., None]  # it takes a Send, and then its own arguments

_SLOW_IMPORTS = ["scipy.signal", "shiftfir.web.jobs", "shiftfir.web.recordings", "shiftfir.web.downloads"]
_MOST_IDLE = 3
_PROGRESS_STEPS = 50
_DIED = "the process that was working on this stopped, perhaps for lack of memory. A new one has taken its place."


def explained(error: Exception) -> str:
    """As the command line would put it."""
    if isinstance(error, ShiftfirError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}. Check the free space."
    if os.environ.get("SHIFTFIR_DEBUG"):
        traceback.print_exception(error)
    return f"{error!r}. This is a bug in shiftfir. To report it, start again with SHIFTFIR_DEBUG=1."


def reporter(send: Send) -> Progress:
    """It sends only what would show."""
    shown: Json = {}

    def report(activity: str, fraction: float) -> None:
        event = {"activity": activity, "fraction": round(fraction * _PROGRESS_STEPS) / _PROGRESS_STEPS}
        if event != shown:
            shown.update(event)
            send({"progress": event})

    return report


class _Worker:
    def __init__(self, scratch: Path) -> None:
        if sys.platform == "linux":  # a fork of a process that has done the imports is ready in milliseconds
            forking = multiprocessing.get_context("forkserver")
            forking.set_forkserver_preload(_SLOW_IMPORTS)
            new_process = forking.Process
        else:
            new_process = multiprocessing.get_context("spawn").Process
        self.pipe, theirs = multiprocessing.Pipe()
        self.process = new_process(target=_work, args=(theirs, scratch))
        self.process.start()
        theirs.close()


class Workers:
    """One is always kept ready. What a killed one leaves behind is in `scratch`."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._idle: list[asyncio.Future[_Worker]] = []

    def keep_one_ready(self) -> None:
        if not self._idle:
            self._idle.append(asyncio.get_running_loop().run_in_executor(None, _Worker, self._scratch))

    async def run(self, job: Job, arguments: tuple[object, ...], relay: Callable[[str], Awaitable[None]]) -> None:
        """Relay each event, as JSON. Cancelling this kills the job."""
        worker = await self._take()
        try:
            worker.pipe.send((job, arguments))
            while event := await asyncio.to_thread(worker.pipe.recv):
                await relay(event)
        except (EOFError, OSError):
            worker.process.kill()
            self._drop_idle()
            await relay(json.dumps({"error": _DIED}))
        except BaseException:
            worker.process.kill()
            raise
        else:
            self._put_back(worker)

    def stop(self) -> None:
        for process in multiprocessing.active_children():
            process.kill()
            process.join()

    async def _take(self) -> _Worker:
        while True:
            self.keep_one_ready()
            ready = self._idle.pop()
            self.keep_one_ready()
            if (worker := await ready).process.is_alive():
                return worker

    def _drop_idle(self) -> None:
        """What killed one worker may have killed these, and a dead one can look alive for a moment."""
        while self._idle:
            self._idle.pop().add_done_callback(lambda ready: ready.result().process.kill())

    def _put_back(self, worker: _Worker) -> None:
        if len(self._idle) < _MOST_IDLE:
            self._idle.append(asyncio.get_running_loop().create_future())
            self._idle[-1].set_result(worker)
        else:
            worker.pipe.close()


def _work(pipe: Connection, scratch: Path) -> None:
    """Until the server closes the pipe. None ends each job's events."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the server's to handle
    tempfile.tempdir = str(scratch)
    for module in _SLOW_IMPORTS:
        import_module(module)

    def send(event: Json) -> None:
        pipe.send(json.dumps(event, allow_nan=False))

    with suppress(EOFError, OSError):
        while True:
            job, arguments = pipe.recv()
            try:
                job(send, *arguments)
            except Exception as error:
                send({"error": explained(error)})
            pipe.send(None)
