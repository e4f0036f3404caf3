"""Real PlatformIO and real QEMU."""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from commands import shiftfir, write_spec
from shiftfir import ToolError
from shiftfir.run.board import project
from shiftfir.run.board.catalogue import find_board, known_boards
from shiftfir.run.board.platformio import build_and_upload
from shiftfir.support import tools
from support import make_design, of_kind, save

PATENT = {"sample_rate": 200, "passband": 9, "stopband": 14, "ripple_db": 3, "attenuation_db": 80} | {
    "cascade": "L7[10]^3 * L3[2] * L4[3] * L5[4] * L1^2 * L2^2"
}
ON_EACH = {
    "qemu-m0": ("channels", "q15"),
    "qemu-m3": ("interpolator", "q31"),
    "qemu-m4": ("dots", "q15"),
    "qemu-m7": ("shifted", "q31"),
    "qemu-m33": ("decimator", "q15"),
    "qemu-uno": ("decimated_channels", "q15"),
}


@pytest.mark.parametrize("board", [board.name for board in known_boards() if board.emulated])
def test_every_emulated_board_matches_the_host(tmp_path, board):
    kind, sample_format = ON_EACH[board]
    result = shiftfir("flash", save(of_kind(kind, format=sample_format), tmp_path), "--board", board)
    assert result.status == 0, result.err
    assert int(re.search(r"all (\d+) samples match", result.out)[1]) > 500
    assert "time means nothing" in result.out


@pytest.mark.parametrize(("sample_format", "board"), [("q15", "qemu-m0"), ("q31", "qemu-m4")])
def test_the_patents_cascade_is_designed_and_flashed(tmp_path, sample_format, board):
    spec = write_spec(tmp_path, "patent", format=sample_format, **PATENT)
    result = shiftfir("flash", spec, "--board", board)
    assert result.status == 0, result.err
    assert int(re.search(r"all (\d+) samples match", result.out)[1]) > 2000


def test_a_wrong_filter_exits_1_with_its_first_wrong_sample(tmp_path, monkeypatch):
    honest = project.pipeline.sources

    def with_a_prime_that_only_clears(design):
        files = honest(design)
        files["filter.c"] = f"#define filter_prime unused_prime\n{files['filter.c']}#undef filter_prime\n"
        files["filter.c"] += "void filter_prime(filter_t *f, int16_t x) { filter_init(f); }\n"
        return files

    monkeypatch.setattr(project.pipeline, "sources", with_a_prime_that_only_clears)
    result = shiftfir("flash", save(make_design(), tmp_path))
    assert result.status == 1
    assert "after filter_prime, on the board: the first wrong sample is number 0" in result.err


def emulators_of(parent):
    """QEMU processes in the session that `parent` leads."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            name, _, rest = stat.read_text().partition("(")[2].rpartition(")")
        except OSError:
            continue
        state, _, _, session, *_ = rest.split()
        if name.startswith("qemu") and state != "Z" and int(session) == parent.pid:
            found.append(stat.parent)
    return found


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def heed_ctrl_c():
    """A shell's background job ignores SIGINT, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_runs_do_not_collide_and_no_emulator_outlives_one(tmp_path):
    command = [sys.executable, "-m", "shiftfir", "flash", save(make_design("S1[45] * S1[37]"), tmp_path)]
    whole, interrupted, killed = (
        subprocess.Popen(command, start_new_session=True, preexec_fn=heed_ctrl_c) for _ in range(3)
    )
    for process, how in ((interrupted, signal.SIGINT), (killed, signal.SIGKILL)):
        wait_until(lambda process=process: emulators_of(process))
        process.send_signal(how)
    assert (whole.wait(), interrupted.wait(), killed.wait()) == (0, 130, -signal.SIGKILL)
    wait_until(lambda: not any(map(emulators_of, (whole, interrupted, killed))))


def test_refusals_come_before_any_build(tmp_path, monkeypatch):
    big = save(of_kind("long_sums", format="q31", channels=8), tmp_path)
    assert "The nearest is nucleo_f401re" in shiftfir("flash", big, "--board", "nucleo-f401").err
    assert re.search(r"needs \d+ bytes of RAM .* has 8192", shiftfir("flash", big, "--board", "nucleo_f030r8").err)
    monkeypatch.setenv("PATH", str(tmp_path))
    missing = shiftfir("flash", big)
    assert missing.status == 2
    assert all(word in missing.err for word in ("gcc-arm-none-eabi", "brew", "winget"))


def test_a_kept_project_is_renewed_without_touching_the_users_files(tmp_path):
    kept = tmp_path / "my project"
    assert shiftfir("flash", save(make_design(), tmp_path), "--project", kept).status == 0
    (kept / "platformio.ini").write_text("; mine")
    assert shiftfir("flash", save(make_design(name="other"), tmp_path), "--project", kept).status == 0
    assert sorted(path.name for path in (kept / "src/filter").iterdir()) == ["other.c", "other.h"]
    assert (kept / "platformio.ini").read_text() == "; mine"


def test_a_registry_that_cannot_be_reached_is_named(tmp_path, monkeypatch):
    failed = subprocess.CompletedProcess([], 1, "Platform Manager: Installing atmelavr\nHTTPClientError: \n")
    monkeypatch.setattr(tools, "run", lambda *_, **__: failed)
    with pytest.raises(ToolError, match="could not reach its registry"):
        build_and_upload(tmp_path, find_board("uno"))


def test_boards_lists_every_board():
    assert all(board.name in shiftfir("boards").out for board in known_boards())
