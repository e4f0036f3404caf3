"""`shiftfir serve` in a process of its own, requests to it, and a browser for its page."""

import http.client
import json
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

_OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@dataclass
class Server:
    process: subprocess.Popen
    address: str

    @property
    def origin(self):
        return f"http://{urlsplit(self.address).netloc}"

    def request(self, path, body=None, headers=None):
        """As the page makes it. A path that starts with / has no token, and a header that is None is left out."""
        url = urlsplit(self.address)
        connection = http.client.HTTPConnection(url.hostname, url.port, timeout=120)
        headers = ({} if body is None else {"Origin": self.origin}) | {"Connection": "close"} | (headers or {})
        connection.request(
            "GET" if body is None else "POST",
            path if path.startswith("/") else url.path + path,
            json.dumps(body).encode() if isinstance(body, dict) else body,
            {name: value for name, value in headers.items() if value is not None},
        )
        return connection.getresponse()

    def ask(self, name, **body):
        """All the events of the answer, each laid over those before it."""
        with self.request(f"api/{name}", body) as response:
            return {key: value for line in response for key, value in json.loads(line).items()}

    def workers(self):
        """Their ids: they are the children of the server's fork server."""
        return {worker for child in _children(self.process.pid) for worker in _children(child)}


def _children(parent):
    return [int(word) for path in Path(f"/proc/{parent}/task").glob("*/children") for word in path.read_text().split()]


@contextmanager
def served(*arguments, python=sys.executable):
    command = [python, "-m", "shiftfir", "serve", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, "the server did not start"
            yield Server(process, address)
        finally:
            process.terminate()


@contextmanager
def chromium_page(**options):
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium")
    assert path, "chromium is missing. `python3 bootstrap.py test` installs it."
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=_OFFLINE) as browser:
        yield browser.new_page(**{"viewport": {"width": 1440, "height": 900}} | options)


def drag(page, handle, right=0, down=0):
    """Take a handle of the response so many pixels away, and let go."""
    slider = page.get_by_role("slider", name=handle, exact=True)
    page.evaluate("new Promise(requestAnimationFrame)")  # in which it is placed
    slider.hover()
    box = slider.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down, steps=3)
    page.mouse.up()
