"""Recursive filters and curves in the shapes that other tools write. SciPy's designs are the truth."""

import io
import json

import numpy as np
import pytest
from scipy import signal
from scipy.io import savemat
from shiftfir import InputError
from shiftfir.compiler.spec.coefficient_files import (
    listed_sections,
    read_curve_file,
    read_sections_file,
    read_taps_file,
)

SOS = signal.butter(4, 0.2, output="sos")
B, A = signal.butter(4, 0.2)
GAIN = float(SOS[0, 0])
UNSCALED = SOS / [[GAIN] * 3 + [1] * 3, [1] * 6]
FIVE = np.delete(SOS, 3, axis=1)
CMSIS = FIVE * [1, 1, 1, -1, -1]
EVEN = CMSIS * [[GAIN**-0.5] * 3 + [1, 1], [GAIN**0.5] * 3 + [1, 1]]
Q15 = np.insert(np.rint(EVEN * 2**14).astype(int), 1, 0, axis=1)
Q31 = np.rint(EVEN * 2**30).astype(int)
EITHER_SIGN = [[0.2, 0.4, 0.2, 0.37, -0.2]]


def rows(matrix, gap=",", end="\n"):
    return end.join(gap.join(map(repr, row)) for row in np.atleast_2d(matrix).tolist())


def terms(matrix, names, label):
    lines = ([label % at, *map("{}={}".format, names.split(), row)] for at, row in enumerate(matrix.tolist(), 1))
    return ",\n".join(line for section in lines for line in section)


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def file_of(folder, data):
    (folder / "f.dat").write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder / "f.dat"


def response(sections):
    return signal.sosfreqz(np.array(sections), 64)[1]


FILES = {
    "savetxt": saved(lambda file: np.savetxt(file, SOS)),
    "npy": saved(lambda file: np.save(file, SOS)),
    "repr": repr(SOS),
    "json": json.dumps({"fs": 1000, "sos": SOS.tolist()}, indent=1),
    "our csv": "b0,b1,b2,a0,a1,a2\n" + rows(SOS),
    "other order": "section,a1,a2,b0,b1,b2\n" + rows(np.c_[[1, 2], FIVE[:, [3, 4, 0, 1, 2]]]),
    "decimal commas": rows(SOS, ";").replace(".", ","),
    "unnormalised": "sos =\n" + rows(SOS * 2, " "),
    "matlab script": f"sos = [{rows(UNSCALED, ' ', '; ')}];\ng = {GAIN};",
    "matlab prompt": f"sos =\n\n{rows(UNSCALED, '  ')}\n\ng =\n\n  {GAIN}\n",
    "mat": saved(lambda file: savemat(file, {"SOS": UNSCALED, "G": [[GAIN * 2], [0.5], [1]], "Fs": 1000})),
    "fcf": f"% Discrete-Time IIR Filter\nSOS Matrix:\n{rows(UNSCALED, '  ')}\n\nScale Values:\n{GAIN * 4}\n0.25\n",
    "fcf in French": f"Matrice SOS :\n{rows(UNSCALED, '  ')}\n\nValeurs d'échelle :\n{GAIN}\n1\n",
    "matlab header": "const int NL[3] = {1,3,3};\n"
    f"const real64_T NUM[3][3] = {{ {{ {GAIN}, 0, 0 }}, {{{rows(UNSCALED[:, :3], ',', '},{')}}} }};\n"
    f"const real64_T DEN[3][3] = {{ {{ 1, 0, 0 }}, {{{rows(UNSCALED[:, 3:], ',', '},{')}}} }};\n",
    "b and a": f"b = {B.tolist()}\na = {A.tolist()}",
    "b and a on lines": f"b: {rows(B, ' ')}\na: {rows(A, ' ')}",
    "b and a in C": f"float iir_b[] = {{{rows(B)}}};\nfloat iir_a[] = {{{rows(A)}}};",
    "pyfda rows": rows([B, A]),
    "pyfda columns": rows(np.c_[B, A]),
    "pyfda npz": saved(lambda file: np.savez(file, ba=[B, A], settings=np.array({"fs": 1}))),
    "rows of five": rows(FIVE),
    "cmsis float": f"float c[5 * N] = {{{rows(CMSIS, 'f, ', 'f, ')}f}};\nfloat state[8] = {{0}};",
    "cmsis q15": f"#define POST_SHIFT 1\nq15_t c[] = {{{rows(Q15, ',', ',')}}};",
    "cmsis q31": f"q31_t c[] = {{{rows(Q31, ',', ',')}}};\n"
    "void f() { arm_biquad_cascade_df1_init_q31(&s, 2, c, z, 1); }",
    "minidsp": terms(np.r_[CMSIS, [[1, 0, 0, 0, 0]]], "b0 b1 b2 a1 a2", "biquad%d"),
    "numerator named a": terms(FIVE, "a0 a1 a2 b1 b2", "stage %d"),
}


