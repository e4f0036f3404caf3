import sys

import numpy as np
import pytest
import soundfile
from commands import shiftfir, write_spec
from support import LOOSE, SUMS, make_design, of_kind, run, save

DESIGN = make_design()
CODES = np.random.default_rng(0).integers(-9000, 9000, (400, 2))
TIMES = [f"{index / 1000:.3f}" for index in range(400)]
CLEAN = "time,left,right\n" + "".join(f"{time},{a},{b}\n" for time, (a, b) in zip(TIMES, CODES, strict=True))
FILTERED = np.stack([DESIGN.run(column) for column in CODES.T], axis=1)


@pytest.fixture
def filtered(tmp_path):
    def call(data, *options, name="in.csv", to="out.csv", design=DESIGN):
        if data is not None:
            (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return shiftfir("filter", save(design, tmp_path), tmp_path / name, "-o", tmp_path / to, *options)

    return call


def table(path):
    return [line.split(",") for line in path.read_text().splitlines()]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        "Bench run 4\n\n" + CLEAN,
        CLEAN.replace("\n", "\r\n\r\n"),
    ],
    ids=["clean", "bom", "utf16", "semicolons", "tabs", "spaces", "title", "blank lines"],
)
def test_tables_as_people_save_them(filtered, tmp_path, saved):
    assert filtered(saved).status == 0
    header, *rows = table(tmp_path / "out.csv")
    assert header == ["time", "left", "right"]
    assert [row[0] for row in rows] == TIMES
    assert np.array_equal(np.array(rows)[:, 1:].astype(int), FILTERED)


def test_no_header_and_a_serial_monitors_log(filtered, tmp_path):
    assert filtered("".join(f"{a}\n" for a, _ in CODES)).status == 0
    assert np.array_equal(np.loadtxt(tmp_path / "out.csv"), FILTERED[:, 0])
    log = "booting\n" + "".join(f"12:00:0{time} -> adc:{a}\n" for time, (a, _) in zip(TIMES, CODES, strict=True))
    assert filtered(log, name="monitor.log").status == 0
    assert [int(row[1]) for row in table(tmp_path / "out.csv")[1:]] == FILTERED[:, 0].tolist()


def test_a_bad_line_is_named_and_an_earlier_output_stays_whole(filtered, tmp_path):
    (tmp_path / "out.csv").write_text("earlier")
    result = filtered(CLEAN + "0.400,12,oops\n")
    assert (result.status, "line 402: column 3 has 'oops'" in result.err) == (2, True)
    assert (tmp_path / "out.csv").read_text() == "earlier"


def test_the_input_is_never_overwritten(filtered, tmp_path):
    assert filtered(CLEAN, to="in.csv").status == 2
    assert (tmp_path / "in.csv").read_text() == CLEAN


def test_a_heading_that_is_a_formula_stays_text(filtered, tmp_path):
    filtered(CLEAN.replace("left", "=A1"))
    assert table(tmp_path / "out.csv")[0][1] == "'=A1"


def test_one_column_aligned(filtered, tmp_path):
    assert filtered(CLEAN, "--column", "right", "--align").status == 0
    expected = DESIGN.run(np.r_[CODES[:, 1], np.zeros(DESIGN.delay, int)])[DESIGN.delay :]
    assert [int(row[1]) for row in table(tmp_path / "out.csv")[1:]] == expected.tolist()


def test_decimals_are_scaled_and_it_says_how(filtered, tmp_path):
    np.save(tmp_path / "in.npy", CODES / 7000)
    assert "scaled so that" in filtered(None, name="in.npy", to="out.npy").err
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), FILTERED / 7000, atol=2e-4)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav(filtered, tmp_path, subtype):
    soundfile.write(tmp_path / "in.wav", CODES / 2**15, 1000, subtype)
    assert filtered(None, name="in.wav", to="out.wav").status == 0
    assert np.array_equal(soundfile.read(tmp_path / "out.wav", dtype="int16")[0], FILTERED)


