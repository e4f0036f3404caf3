import numpy as np
import pytest
import shiftfir
from parts.chains import average, in_floating_point, random_chain
from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.parts import saved
from shiftfir.compiler.parts.levels import root
from shiftfir.run.host import signals
from support import LOOSE, MULTIRATE, STRICT, run

# Exact-size buffers on the heap, so that any access beyond them is caught.
HARNESS = """
#include <stdlib.h>
#include "chain.h"
int main(void) {
    chain_t *f = malloc(sizeof *f);
    uint32_t noise = 1;
    chain_init(f);
    for (size_t n = 1; n < 300; n++) {
        IN *in = malloc(n * CHAIN_INPUTS * sizeof *in);
        OUT *out = malloc((size_t)CHAIN_OUTPUT_SIZE(n) * CHAIN_OUTPUTS * sizeof *out);
        for (size_t i = 0; i < n * CHAIN_INPUTS; i++) {
            noise = noise * 1664525u + 1013904223u;
            in[i] = (IN)(n % 3 ? noise >> (32 - 8 * sizeof *in) : (uint32_t)1 << (8 * sizeof *in - 1));
        }
        if (n == 150) chain_prime(f, FIRST in);
        chain_process(f, in, out, n);
        free(in);
        free(out);
    }
    free(f);
    return 0;
}
"""


@pytest.mark.parametrize("seed", range(14))
def test_a_random_chain_follows_floating_point_and_is_clean_under_the_sanitizers(seed, tmp_path):
    spec = random_chain(seed)
    fir, inputs, outputs = shiftfir.design(spec), len(spec["inputs"]), len(spec["outputs"])
    fir.verify()
    rng, n = np.random.default_rng(seed), np.arange(3000)[:, None]
    frames = (0.2 * np.sin(n**2 / 9000) + rng.normal(0, 0.02, (len(n), inputs))) * np.where(n // 700 % 2, 1, 0.1)
    frames = np.rint(frames * 2**15) / 2**15
    got = fir(np.tile(frames, spec["channels"]))[:, -outputs:]
    wanted = in_floating_point(spec, frames).clip(-1, 1)
    # 0.1 dB of the signal for each part, and 1 LSB of Q15.
    assert np.abs(got - wanted).max() <= 0.0116 * len(spec["part"]) * np.abs(frames).max() + 2**-15

    fir.generate(tmp_path)
    interface = Interface(fir.spec)
    (tmp_path / "main.c").write_text(HARNESS)
    types = [f"-DIN={interface.input_type}", f"-DOUT={interface.output_type}"]
    types.append("-DFIRST=" + ("" if interface.step_form == "frame" else "*"))
    run("gcc", "-std=c99", *STRICT, "-O2", "-c", "chain.c", cwd=tmp_path)
    sanitized = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DSHIFTFIR_PORTABLE"]
    run("gcc", *sanitized, *types, "chain.c", "main.c", "-o", "main", cwd=tmp_path)
    run(tmp_path / "main")

    graph = fir._design
    reopened, rows = saved.loads(saved.dumps(graph)), signals.frames(graph, signals.medley(graph, 600))
    assert np.array_equal(signals.expected(reopened, rows), signals.expected(graph, rows))
    for name, words in graph.words(rows[:, :inputs]).items():
        assert graph.signals[name].low <= words.min() and words.max() <= graph.signals[name].high


@pytest.mark.parametrize(
    ("keys", "squares"),
    [
        ({"type": "rms", "time_constant": 0.3, "decimate": 12}, True),
        ({"type": "rms", "time_constant": 0.002}, True),
        ({"type": "envelope", "attack": 0.001, "release": 0.4}, False),
        ({"type": "envelope", "attack": 3, "release": 0.01, "decimate": 300}, False),
    ],
)
def test_a_level_is_right_to_a_tenth_of_a_decibel_or_one_lsb_from_full_scale_down(keys, squares):
    n = np.arange(9000)
    bursts = [np.rint(level * np.sin(n * 0.7)) * (n < 2000) for level in (32767, 300, 3)]
    x = np.concatenate([*bursts, np.full(3000, -32768)])
    times = [1000 * keys.get(key, keys.get("time_constant")) for key in ("attack", "release")]
    wanted = (np.sqrt(average(x * x, *times)) if squares else average(np.abs(x), *times))[:: keys.get("decimate", 1)]
    got = shiftfir.design(keys, sample_rate=1000)(x.astype(np.int16))
    assert np.all(np.abs(got - wanted.clip(max=32767)) <= np.maximum(1, (10 ** (0.1 / 20) - 1) * wanted))


def test_the_root_is_within_its_stated_error():
    values = np.unique(np.geomspace(1, 2**62, 5000).astype(np.int64)).tolist()
    assert all(abs(root(value, 0) - value**0.5) <= 0.5 + 0.0005 * value**0.5 for value in values)


def test_codes_come_out_in_their_own_scale_and_a_spike_does_not():
    keys = {"type": "lowpass", "sample_rate": 50, "family": "damped", "order": 2, "cutoff": 2, "median": 5}
    stream = shiftfir.design(keys, input_bits=10, input_signed=False, output="codes").stream()
    for level in (300, 0, 1023):
        stream.prime(level)
        readings = np.full(50, level)
        readings[[10, 11, 30]] = 900
        assert stream.process(readings).tolist() == [level] * 50


def test_a_peak_past_full_scale_between_parts_is_not_clipped():
    parts = [{"type": "sum", "weights": [6]}, {"taps": [0.25, 0.5, 0.25]}, {"type": "sum", "weights": [1 / 6]}]
    assert shiftfir.design(sample_rate=1000, part=parts)(np.full(9, 30_000))[-1] == 30_000


def test_a_part_that_leads_to_no_output_costs_nothing():
    parts = [{"name": "a", "type": "median", "length": 3}, {"from": "input", "type": "median", "length": 31}]
    assert shiftfir.design(sample_rate=1000, part=parts, outputs=["a"])._design.ram_bytes == 4


def test_a_saved_chain_needs_none_of_its_files(tmp_path):
    (tmp_path / "taps.txt").write_text("0.25\n0.5\n0.25\n")
    (tmp_path / "c.toml").write_text('sample_rate = 1000\n[[part]]\ntaps = "taps.txt"\nmedian = 3\n')
    fir = shiftfir.design(tmp_path / "c.toml")
    fir.generate(tmp_path / "out")
    (tmp_path / "taps.txt").unlink()
    x = np.arange(0, 4000, 97)
    assert np.array_equal(shiftfir.load(tmp_path / "out" / "c.design.json")(x), fir(x))


MEDIAN = '[[part]]\ntype = "median"\nlength = 3\n'
SLOW = '[[part]]\nname = "slow"\ntype = "rms"\ntime_constant = 1\ndecimate = 4\n'


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (MEDIAN + 'name = "a"\nfrom = "b"\n' + MEDIAN + 'name = "b"', 6, "loop"),
        (MEDIAN + 'from = "inptu"', 5, "Did you mean input"),
        (SLOW + '[[part]]\ntype = "sum"\nfrom = ["input", "slow"]', 9, "mixes rates"),
        ('inputs = ["i", "q"]\n' + MEDIAN, 3, "Name one with from"),
        (MEDIAN + MEDIAN.replace("3", "4"), 7, "even"),
        (MEDIAN + 'cpu = "uno"', 5, "whole chain"),
        (MEDIAN + "cutoff = 5", 3, "has no say"),
        ("cutoff = 5\n" + MEDIAN, 2, "Move it below"),
        (MEDIAN + 'name = "*/"', 5, "cannot name a part"),
        (MEDIAN + '[[part]]\ntype = "lowpass"\ncutoff = 900', 7, "Nyquist"),
        ('outputs = ["input", "slow"]\n' + SLOW, 2, "one rate"),
        ("max_step = 50\n" + MEDIAN, 2, "shiftfir bench"),
        (MEDIAN * 33, None, "can have 32"),
    ],
)
def test_a_mistake_in_a_chain_is_refused_with_its_line(tmp_path, text, line, words):
    (tmp_path / "c.toml").write_text("sample_rate = 1000\n" + text)
    with pytest.raises(shiftfir.InputError, match=words) as refusal:
        shiftfir.design(tmp_path / "c.toml")
    assert line is None or f"line {line}" in str(refusal.value)


