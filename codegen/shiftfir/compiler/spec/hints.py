"""What to tell those who ask in another tool's words, or for a thing that shiftfir does not do."""

import re
from collections.abc import Iterable

from shiftfir.compiler.spec import named, part_keys, words
from shiftfir.compiler.targets import TARGETS, chips
from shiftfir.support.errors import InputError

_TYPE = words.choice(
    ("lowpass", "highpass", "bandpass", "bandstop", "notch", "multiband", *named.EQUALISERS, *named.CURVES),
    {
        **dict.fromkeys(("lpf", "lp", "low", "highcut"), "lowpass"),
        **dict.fromkeys(("hpf", "hp", "high", "lowcut"), "highpass"),
        **dict.fromkeys(("bpf", "bp", "pass"), "bandpass"),
        **dict.fromkeys(("bsf", "bs", "brf", "stop", "bandreject", "bandrejection"), "bandstop"),
        **dict.fromkeys(("peaking", "bell", "peakingeq"), "peak"),
        **dict.fromkeys(("lowshelving", "bass"), "lowshelf"),
        **dict.fromkeys(("highshelving", "treble"), "highshelf"),
        **dict.fromkeys(("aweight", "aweighted"), "a-weighting"),
        **dict.fromkeys(("cweight", "cweighted"), "c-weighting"),
    },
)
_FORMAT = words.choice(("q15", "q31"))
_GIVE_TAPS = 'Design its taps with {}, and give them in place of the type and the bands: taps = "FILE"'
_NAME_THE_SHAPE = "Name the shape, such as lowpass, with a cutoff"
# Patterns of squashed words, and how the sentence goes on.
_OTHER_TYPES = {
    "hampel|despik(e|er|ing)|min|max|rank": (
        'is not made here, but a median removes spikes too. Write type = "median" with a length, or put median = 5 '
        "in any filter"
    ),
    "level|loudness|vu|power|spl": 'measures a level. Write type = "rms" with time_constant, or type = "envelope"',
    "(extended)?kalman|ekf|complementary|madgwick|mahony|n?lms|rls|adaptive|wiener": (
        "adapts or combines signals, and shiftfir makes fixed filters of one signal. CMSIS-DSP has LMS filters and "
        'matrices. To smooth one sensor, use type = "lowpass"; to remove hum, notch = 50'
    ),
    "fft|dft|goertzel|spectrum": (
        'measures a spectrum, which shiftfir does not. CMSIS-DSP has FFTs. To pick out one tone, use type = "bandpass" '
        "with center and bandwidth"
    ),
    "hilberttransform(er)?|analytic|quadrature|iq": 'is written type = "hilbert", with a passband',
    "differentiator|derivative": "is not designed here. " + _GIVE_TAPS.format("scipy.signal.remez"),
    "(root)?raisedcos(ine)?|s?rrc|rc?cos|gaussian|matched|savgol|savitzkygolay": "is not designed here. "
    + _GIVE_TAPS.format("SciPy or MATLAB"),
    "shel(f|ving)|eq|equali[sz]er|tone": (
        'is written type = "lowshelf", "highshelf" or "peak", with center and boost_db. For several bands, write a '
        "[[part]] for each"
    ),
    "preemphasis|arbitrary|riaa|[bdkz]weighting|pink|tilt": (
        'is a curve of gains. Write type = "curve", with curve = [[hertz, dB], ...] or a file of them'
    ),
    "allpass|cheby(shev)?(2|ii)|inversechebyshev|linkwitzriley": (
        'has no name here. Design it with SciPy or MATLAB, and give it in place of the type: sections = "FILE"'
    ),
    "movingaverage|runningaverage|average|mean|boxcar|sma|smooth(ing|er)?": (
        'is one kind of low-pass. Write type = "lowpass" with a cutoff, and max_overshoot = 0 to keep its clean step; '
        "or give the average itself, such as taps = [0.25, 0.25, 0.25, 0.25]"
    ),
    "biquad|butter(worth)?|cheby(shev)?[1i]?|ellip(tic)?|cauer|bessel": (
        'is a family. Write the shape as the type, such as type = "lowpass", family = "butterworth" and order = 2'
    ),
    "ema|ewma|exponential|onepole|rc|damped": (
        'is a family. Write type = "lowpass" and family = "damped", with a cutoff or a time_constant'
    ),
    "iir": f'is a way to build a filter. {_NAME_THE_SHAPE}; then give an order, or let phase = "any" find one',
    "sos|sections": "needs no saying. Remove type, and give sections",
    "fir|remez|equiripple|parksmcclellan|kaiser|window(ed)?|sinc|firwin": (
        f"is a way to build a filter, which the search chooses. {_NAME_THE_SHAPE}"
    ),
    "cic|halfband|decimat(e|or|ion)|interpolat(e|or|ion)|resampler?|antialias(ing)?": (
        'is a low-pass with a change of rate. Write type = "lowpass", with output_rate, decimate or interpolate'
    ),
    "dc(block(er|ing)?|remov(al|er)|reject)": (
        'is a high-pass. Write type = "highpass", stopband = 0 and passband, the lowest frequency to keep; '
        'phase = "any" makes it far smaller'
    ),
    "comb|hum|mains": "is a list of notches. Write notch = [50, 100, 150] in place of the type",
    "taps": "needs no saying. Remove type, and give taps",
}
_OTHER_TOOLS_KEYS = {
    "sample_rate": "fs sr rate sampling_rate sampling_frequency sample_frequency sample_freq",
    "passband": "wp fp fpass pass passband_edge",
    "stopband": "ws fstop stop stopband_edge",
    "cutoff": "fc wn corner cutoff_frequency corner_frequency cutoff_hz low_cutoff high_cutoff lowcut highcut",
    "center": "f0 w0 center_frequency centre_frequency",
    "frequency": "freq",
    "bandwidth": "bw width",
    "q": "quality quality_factor q_factor",
    "ripple_db": "rp gpass apass ripple passband_ripple",
    "attenuation_db": "rs gstop astop attenuation stopband_attenuation rejection",
    "type": "btype kind filter filter_type",
    "taps": "b h coefficients coeffs coefs numerator",
    "sections": "sos biquads",
    "family": "ftype prototype",
    "boost_db": "boost db_gain peak_gain",
    "time_constant": "tau",
    "output_rate": "output_sample_rate fs_out",
    "cpu": "mcu chip board core target processor",
    "decimate": "decimation downsample",
    "interpolate": "interpolation upsample",
    "input_bits": "bits adc_bits resolution",
    "max_delay": "delay latency",
    "max_ram": "ram memory",
}
_OTHER_KEYS = {
    "filterlength|(n|num|numberof)taps|stages": (
        "The search finds the length. Set the steepness with stopband and attenuation_db, and limit the size with "
        "max_delay or max_ram."
    ),
    "n|filterorder|poles": "Write order for a recursive filter by name. For a FIR, the search finds the length.",
    "window|method|design|beta": "The search chooses the method. Remove it, and say what the filter must do.",
    "transition(width|band)?|rolloff|slope": "Give the far side of the transition as stopband, or else an order.",
    "a|den(ominator)?": 'Put b and a in a file, and name it in place of both: sections = "FILE".',
    "settl(e|ing)(time)?|risetime|responsetime": (
        'For a smoother with no overshoot, write family = "damped" and time_constant: it comes within 1% in 4.6 of '
        "those. For any other filter, limit max_delay and max_overshoot."
    ),
    "alpha|smoothing(factor)?": "Give an exponential average's time_constant: -1 / (sample_rate * ln(1 - alpha)).",
    "tunable|adjustable|variable|sweep": "Write tune = [low, high], the range in which cutoff or center can move.",
    "chain|filters|parts|series|pipeline": "Start each filter of a chain with a line [[part]].",
}


