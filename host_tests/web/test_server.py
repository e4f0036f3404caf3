"""The guards, the workers and the downloads, through HTTP."""

import base64
import io
import json
import os
import signal
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile
from commands import shiftfir
from served import served
from shiftfir.compiler.designs.saved import dumps
from shiftfir.web.text import text_of
from support import LOOSE, SUMS, make_design

QUICK = text_of(LOOSE | {"name": "quick", "cascade": SUMS})
SLOW = text_of(LOOSE | {"passband": 100, "stopband": 101, "ripple_db": 0.1, "attenuation_db": 80})


@pytest.fixture(scope="module")
def server():
    with served() as running:
        yield running
        workers = running.workers()
    assert running.process.returncode == 130
    assert not any(Path(f"/proc/{worker}").exists() for worker in workers)


@pytest.fixture(scope="module")
def saved(server):
    return server.ask("design", text=QUICK)["design"]["saved"]


def test_it_listens_on_loopback_alone(server):
    port = f":{urlsplit(server.address).port:04X}"
    rows = [line.split() for path in Path("/proc/net").glob("tcp*") for line in path.read_text().splitlines()]
    assert [row[1] for row in rows if row[1].endswith(port) and row[3] == "0A"] == [f"0100007F{port}"]


def test_a_port_that_is_taken_is_named(server):
    result = shiftfir("serve", "--no-browser", "--port", urlsplit(server.address).port)
    assert result.status == 2
    assert "Choose another --port" in result.err


@pytest.mark.parametrize(
    ("path", "body", "headers", "status"),
    [
        ("", None, {}, 200),
        ("api/setup", {}, {}, 200),
        ("", None, {"Host": "example.invalid"}, 403),
        ("api/setup", {}, {"Host": "example.invalid", "Origin": "http://example.invalid"}, 403),
        ("api/setup", {}, {"Origin": "http://example.invalid"}, 403),
        ("api/setup", {}, {"Origin": "http://127.0.0.1"}, 403),
        ("api/setup", {}, {"Origin": "null"}, 403),
        ("api/setup", {}, {"Origin": None}, 403),
        ("main.js", None, {"Origin": "http://example.invalid"}, 403),
        ("/", None, {}, 403),
        ("/api/setup", {}, {}, 403),
        ("/%C3%A9AAAAAAAAAAAAAAAAAAAAA/api/setup", {}, {}, 403),
        ("../spec/init.toml.j2", None, {}, 404),
        ("api/read", b"[", {}, 400),
        ("api/read", {"text": 5}, {}, 400),
        ("api/read", {"text": "", "edit": {"key": 5}}, {}, 400),
        ("api/suggest", {"recording": "..", "text": ""}, {}, 400),
        ("api/trace", {"run": "*", "channel": 0}, {}, 400),
        ("api/upload?name=big.csv", b"", {"Content-Length": str(256 * 2**20 + 1)}, 413),
    ],
)
def test_only_sound_requests_of_its_own_page_are_answered(server, path, body, headers, status):
    with server.request(path, body, headers) as response:
        assert response.status == status
        assert "default-src 'self'" in response.headers["Content-Security-Policy"]


def test_an_upload_that_hides_its_length_is_limited_too(server):
    with server.request("api/open?name=big.toml", iter([b"#" * (4 * 2**20 + 1)])) as response:
        assert response.status == 413
        assert "limit of 4 MB" in json.load(response)["error"]


@pytest.mark.parametrize(
    "form", ["{} = {}", "{} : {}", "[[part]]\n{} = {}", "Part = [{{{} = {}}}]", "part = '[{{{} = {}}}]'"]
)
@pytest.mark.parametrize(
    ("key", "content"), [("Taps", "0.25\n0.5\n0.25"), ("sections", "0.1 0 0 1 -0.9 0"), ("curve", "10 0\n100 -6")]
)
def test_a_spec_cannot_name_a_file(server, tmp_path, form, key, content):
    (tmp_path / "numbers.txt").write_text(content)
    text = "sample_rate = 1000\n" + form.format(key, json.dumps(str(tmp_path / "numbers.txt")))
    (fault,) = server.ask("read", text=text)["faults"]
    assert fault["keys"] == [key.lower()]
    for message in (fault["message"], *(server.ask(job, text=text)["error"] for job in ("design", "trade-offs"))):
        assert "cannot read files" in message