def test_another_sample_rate_is_an_error_that_gives_both(filtered, tmp_path):
    soundfile.write(tmp_path / "in.wav", CODES / 2**15, 8000)
    result = filtered(None, name="in.wav", to="out.wav")
    assert (result.status, "8000 Hz" in result.err, "1000 Hz" in result.err) == (2, True, True)


def test_clipping_is_counted(filtered):
    assert "3 input samples" in filtered("1\n40000\n40000\n-40000\n5\n", "--full-scale", "32767").err


def test_whole_numbers_past_the_input_are_scaled_unless_the_spec_names_its_adc(filtered, tmp_path):
    assert "scaled to fit" in filtered("40000\n" * 50, "--prime").err
    assert np.loadtxt(tmp_path / "out.csv")[-1] == pytest.approx(40000, abs=2)
    flags = "--type lowpass --sample-rate 1000 --passband 50 --stopband 250 --attenuation-db 20 --input-bits 12"
    result = shiftfir("filter", tmp_path / "in.csv", "-o", tmp_path / "out.csv", *flags.split(), "--cascade", "L1 * L2")
    assert (result.status, "takes -2048 to 2047" in result.err) == (2, True)


@pytest.mark.parametrize("kind", ["decimator", "interpolator"])
def test_a_change_of_rate(filtered, tmp_path, kind):
    assert filtered(CODES[:, 0].astype("<i2").tobytes(), name="in.raw", to="out.raw", design=of_kind(kind)).status == 0
    assert np.array_equal(np.fromfile(tmp_path / "out.raw", "<i2"), of_kind(kind).run(CODES[:, 0]))


def test_pipes(tmp_path):
    (tmp_path / "in.csv").write_text(CLEAN)
    script = 'cat in.csv | "$0" -m shiftfir filter "$1" - -o - | cat > piped.csv'
    run("sh", "-c", script, sys.executable, save(DESIGN, tmp_path), cwd=tmp_path)
    assert np.array_equal(np.array(table(tmp_path / "piped.csv")[1:])[:, 1:].astype(int), FILTERED)


def test_the_plot_shows_before_and_after(filtered, tmp_path):
    assert filtered(CLEAN.replace("left", "$a<b$"), "--plot", tmp_path / "plot.svg").status == 0
    assert all(words in (tmp_path / "plot.svg").read_text() for words in ("before", "after", "$a&lt;b$", "Spectral"))


def test_the_recording_gives_the_rate_that_a_spec_lacks(tmp_path):
    (tmp_path / "in.csv").write_text(CLEAN)
    spec = write_spec(tmp_path, sample_rate=None)
    result = shiftfir("filter", spec, tmp_path / "in.csv", "-o", tmp_path / "out.csv")
    assert "1000 Hz, comes from its time column" in result.err
    assert np.array_equal(np.array(table(tmp_path / "out.csv")[1:])[:, 1:].astype(int), FILTERED)

    flags = [f"--{key.replace('_', '-')}={value}" for key, value in LOOSE.items() if key != "sample_rate"]
    soundfile.write(tmp_path / "in.wav", CODES / 2**15, 1000)
    assert shiftfir("filter", tmp_path / "in.wav", "-o", tmp_path / "out.wav", "--cascade", SUMS, *flags).status == 0
    assert np.array_equal(soundfile.read(tmp_path / "out.wav", dtype="int16")[0], FILTERED)

    (tmp_path / "in.csv").write_text("time,x\n0,5\n10,7\n20,3\n30,4\n")
    assert "names no unit. Give --sample-rate" in shiftfir("filter", spec, tmp_path / "in.csv", "-o", "-").err


def test_hexadecimal_codes_are_twos_complement(filtered, tmp_path):
    assert "two's complement" in filtered("".join(f"0x{code & 0xFFFF:04X}\n" for code in CODES[:, 0])).err
    assert np.array_equal(np.loadtxt(tmp_path / "out.csv"), FILTERED[:, 0])
