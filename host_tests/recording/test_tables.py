"""Tables and logs as instruments and people save them. Each holds the same two signals, or is refused."""
# ruff: noqa: E501

import json
from pathlib import Path

import numpy as np
import pytest
from commands import shiftfir
from shiftfir import InputError
from shiftfir.tools.recording import Options, opened
from shiftfir.tools.recording.numerals import PLAIN

SAMPLES = Path(__file__).with_name("samples")
EXPECTED = json.loads((SAMPLES / "expected.json").read_text("utf-8"))
COUNT = 40
LEFT = np.round(5 * np.sin(np.arange(COUNT) / 3 + 1), 3)
RIGHT = np.round(20 + np.cos(np.arange(COUNT) / 4), 2)
CODES = np.rint(2048 + 300 * LEFT).astype(int)
RISING = np.round(0.05 + 0.1 * np.sin(np.arange(COUNT) / 100), 6)
RAMP = np.round(20 + np.arange(COUNT) / 100, 2)
UNEVEN = np.cumsum(np.resize([0.2, 0.1, 2.5, 1.2], COUNT)) / 1000


def text(row, header="", comma=False):
    """A row's pattern may use n, t in seconds, a and b, the code c, and a few more."""
    rows = ""
    for n in range(COUNT):
        more = {"r": RISING[n], "ramp": RAMP[n], "u": UNEVEN[n], "wrap": (n + 240) % 256, "m": 1000 + n, "k": n % 4}
        more |= {"epoch": 1_767_600_000 + n / 1000, "us": (2**32 - 9000 + 1000 * n) % 2**32, "ten": 10 * n}
        rows += row.format(n=n, t=n / 1000, a=LEFT[n], b=RIGHT[n], c=CODES[n], **more) + "\n"
    return header + (rows.replace(".", ",") if comma else rows)


def read(tmp_path, saved, **options):
    """The names and values of what would be filtered, and the rate, if it is stated."""
    (tmp_path / "in.txt").write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    with opened(tmp_path / "in.txt", Options(**options)) as source:
        recording, found = source._survey(None, lambda *_: None)
        block, _ = next(recording.blocks(found.signals))
        rates = [pace.rates[0] for pace in found.paces if len(pace.rates) == 1]
        names = "|".join(recording.header[at] if recording.header else "" for at in found.signals)
        return names, [block[at].astype(float) for at in found.signals], rates[0] if rates else None