def test_a_saved_design_cannot_name_a_file(server, saved, tmp_path):
    record = json.loads(saved)
    record["spec"]["Part"] = [{"sections": str(tmp_path / "numbers.txt")}]
    with server.request("api/open?name=quick.design.json", record) as response:
        assert "cannot read files" in json.load(response)["error"]
    assert "cannot read files" in server.ask("design", text=QUICK, saved=json.dumps(record))["error"]


def test_a_request_that_is_dropped_ends_its_search(server):
    with server.request("api/design", {"text": SLOW}) as response:
        assert "progress" in json.loads(response.readline())
        workers = server.workers()
    for _ in range(600):
        if workers - server.workers():
            break
        time.sleep(0.05)
    assert len(workers - server.workers()) == 1


@pytest.mark.parametrize(("change", "stands_in"), [({"stopband": 30}, True), ({"stopband": 6}, False)])
def test_the_last_filter_stands_in_only_if_it_meets_the_new_mask(server, change, stands_in):
    with server.request("api/design", {"text": text_of(LOOSE | change), "last": dumps(make_design())}) as response:
        first = next(event["design"] for event in map(json.loads, response) if "design" in event)
    assert (first["expression"] == SUMS, first["is_final"]) == (stands_in, False)
    assert json.loads(first["saved"])["spec"]["stopband"] == change["stopband"]


def test_a_worker_that_dies_is_replaced(server):
    with server.request("api/design", {"text": SLOW}) as response:
        response.readline()
        for worker in server.workers():
            with suppress(ProcessLookupError):
                os.kill(worker, signal.SIGKILL)
        assert "A new one has taken its place" in json.loads(response.readlines()[-1])["error"]
    assert server.ask("design", text=QUICK)["is_done"]


@pytest.mark.parametrize(
    ("kind", "home", "command"),
    [
        ("c", "", ["generate", "-o"]),
        ("arduino", "quick/extras/", ["generate", "--arduino", "-o"]),
        ("platformio", "", ["flash", "--board", "qemu-m4", "--project"]),
    ],
)
def test_the_command_line_gives_the_same_bytes_from_a_download(server, saved, tmp_path, kind, home, command):
    archive = server.ask("download", text=QUICK, saved=saved, kind=kind, board="qemu-m4")["archive"]
    zipfile.ZipFile(io.BytesIO(base64.b64decode(archive["base64"]))).extractall(tmp_path / "page")
    result = shiftfir(*command, tmp_path / "again", tmp_path / f"page/{home}quick.toml")
    assert "Using the saved design" in result.err

    def files(folder):
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    assert files(tmp_path / "page") == files(tmp_path / "again") | {f"{home}quick.toml": QUICK.encode()}


def test_a_design_for_another_spec_is_never_given(server, saved):
    assert "earlier spec" in server.ask("download", text=QUICK + "channels = 2\n", saved=saved, kind="c")["error"]


def test_a_recording_is_drawn_and_heard_as_the_command_filters_it(server, tmp_path):
    (tmp_path / "quick.toml").write_text(
        text := text_of(LOOSE | {"sample_rate": 8000, "stopband": 200, "cascade": SUMS})
    )
    codes = np.random.default_rng(0).integers(-9000, 9000, (8000, 2), np.int16)
    soundfile.write(tmp_path / "in.wav", codes, 8000)
    assert shiftfir("filter", tmp_path / "quick.toml", tmp_path / "in.wav", "-o", tmp_path / "out.wav").status == 0
    sides = {"before": codes[:, 1] / 32768, "after": soundfile.read(tmp_path / "out.wav")[0][:, 1]}

    with server.request("api/upload?name=../in.wav", (tmp_path / "in.wav").read_bytes()) as response:
        key = json.load(response)["recording"]
    run = server.ask("filter", recording=key, saved=server.ask("design", text=text)["design"]["saved"])["filtered"][
        "run"
    ]
    whole, part = (server.ask("trace", run=run, channel=1, window=window) for window in (None, [0.5, 0.6]))
    for side, values in sides.items():
        assert max(whole[side]["time"]["y"]) == pytest.approx(values.max())
        assert part[side]["time"]["y"][:800] == pytest.approx(values[4000:4800])
        with server.request(f"sound/{run}/{side}/1") as response:
            heard, rate = soundfile.read(io.BytesIO(response.read()))
        assert rate == 8000
        assert heard == pytest.approx((values - values.mean()) * 0.5 / (9000 / 32768), abs=0.01)
    white_db = 10 * np.log10(sides["before"].var() / 4000)
    assert np.median(whole["before"]["spectrum"]["y"]) == pytest.approx(white_db, abs=0.5)
