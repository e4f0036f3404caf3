import re

import pytest
from commands import shiftfir
from shiftfir import InputError, Spec
from shiftfir.compiler.spec import NoSampleRate
from shiftfir.compiler.spec.file import parse_spec
from shiftfir.compiler.spec.names import usable_name
from shiftfir.support.text import read_text
from support import make_spec

CLEAN = """name = "cell"
type = "lowpass"
sample_rate = 48000
passband = 1500
stopband = 3000
ripple_db = 1
attenuation_db = 60
"""


def read(folder, data):
    path = folder / "spec.toml"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return parse_spec(read_text(path, 2**20), path, {})


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("type", "TYPE").replace("lowpass", "LowPass"),
        CLEAN.replace("lowpass", "low-pass"),
        CLEAN.replace('"lowpass"', "lowpass"),
        CLEAN.replace("48000", '"48k"'),
        CLEAN.replace("1500", '"1.5 kHz"'),
        CLEAN.replace("= 60", '= "60 dB"'),
        CLEAN.replace("= 60", "= -60"),
        ("# caf\xe9\n" + CLEAN).encode("cp1252"),
    ],
)
def test_specs_as_people_type_them_give_the_clean_result(tmp_path, typed):
    assert read(tmp_path, typed) == read(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("passband", "pasband", r"line 4: unknown key 'pasband'. Did you mean passband\?"),
        ("3000", "1000", "line 5: the edges are out of order"),
        ("3000", "30000", "line 5: .*Nyquist"),
        ("1500", "nan", "line 4: passband"),
        ("1500", '"1,500"', "line 4: "),
        ('"cell"', '"9 lives"', 'line 1: .*"filter_9_lives"'),
        ('"cell"', '"int"', "keyword"),
        ("= 60", "= 150", 'line 7: .*far past .* format = "q31"'),
        ("sample_rate = 48000\n", "", "lacks sample_rate"),
        ("ripple_db = 1\n", "ripple_db = 1\nripple_db = 2\n", "line 7: ripple_db is given twice, first on line 6"),
        ("= 60", "= 60\ndecimate = 16", "would be aliased"),
        ("= 60", "= 60\ninput_bits = 24\nformat = 'q15'", "does not fit"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("stem", "name"),
    [("load cell", "load_cell"), ("low-pass", "low_pass"), ("50hz", "filter_50hz"), ("main", "main_filter")],
)
def test_any_file_name_gives_a_c_name(stem, name):
    assert usable_name(stem) == name


def test_a_spec_survives_its_own_mapping():
    spec = make_spec(type="bandpass", passband=[100, 120], stopband=[80, 150], channels=2, max_delay=500)
    assert Spec.from_mapping(spec.to_mapping()) == spec


SHORT = 'type = "lowpass"\nsample_rate = 1000\ncutoff = 40\n'


def refusal(folder, text):
    with pytest.raises(InputError) as caught:
        read(folder, text)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHORT + "passband = 60", "line 3 and line 4: the edges are out of order"),
        (SHORT + "stopband = 30", "line 3 and line 4: the edges are out of order"),
        (SHORT + "bandwidth = 7", "line 1 and line 4: bandwidth describes a band"),
        (SHORT + "decimate = 16", "line 3 and line 4: the cutoff at 40 Hz is above half the slower rate"),
        (SHORT + "input_bits = 24\nformat = 'q15'", "line 4 and line 5: input_bits = 24 does not fit"),
        (SHORT + "input = 'pdm'\ndecimate = 12", "line 4 and line 5: .*multiple of 8"),
        (SHORT + "input = 'pdm'\ndecimate = 8\ninput_bits = 12", "line 4 and line 6: PDM input is single bits"),
        (SHORT + "bit_order = 'lsb'", 'line 4: .*Add input = "pdm"'),
        (SHORT + "error_db = 50", "line 4: error_db is about given taps"),
        (SHORT + "notch_q = 5", "line 4: .*Add notch"),
        (SHORT + "notch = 600", "line 4: .*Nyquist"),
        (SHORT + "taps = [0.5, 0.5]", "line 3 and line 4: taps fix the whole response, so cutoff"),
        (SHORT + "passband = 0,5", "line 4: .*ambiguous"),
        (SHORT + "stopband = [60,\n500", "line 4: the list of stopband is never closed"),
        (SHORT.replace("low", "high") + "max_overshoot = 1", "line 1 and line 4: .*does not keep a constant"),
        (SHORT.replace("low", "band") + "center = 50", "line 3 and line 4: center and cutoff both"),
        ("type = 'notch'\nsample_rate = 1000\ncenter = 50\nq = 10\nbandwidth = 2", "line 4 and line 5: .*q = 25"),
        ("type = 'notch'\nsample_rate = 1000\ncenter = 50\nfrequency = 60", "line 3 and line 4: .*the same key"),
        ("sample_rate = 1000\npassband = [[0, 50]]\nstopband = [[45, 500]]", "line 2 and line 3: .*runs into"),
    ],
)
def test_keys_that_cannot_go_together_are_refused_with_their_lines(tmp_path, text, message):
    assert re.search(message, refusal(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "first", "never"),
    [
        ("type = 'differentiator'\nsample_rate = 8000\npassband = [300, 3700]", "scipy.signal.remez", "stopband"),
        ("type = 'hampel'", 'type = "median"', "frequency"),
        ("type = 'Butterworth'\nsample_rate = 8000\ncutoff = 300", 'family = "butterworth"', "lacks"),
        (SHORT + "taps = 5", "looks like a count", "ripple_db"),
        (SHORT + "numtaps = 4", "The search finds the length", "Did you mean"),
        (SHORT + "settling_time = 1", "time_constant", "Did you mean"),
        (SHORT + "format = 'float'", "export", "unknown"),
        ("type = 'lowpass'\nsample_rate = 1000\ncutoff = [10, 20, 40]", "a [[part]] for each", "decimals"),
        (SHORT.replace("sample_rate", "fs"), "Did you mean sample_rate", "lacks"),
    ],
)
def test_the_real_obstacle_is_named_first(tmp_path, text, first, never):
    message = refusal(tmp_path, text)
    assert first in next(line for line in message.splitlines() if "line" in line)
    assert never not in message.replace("Set the steepness with stopband", "")