@pytest.mark.parametrize("kind", FILES)
def test_files_give_their_filter_and_are_no_taps(tmp_path, kind):
    path = file_of(tmp_path, FILES[kind])
    tolerance = 2e-3 if kind == "cmsis q15" else 1e-5
    assert response(read_sections_file(path)) == pytest.approx(response(SOS), abs=tolerance)
    with pytest.raises(InputError, match="Give it as sections"):
        read_taps_file(path)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (rows(EITHER_SIGN), "either sign.*sections_sign"),
        (rows(SOS * [1, 1, 1, 1, -1, -1]), 'section 1 is unstable.*sections_sign = "cmsis" it is stable'),
        ("n/a,2,1,1,-1.2,0.5\n1,2,1,1,-1.4,0.6\n", "line 1: 'n/a,2,1.* is not a real number"),
        ("b0,b1,b2,a0,a1,a2\n,2,1,1,-1.2,0.5\n,2,1,1,-1.4,0.6\n", "line 2: some cells of this row are empty"),
        ("1,2,1,1,0,1.21", "unstable, with a pole at radius 1.1"),
        (f"q15_t c[] = {{{rows(Q15, ',', ',')}}};", "postShift = 1.*16384 stands for 1"),
        (f"# postShift 1\n{rows(Q15)}", "taps_bits"),
        ("0.1,0.2,0.1,1,-1.2,0.5\n1,2,1,1,-1.4\n", "line 2: this row has 5 numbers"),
        ("0.1\n0.2\n0.3\n0.1\n", "4 numbers make no rows"),
        ("b = [0.1, 0.2, 0.1]\na = [-1.2, 0.5]", "line 2: a seems to lack its a0"),
        ("b0=1\nb1=2\nb2=1\na1=1.2\na2=-0.5\nb0=1\nb1=2\nb2=1\na1=1.2\n", "line 6: .* has no a2"),
        ("b0,b1,b2,a1,a2,gain\n1,2,1,-1.2,0.5,0.1", "column 'gain'"),
        (f"#define GAIN 207.3\nfloat c[] = {{{rows(FIVE, ',', ',')}}};", "GAIN may not be a plain factor"),
        ("0.3,0.2,0.1,1.2,-0.5\n1,0.5,0.2,0.1,0.05", "may be b and a, or two sections"),
        ("Filter 1: ON PK Fc 63.0 Hz Gain -5.0 dB Q 4.00\n", "equaliser's settings"),
    ],
)
def test_what_is_unstable_or_ambiguous_is_refused(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read_sections_file(file_of(tmp_path, data))


def test_the_sign_comes_from_the_spec_or_else_the_kind_of_file(tmp_path):
    added, subtracted = ((0.2, 0.4, 0.2, 1, -0.37, 0.2),), ((0.2, 0.4, 0.2, 1, 0.37, -0.2),)
    path = file_of(tmp_path, terms(np.array(EITHER_SIGN), "b0 b1 b2 a1 a2", "biquad%d"))
    assert read_sections_file(path) == listed_sections(EITHER_SIGN, "cmsis") == added
    assert read_sections_file(path, sign="scipy") == listed_sections(EITHER_SIGN[0], "scipy") == subtracted


@pytest.mark.parametrize(
    "value", [[], [[1, 2, 1, 1, "a", 0]], [[1, 2, 1, 0, 0, 0]], [[1, 2, 1, 1, np.nan, 0]], [1, [2]]]
)
def test_a_list_that_is_no_filter_is_refused(value):
    with pytest.raises(InputError):
        listed_sections(value)


def test_a_delay_in_b_is_kept(tmp_path):
    path = file_of(tmp_path, f"b = {[0, 0, 0, *B.tolist()]}\na = {A.tolist()}")
    assert response(read_sections_file(path)) == pytest.approx(signal.freqz([0, 0, 0, *B], A, 64)[1], abs=1e-9)


def test_a_table_is_picked_by_name(tmp_path):
    path = file_of(tmp_path, f"float fir[] = {{0.25, 0.5, 0.25}};\nfloat low[] = {{{rows(CMSIS, ',', ',')}}};")
    assert read_taps_file(path, "fir").numbers == (0.25, 0.5, 0.25)
    assert np.array(read_sections_file(path, table="low")) == pytest.approx(SOS)
    with pytest.raises(InputError, match=r'no array named .high.*one of "fir", "low"'):
        read_taps_file(path, "high")


def test_ordinary_taps_are_not_taken_for_sections(tmp_path):
    for length in (5, 6, 10, 12, 15, 30):
        linear = signal.firwin(2 * length - 1, 0.3)
        for taps in (signal.firwin(length, 0.3), signal.minimum_phase(linear), 0.7 ** np.arange(length)):
            for numbers in (taps, np.rint(taps * 2**14)):
                assert read_taps_file(file_of(tmp_path, rows(numbers))).numbers == tuple(numbers)


@pytest.mark.parametrize(
    "data",
    [
        "* Measured by REW\n* Freq(Hz) SPL(dB) Phase(degrees)\n20 -3.5 10\n1000 0 0\n",
        '"Sens Factor =-1.2dB, SERNO: 700"\n20.0\t-3.5\n1000.0\t0.0\n',
        "Hz;dB\n20;-3,5\n1000;0\n",
        "[[20, -3.5], [1000, 0]]",
    ],
)
def test_a_curve_is_hertz_and_decibels(tmp_path, data):
    assert read_curve_file(file_of(tmp_path, data)) == ((20, -3.5), (1000, 0))


@pytest.mark.parametrize(
    "data", ["0 20\n-3 1000\n", "kHz,dB\n1,0\n2,-3\n", "Hz,left,right\n20,0,1\n90,2,3\n", "1\n2\n"]
)
def test_another_table_is_no_curve(tmp_path, data):
    with pytest.raises(InputError, match="hertz"):
        read_curve_file(file_of(tmp_path, data))
