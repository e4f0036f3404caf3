"""Files in the shapes that other tools write, all of the same taps."""

import io
import json
import struct

import numpy as np
import pytest
from scipy import signal
from scipy.io import savemat
from shiftfir import InputError, Spec
from shiftfir.compiler.spec.file import parse_spec
from shiftfir.compiler.spec.ordinary import WITHOUT_TAPS, ordinary_keys

TAPS = (0.5, 0.25, -0.125, 0.0625)
Q15 = "taps_bits = 16"
NATURAL = 'taps_order = "natural"'
TFILTER = """/*
FIR filter designed with
 http://t-filter.appspot.com
fixed point precision: 16 bits
* 0 Hz - 400 Hz
  gain = 1
*/
#define FILTER_TAP_NUM 4
static int filter_taps[FILTER_TAP_NUM] = {
  16384,
  8192,
  -4096,
  2048
};
void SampleFilter_put(SampleFilter* f, int input) { f->history[f->last_index++] = input; }
int SampleFilter_get(SampleFilter* f) { for(i = 0; i < FILTER_TAP_NUM; ++i) { acc += 1; }; return acc >> 16; }
"""
MATLAB_HEADER = """/* Filter Length : 4
 * Numerator : s16,15 -> [-1 1) */
#include "tmwtypes.h"
const int BL = 4;
const real64_T B[4] = {
      0.5,   0.25,
   -0.125,6.25e-02
};
"""
MATLAB_FCF = """% Coefficient Format: Decimal

% Discrete-Time FIR Filter (real)
% Filter Length     : 4

Numerator:
 0.5
 0.25
-0.125
 0.0625
"""


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def read(folder, data, keys=""):
    (folder / "h.dat").write_bytes(data if isinstance(data, bytes) else data.encode())
    return parse_spec(f'sample_rate = 1000\ntaps = "h.dat"\n{keys}', folder / "spec.toml", {})