def test_every_mistake_is_named_in_one_run(tmp_path):
    text = SHORT + "ripple_db = -1\ncolour = 3\njust words\ncpu = 'rp2400'\nbit_order = 'lsb'\nstopband = 30"
    assert sorted(re.findall(r"line (\d)", refusal(tmp_path, text))) == list("3456789")


def test_a_recording_can_supply_the_rate_that_a_spec_lacks(tmp_path):
    path, text = tmp_path / "spec.toml", SHORT.replace("sample_rate = 1000", "")
    with pytest.raises(NoSampleRate):
        parse_spec(text, path, {})
    assert parse_spec(text, path, {}, {"sample_rate": 500}).sample_rate == 500
    assert parse_spec(SHORT.upper(), path, {}, {"sample_rate": 500}).sample_rate == 1000


@pytest.mark.parametrize("kind", ["lowpass", "highpass", "bandpass", "bandstop", "notch", "multiband"])
def test_init_writes_a_short_spec_whose_every_comment_is_a_setting_that_works(tmp_path, kind):
    text = shiftfir("init", "--type", kind).out
    short = read(tmp_path, text)
    assert short.type == kind.replace("notch", "bandstop")
    assert {"ripple_db", "attenuation_db"} <= short.defaulted
    whole = read(tmp_path, re.sub(r"(?m)^# (\w+ = )", r"\1", text))
    assert (whole.mask, whole.channels) == (short.mask, 2)
    assert shiftfir("init", tmp_path / "spec.toml").status == 2