BOTH = (LEFT, RIGHT)
# fmt: off
READABLE = {  # the text, and then the names, the signals and the rate that it holds
    "sensors in turn": (text("left: {a}\nright: {b}"), "left|right", BOTH, None),
    "numbered sensors": (text("Probe 0: {a} mm\nProbe 1: {b} mm"), "Probe 0|Probe 1", BOTH, None),
    "pins": (text("A0={a}\nA1={b}"), "A0|A1", BOTH, None),
    "bare pins": (text("0:{a}\n1:{b}"), "0|1", BOTH, None),
    "an id": (text("id=7 value={a}\nid=9 value={b}"), "id 7 value|id 9 value", BOTH, None),
    "letters": (text("S{a}\nB{b}"), "S|B", BOTH, None),
    "a long table": (text("{t},x,{a}\n{t},y,{b}", "time,axis,g\n"), "x g|y g", BOTH, 1000),
    "a long table by number": (text("{t},1,{a}\n{t},2,{b}", "time,ch,v\n"), "ch 1 v|ch 2 v", BOTH, 1000),
    "a long table with no names": (text("acc,{a}\ngyr,{b}"), "acc|gyr", BOTH, None),
    "labels of two widths": (text("acc,{a},{b}\nadc,{c}"), "acc||adc", (*BOTH, CODES), None),
    "numbers in names": (text("PM2.5: {a} ug/m3, CO2: {b} ppm"), "PM2.5|ug/m3, CO2", BOTH, None),
    "two probes in a line": (text("Probe 0: {a}  Probe 1: {b}"), "Probe 0|Probe 1", BOTH, None),
    "a count in a sentence": (text("Sample {n}: {a} V"), "(V)", [LEFT], None),
    "aligned": (text("x = {a:8.3f} , y = {b:6.2f}"), "x|y", BOTH, None),
    "a state": (text("x={a} pump=on y={b}").replace("on", "off", 9), "x|y", BOTH, None),
    "json": (text('{{"t": {t}, "x": {a}, "y": {b}}}'), "x|y", BOTH, 1000),
    "tuples": (text("({a}, {b})"), "|", BOTH, None),
    "bytes": (text("b'{c}\\r\\n'"), "b", [CODES], None),
    "a logger's stamp": (text("I ({m}) adc: {c}"), "adc", [CODES], None),
    "a date first": (text("2026-01-05 10:00:{t:06.3f} - Left: {a}\tRight: {b}"), "Left|Right", BOTH, 1000),
    "a date and no dash": (text("2026-01-05 10:00:{t:06.3f} INFO x={a} y={b}"), "INFO x|y", BOTH, 1000),
    "a stamp on a table": (text("10:00:{t:06.3f} -> {a},{b}"), "|", BOTH, 1000),
    "commas in a log": (text("x: {a} y: {b}", comma=True), "x|y", BOTH, None),
    "closing semicolons": (text("{a},{b};"), "|", BOTH, None),
    "hex": (text("0x{c:04X}"), "", [CODES], None),
    "labelled hex": (text("adc: 0x{c:x}"), "adc", [CODES], None),
    "bare hex": (text("{c:04X}"), "", [CODES], None),
    "bare labelled hex": (text("adc={c:X}"), "adc", [CODES], None),
    "bare hex in a table": (text("{t},{c:x}", "time,adc\n"), "adc", [CODES], 1000),
    "binary": (text("{c:012b}"), "", [CODES], None),
    "fortran": (text("{a:.4E}").replace("E", "D"), "", [LEFT], None),
    "a scale's signs": (text("ST,GS,{a:=+9.3f} kg"), "", [LEFT], None),
    "a heading for each round": (text("Reading\nx: {a}\ny: {b}"), "x|y", BOTH, None),
    "addresses": (text("28FF641E: {a}\n28FF9A02: {b}"), "28FF641E|28FF9A02", BOTH, None),
    "a label last": (text("{a},x\n{b},y", "v,name\n"), "x v|y v", BOTH, None),
    "sentences": (text("Channel 1 is {a}\nChannel 2 is {b}"), "Channel 1 is|Channel 2 is", BOTH, None),
    "a block of keys": (text("{a},{b}", "Points,40\nGain,2\nSample Interval,1e-3\nx,y\n"), "x|y", BOTH, 1000),
    "a block of numbers": (text("{a},{b}", "Scope\n40,2\nx,y\n"), "x|y", BOTH, None),
    "a long block": (text("{a},{b}", "".join(f"key {n},{n}\n" for n in range(30)) + "x,y\n"), "x|y", BOTH, None),
    "keys beside": (text(",,{t},{a}").replace(",,", "Length,40,", 1), "", [LEFT], 1000),
    "a rate in a comment": (text("{a} {b}", "# fs = 1 kHz\n# x y\n"), "x|y", BOTH, 1000),
    "a rate with its unit first": (text("{a}", "Sampling rate (kHz): 1\nx\n"), "x", [LEFT], 1000),
    "a baud rate": (text("{a}", "Baud rate: 9600\nx\n"), "x", [LEFT], None),
    "units": (text("{n},{a},{b}", "Time,A,B\n(ms),(V),(mV)\n\n"), "A (V)|B (mV)", BOTH, 1000),
    "units and more": (text("{t},{a},{b}", "TIME,x,y\ns,mV,degC\n,Smp,Avg\n"), "x (mV)|y (degC)", BOTH, 1000),
    "dashes for units": (text("{a},{b}", "x,y\n-,-\n"), "x|y", BOTH, None),
    "units in cells": (text("{n} ms,{a} V,{b}°C", "t,x,y\n"), "x|y", BOTH, 1000),
    "units after spaces": (text("{a} V"), "", [LEFT], None),
    "a changing prefix": (text("{a} V", "x\n").replace("4.207 V", "4207 mV"), "x", [LEFT], None),
    "a wrapping counter": (text("{wrap},{a}", "pkt,x\n"), "x", [LEFT], None),
    "a short counter": (text("{k},{a}", "seq,x\n"), "x", [LEFT], None),
    "wrapping micros": (text("{us},{a}", "micros,x\n"), "x", [LEFT], 1000),
    "epoch times": (text("{a},{epoch:.3f}", "x,stamp\n"), "x", [LEFT], 1000),
    "two times": (text("{n},{t},{a}"), "", [LEFT], 1000),
    "a clock and a time": (text("05/01/2026 10:00:00,{t},{a}", "when,elapsed,x\n"), "x", [LEFT], 1000),
    "minutes and seconds": (text("'0:{t:06.3f}',{a}", "'Elapsed time','x'\n"), "x", [LEFT], 1000),
    "a time of flight": (text("{a},{b}", "x,time of flight\n"), "x|time of flight", BOTH, None),
    "a rising signal": (text("{r:.6f},{b}"), "|", (RISING, RIGHT), None),
    "a ramp": (text("{ramp},{a}", "temp,x\n"), "temp|x", (RAMP, LEFT), None),
    "one quoted column": (text('"{a}"', '"x"\n'), "x", [LEFT], None),
    "one column with commas": (text("{a}", "x\n", comma=True), "x", [LEFT], None),
    "spaces and commas": (text("{t} {a}", comma=True), "", [LEFT], 1000),
    "a name short": (text("{t},{a},{b}", "x,y\n"), "x|y", BOTH, 1000),
    "row names": (text('"{m}" {a} {b}', '"x" "y"\n'), "x|y", BOTH, None),
    "a data frame": (text("{n},{a},{b}", ",0,1\n"), "0|1", BOTH, None),
    "a name with a line break": (text("{a},{b}", '"x\nleft",y\n'), "x left|y", BOTH, None),
    "a padded title": (text("{t},{a},{b}", "Run 4,,\nt,x,y\n"), "x|y", BOTH, 1000),
    "markdown": (text("| {a} | {b} |", "| x | y |\n|---|---|\n"), "x|y", BOTH, None),
    "a code page": (text("{a};{b}", "x;°C\n", comma=True).encode("cp1252"), "x|°C", BOTH, None),
    "noise as the port opens": (b"\x00\xf8\x80\x11\n" + text("{c}").encode(), None, [CODES], None),
}
CURABLE = {  # the text, the cure that its error names, that cure as options, and the signals
    "uneven": (text("{u:.6f},{a}", "time,x\n"), "--ignore-rate", {"ignore_rate": True}, [LEFT]),
    "uneven with no names": (text("{u:.6f},{a}"), "--time-column none", {"time_column": "none"}, (UNEVEN, LEFT)),
    "two runs": (text("{t},{a}", "t,x\n").replace("0.03,", "0.0,"), "--ignore-rate", {"ignore_rate": True}, [LEFT]),
    "nan": (text("{a},{b}", "x,y\n").replace("20.97", "NaN"), "--column", {"columns": ["x"]}, [LEFT]),
    "a total": (text("10:00:{n:02},{a}") + "Total,12.5\n", "--skip-bad-lines", {"skip_bad_lines": True}, [LEFT]),
    "a missing first sample": (text("{a}", "NaN\n"), "--skip-bad-lines", {"skip_bad_lines": True}, [LEFT]),
    "labels or a counter": (text("0,{a}\n1,{b}"), "--label-column 1", {"label_column": "1"}, BOTH),
    "a slower sensor": (text("x: {a}\nx: {a}\ny: {b}"), "--column", {"columns": ["y"]}, [RIGHT]),
    "a message": (text("x: {a}").replace("\nx: -", "\nlost 3\nx: -", 2), "--skip-bad-lines", {"skip_bad_lines": True}, [LEFT]),
    "a count above": (text("{a}", "40\nx\n"), "--skip-rows 2", {"skip_rows": 2}, [LEFT]),
    "a name short at either end": (text("{a},{b},{c}", "x,y\n"), "--skip-rows 1", {"skip_rows": 1}, (*BOTH, CODES)),
    "more than a number": (text("{a}±0.1,{b}", "x,y\n"), "--column", {"columns": ["y"]}, [RIGHT]),
    "a comma or two columns": (text("{b:.1f}", comma=True), "--decimal comma", {"decimal": "comma"}, [[float(f"{b:.1f}") for b in RIGHT]]),
    "thousands": (text("{c:,}\t{a:.0f}").replace("-0", "0"), "--decimal point", {"decimal": "point"}, (CODES, LEFT.round())),
    "a number as a name": (text("{t},{a},{b}", "time,1,2\n"), None, {"columns": ["name:1"]}, [LEFT]),
    "a number as a place": (text("{t},{a},{b}", "time,1,2\n"), None, {"columns": ["#2"]}, [LEFT]),
    "a time in the middle": (text("{a},{u:.6f}", "x,y\n"), None, {"time_column": "y", "ignore_rate": True}, [LEFT]),
    "another code page": (text("{a},{b}", "x,ток\n").encode("cp1251"), None, {"encoding": "cp1251", "columns": ["ток"]}, [RIGHT]),
}
# fmt: on


