"""Each kind of filter in each command."""

import json

import numpy as np
import pytest
import soundfile
from commands import shiftfir
from scipy.signal import sosfilt
from shiftfir.run.host import signals
from shiftfir.support.files import write_files
from shiftfir.tools.integrate import project_files
from support import STRICT, run, save
from written_kinds import KEYS, written

QUICK_KINDS = [kind for kind in KEYS if kind != "slow_to_settle"]


def done(*arguments):
    result = shiftfir(*arguments)
    assert result.status == 0, result.err
    return result


@pytest.mark.parametrize("kind", QUICK_KINDS)
def test_it_is_shown_verified_counted_reported_and_exported(tmp_path, kind):
    design = written(kind)
    path = save(design, tmp_path)
    assert "match the model bit for bit" in done("verify", path).out
    (core,) = json.loads(done("bench", path, "--on", "m0+", "--json").out)["cores"]
    assert core["block"]["multiplies"] == 0
    assert core["stack_bytes"] <= design.implementation.program.stack_bytes
    done("report", path, "-o", tmp_path / "page.html")
    assert ("group delay" in (tmp_path / "page.html").read_text().lower()) >= design.tree.recursive
    done("export", path, "-o", tmp_path / "taps.npy")
    assert (np.load(tmp_path / "taps.npy").ndim == 2) == design.tree.recursive


@pytest.mark.parametrize(
    ("kind", "board"),
    [("lower_rate", "qemu-m0"), ("recursive", "qemu-uno"), ("slow_to_settle", "qemu-m3"), ("stereo_pdm", "qemu-m4")],
)
def test_it_is_flashed(tmp_path, kind, board):
    assert "samples match" in done("flash", save(written(kind), tmp_path), "--board", board).out


def test_their_self_tests_pass_from_one_translation_unit(tmp_path):
    for kind in KEYS:
        write_files(tmp_path, project_files(written(kind, name=kind), self_test=True))
    main = "".join(f'#include "{kind}.c"\n#include "{kind}_self_test.h"\nstatic {kind}_t {kind};\n' for kind in KEYS)
    main += f"int main(void) {{ return {' | '.join(f'{kind}_self_test(&{kind})' for kind in KEYS)}; }}\n"
    (tmp_path / "main.c").write_text(main)
    sanitizers = ["-fsanitize=undefined", "-fno-sanitize-recover=all"]
    run("gcc", "-std=c99", *STRICT, "-fsyntax-only", "main.c", cwd=tmp_path)
    run("gcc", "-std=c99", *sanitizers, "main.c", *tmp_path.glob("*_self_test.c"), "-o", "all", cwd=tmp_path)
    assert run(tmp_path / "all") == ""


def test_exported_sections_are_the_filter_in_scipy(tmp_path):
    design = written("recursive")
    done("export", save(design, tmp_path), "-o", tmp_path / "sections.npy")
    codes = np.random.default_rng(0).integers(400, 624, 3000)
    expected = sosfilt(np.load(tmp_path / "sections.npy"), (codes - 512) * 64.0)
    assert np.abs(design.run(codes) - expected).max() < 1.5


def test_what_export_and_align_leave_out_is_said(tmp_path):
    assert "spurs" in done("export", save(written("lower_rate"), tmp_path)).err
    np.save(tmp_path / "in.npy", np.arange(1000))
    path = save(written("recursive"), tmp_path)
    assert "cannot remove" in done("filter", path, tmp_path / "in.npy", "-o", tmp_path / "out.npy", "--align").err


def test_a_pdm_capture_becomes_a_wav_of_its_tone(tmp_path):
    design = written("pdm")
    (tmp_path / "capture.bin").write_bytes(signals.tone(design, 10, 8000, 0.5).astype(np.uint8).tobytes())
    done("filter", save(design, tmp_path), tmp_path / "capture.bin", "-o", tmp_path / "out.wav")
    sound, rate = soundfile.read(tmp_path / "out.wav")
    assert (rate, len(sound)) == (1000, 2000)
    assert np.abs(np.fft.rfft(sound[1000:]))[10] / 500 == pytest.approx(0.5, abs=0.01)