@pytest.mark.parametrize(
    ("data", "keys"),
    [
        ("0.5\n0.25\n-0.125\n0.0625\n", ""),
        ("Taps of 3 May\r\n\r\n0,5\r\n0,25\r\n-0,125\r\n6,25E-02\r\n".encode("utf-16"), ""),
        ("0.5, 0.25,\n\N{MINUS SIGN}0.125, 0.0625 # the last\n", ""),
        ("0.5 0.25 -0.125 0.0625", ""),
        ("n;h[n]\n0;0,5\n1;0,25\n2;-0,125\n3;0,0625\n", ""),
        ("index,word,tap\n0,4,0.5\n1,2,0.25\n2,-1,-0.125\n3,1,0.0625\n", ""),
        ("1\t16384\n2\t8192\n3\t-4096\n4\t2048\n", Q15),
        ("1/2\n1/4\n-1/8\n1/16\n", ""),
        ("0x4000\n0x2000\n0xF000\n0x0800\n", Q15),
        ("% from fir1\nh = [0.5 0.25 ...\n -0.125 0.0625];\n", ""),
        ("h =\n\n   1.0e-01 *\n\n  Columns 1 through 3\n\n  5.0  2.5  -1.25\n\n  Column 4\n\n  0.625\n", ""),
        (repr(np.array(TAPS)), ""),
        (repr(list(np.array(TAPS))), ""),
        (json.dumps(TAPS, indent=1), ""),
        (saved(lambda file: np.savetxt(file, TAPS, header="lowpass")), ""),
        (saved(lambda file: np.save(file, np.float32(TAPS))), ""),
        (saved(lambda file: np.save(file, np.int16([8, 4, -2, 1]))), "taps_bits = 5"),
        (saved(lambda file: savemat(file, {"Num": TAPS, "Fs": 1000})), ""),
        (TFILTER, f"{Q15}\n{NATURAL}"),
        (MATLAB_HEADER, NATURAL),
        (MATLAB_FCF, ""),
        ("float32_t b[] = { +0.0625f, -0.125f, /* 2 */ 0.25f, .5F, };\nfloat state[9] = {0};", "taps_order = reversed"),
        ("const q15_t h[4] PROGMEM = {(q15_t)0x4000, 0x2000, 0xf000, 0x0800};", f"{Q15}\n{NATURAL}"),
        (
            "; XILINX CORE Generator(tm)\nRadix = 16;\nCoefficient_Width = 10;\nCoefData = 100,\n080,\n3c0,\n020;\n",
            "taps_bits = 10",
        ),
        ("radix=2; four bits and a sign\ncoefdata=01000,00100,11110,00001;", "taps_bits = 5"),
        ("fractional h[] = {Q15(0.5), Q15( .25 ), Q15(-0.125), Q15(+0.0625)};", NATURAL),
        ("float h[] = {0x1p-1f, 0x1.0p-2f, -0x1p-3f, (0.0625)};", NATURAL),
        ("".join(f"{struct.pack('>d', tap).hex()}\n" for tap in TAPS), ""),
        ("Fs = 1000\nPassband: 0 100\nh1\n0.5\n0.25\n-0.125\n0.0625\n", ""),
        (json.dumps({"fs": 1000, "b": TAPS, "a": [1]}), ""),
        ("b,a\n0.5,1\n0.25,0\n-0.125,0\n0.0625,0\n", ""),
        ("radix=10;\ncoefdata=\n0.5,0.25,-0.125,0.0625\n;\n", ""),
        ("/* shiftfir taps: order=reversed padding=1 scale=32.0 */\nq15_t h[5] = {0, 2, -4, 8, 16};", ""),
    ],
)
def test_files_give_their_taps_and_the_spec_keeps_them_without_the_file(tmp_path, data, keys):
    spec = read(tmp_path, data, keys)
    assert spec.taps == pytest.approx(TAPS, rel=1e-15)
    assert spec.taps_file == tmp_path / "h.dat"
    assert Spec.from_saved(json.loads(json.dumps(spec.to_mapping()))).asked == spec.asked


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (TFILTER, NATURAL, "need taps_bits.*16, by the file"),
        (TFILTER, Q15, "not symmetric.*taps_order"),
        (TFILTER.replace("  8192,\n", ""), Q15, "h.dat, line 9: .*declared with 4 numbers and lists 3"),
        (MATLAB_HEADER + "const real64_T A[2] = {1, 0.5};", NATURAL, "recursive.*sections"),
        (MATLAB_HEADER + "float h[2] = {1, 0.5};", NATURAL, 'line 9: here is a second array.*table, one of "B", "h"'),
        ("O.005\n0.5\n0.1\n", "", "line 1: 'O.005' is not a real number"),
        ("tap\n~0.005\n0.5\n0.1\n", "", "line 2: '~0.005' is not a real number"),
        ("about 0.005\n0.5\n0.1\n", "", "line 1: 'about 0.005' is not a real number"),
        ("index,tap\n0,\n1,\n2,\n", Q15, "line 2: some cells of this row are empty"),
        ("- 12\n50\n10\n", Q15, "line 1: '- 12' is not a real number"),
        ("0.5\n(0.005)\n0.1\n", "", "line 2: .0.005. may be an accountant's negative"),
        ("float h[] = {0.5, NEG(0.25), 0.1};", NATURAL, "'NEG.0.25' is not a real number"),
        ("float h[] = {sqrt(0.5), sqrt(0.25)};", NATURAL, "not a real number"),
        (MATLAB_HEADER.replace("Filter Length", "Discrete-Time IIR Filter"), "", "recursive"),
        (saved(lambda file: np.save(file, signal.butter(4, 0.1, output="sos"))), "", "recursive"),
        (saved(lambda file: np.save(file, np.array([1j, 2]))), "", "real numbers"),
        (saved(lambda file: np.save(file, TAPS))[:-9], "", "damaged"),
        ("0.5\n0.2S\n0.1\n", "", "h.dat, line 2: '0.2S' is not a real number"),
        ("nan\n0.5\n0.1\n", "", "h.dat, line 1: 'nan'"),
        ("0.5,0.1\n0.2,0.3\n", "", "h.dat, line 1: this line has 2 numbers"),
        ("0.5\n0.25\n", Q15, "line 2 and line 3: taps_bits scales whole numbers"),
        (repr(np.linspace(0, 1, 2000)), "", "left out"),
        ("h = [0.5, 0.25,\n0.1,\n", "", "never ends"),
        ("h = [1 2 1] / 4", "taps_bits = 3", "scaled by '/'"),
        ("radix=10;\ncoefdata=1,2,", Q15, "h.dat, line 2: the list never ends"),
        ("0x14000\n0x2000\n", Q15, "does not fit in 16 bits"),
        ("0\n0\n", Q15, "not all of them 0"),
        ("", "", "no numbers"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(tmp_path, data, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data, keys)


def test_a_changed_file_is_a_changed_spec_and_a_moved_one_is_not(tmp_path):
    first = read(tmp_path, "0.5\n0.25\n").asked
    assert read(tmp_path, "0.5\n0.26\n").asked != first
    assert Spec(name="spec", sample_rate=1000, taps="0.5, 0.25").asked == first


def test_a_windows_path_is_found_from_the_specs_folder(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "taps.txt").write_text("0.5\n0.25\n")
    assert parse_spec('sample_rate = 1\ntaps = "data\\taps.txt"', tmp_path / "spec.toml", {}).taps == (0.5, 0.25)


@pytest.mark.parametrize(
    ("taps", "kind", "edges"),
    [
        (signal.remez(61, [0, 100, 150, 500], [1, 0], fs=1000), "lowpass", [100, 150]),
        (signal.remez(41, [0, 100, 130, 500], [0, 1], weight=[50, 1], fs=1000) * 4, "highpass", [130, 100]),
        (signal.remez(81, [0, 100, 140, 200, 240, 500], [0, 1, 0], fs=1000), "bandpass", [140, 200, 100, 240]),
        (signal.firwin(101, [100, 200], fs=1000), "bandstop", [87, 213, 116, 184]),
    ],
)
def test_ordinary_taps_give_a_spec_that_they_meet(taps, kind, edges):
    given = Spec(sample_rate=1000, taps=taps)
    spec = given.with_keys(WITHOUT_TAPS | ordinary_keys(given))
    assert spec.type == kind
    assert spec.passband + spec.stopband == pytest.approx(edges, abs=6)

    def levels(bands):
        frequencies = np.concatenate([np.linspace(*band, 2000) for band in bands])
        return 20 * np.log10(np.abs(signal.freqz(taps, worN=frequencies, fs=1)[1]) + 1e-15) - spec.gain_db

    passed, stopped = levels(spec.passbands), levels(spec.stopbands)
    assert max(np.ptp(passed), np.abs(passed).max()) <= spec.ripple_db
    assert spec.attenuation_db <= passed.max() - stopped.max() < spec.attenuation_db + 1.5


@pytest.mark.parametrize("taps", [signal.remez(31, [0.05, 0.45], [1], type="hilbert"), [0.1, 1.0, -0.2], [0.5, 0.5]])
def test_other_taps_give_none(taps):
    assert ordinary_keys(Spec(sample_rate=1000, taps=taps)) is None


def test_a_spreadsheets_total_is_not_taken_for_a_tap(tmp_path):
    (tmp_path / "taps.csv").write_text("index,tap\n0,0.25\n1,0.5\n2,0.25\nTotal,1.00\n")
    with pytest.raises(InputError, match="line 5"):
        Spec(sample_rate=1000, taps=str(tmp_path / "taps.csv"))