@pytest.mark.parametrize("case", READABLE)
def test_it_is_read(tmp_path, case):
    saved, names, signals, rate = READABLE[case]
    found = read(tmp_path, saved)
    np.testing.assert_allclose(found[1], signals)
    assert found[0] == names or names is None
    assert found[2] == (rate and pytest.approx(rate, rel=1e-4))


@pytest.mark.parametrize("case", CURABLE)
def test_the_cure_works(tmp_path, case):
    saved, cure, options, signals = CURABLE[case]
    if cure:
        with pytest.raises(InputError, match=cure):
            read(tmp_path, saved)
    np.testing.assert_allclose(read(tmp_path, saved, **options)[1], signals)


@pytest.mark.parametrize(
    ("saved", "named"),
    [
        (b"MATLAB 5.0 MAT-file" + bytes(200), "MATLAB"),
        (b"PK\x03\x04" + bytes(200), "workbook"),
        (CODES.astype("<i4").tobytes(), "binary file.*--raw"),
        (np.random.default_rng(0).bytes(2000), "binary file"),
        (",".join(map(str, CODES)) + "\n", "a row of its own"),
    ],
    ids=["matlab", "workbook", "raw", "random", "sideways"],
)
def test_what_is_no_table_is_named(tmp_path, saved, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path, saved)


@pytest.mark.parametrize("name", EXPECTED)
def test_instruments_files(tmp_path, name):
    case, output = EXPECTED[name], tmp_path / "out.csv"
    result = shiftfir("filter", SAMPLES / "lowpass.design.json", SAMPLES / name, "-o", output, *case.get("options", []))
    if "refused" in case:
        assert (result.status, case["refused"] in result.err.replace(name, "").lower()) == (2, True)
    else:
        last = [float(cell) for cell in output.read_text("utf-8").splitlines()[-1].split(",") if PLAIN.fullmatch(cell)]
        assert all(pytest.approx(wanted, rel=0.002, abs=1e-4) in last for wanted in case["ends"])