def test_a_limit_is_for_the_whole_chain_and_its_cure_works():
    parts = [{"type": "median", "length": 9}] * 2
    with pytest.raises(shiftfir.UnmetSpecError, match="max_ram = 76"):
        shiftfir.design(sample_rate=1000, part=parts, max_ram=50)
    shiftfir.design(sample_rate=1000, part=parts, max_ram=76)


def test_a_gain_late_in_the_chain_does_not_bring_up_the_noise_of_earlier_parts():
    parts = [{"type": "lowpass", "order": 2, "cutoff": 100}, {"type": "sum", "weights": [100]}]
    fir, x = shiftfir.design(sample_rate=1000, part=parts), np.random.default_rng(0).integers(-200, 200, 4000)
    assert np.std(fir(x) - fir._design.exact(x)[:, 0]) <= 0.6


@pytest.mark.parametrize("cpu", ["m4", "m0", "avr"])
def test_a_part_can_spread_its_slow_work(cpu):
    fir = shiftfir.design(LOOSE, cascade=MULTIRATE, spurs_db=60, median=3, call="sample", cpu=cpu)
    fir.verify()
    unspread = shiftfir.design(LOOSE, cascade=MULTIRATE, spurs_db=60, median=3, call="block", cpu=cpu)
    assert fir._design.price.worst < 0.7 * unspread._design.price.worst