def filter_type(value: object) -> str:
    word = words.squashed(value).removesuffix("filter") if isinstance(value, str) else ""
    if word in part_keys.TYPES:
        return word
    if advice := _advice(word, _OTHER_TYPES):
        raise InputError(advice)
    kind = _TYPE(word)
    return "bandstop" if kind == "notch" else kind


vars(filter_type)["choices"] = (*vars(_TYPE)["choices"], *part_keys.TYPES)


def sample_format(value: object) -> str:
    if isinstance(value, str) and re.fullmatch(
        "float(32|64|ing(point)?)?|f32|f64|double|single", words.squashed(value)
    ):
        raise InputError(
            'is not made: the C is all integers. Use "q31", which is finer than a float, and scale your samples by '
            "2^31; or get the coefficients as floats with shiftfir export"
        )
    return _FORMAT(value)


vars(sample_format)["choices"] = vars(_FORMAT)["choices"]


def cpu(value: object) -> str:
    """A core's name as GCC has it, or a chip's or a board's as written."""
    name = " ".join(value.split()) if isinstance(value, str) else ""
    if core := chips.core_named(name):
        return core
    if chips.chip_named(name):
        return name
    guess = chips.nearest_name(name)
    raise InputError(
        f"is unknown. {f'Did you mean {guess}? ' if guess else ''}"
        f"Name a chip or a board, or else the core: {', '.join(TARGETS)}"
    )


def for_key(written: str, known: Iterable[str]) -> str:
    """What to do about a key that is not one of those `known`."""
    if advice := _advice(words.squashed(written), _OTHER_KEYS):
        return advice
    keys = {key: key for key in known}
    meanings = keys | {other: key for key, others in _OTHER_TOOLS_KEYS.items() for other in others.split()}
    guess = words.closest(written, meanings)
    return f"Did you mean {meanings[guess]}?" if guess else f"The keys are {', '.join(keys)}."


def _advice(word: str, table: dict[str, str]) -> str | None:
    return next((advice for pattern, advice in table.items() if re.fullmatch(pattern, word)), None)
