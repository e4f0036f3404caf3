"""The keys of a spec for each kind of filter but the plain FIR. None needs a search."""

from functools import cache

from shiftfir.compiler import search
from support import LOOSE, MULTIRATE, make_spec

_PDM = {"input": "pdm", "decimate": 32, "sample_rate": 32_000, "passband": 20, "stopband": 900}
_BLOCKER = {"phase": "any", "type": "highpass", "passband": 100, "stopband": 0}

KEYS = {
    "lower_rate": {"cascade": MULTIRATE, "spurs_db": 80},
    "recursive": _BLOCKER | {"cascade": "block1[1/256] * notch1[1/64,25/256]", "input_bits": 10, "input_signed": False},
    "slow_to_settle": _BLOCKER | {"cascade": "block1[1/65536]", "format": "q31"},
    "pdm": _PDM | {"cascade": "S1[8]^4 * S8[4]^2 * F32[1,2,1]/4"},
    "stereo_pdm": _PDM
    | {"cascade": "S1[8]^2 * S8[4]^2 * block32[1/64]", "phase": "any", "channels": 2, "bit_order": "lsb"}
    | {"type": "bandpass", "passband": [20, 100], "stopband": [0.1, 900]},
    "taps": dict.fromkeys([*LOOSE, "cascade"]) | {"sample_rate": 1000, "taps": [0.5, 0.3, -0.1, 0.05], "decimate": 2},
}


@cache
def written(kind, **keys):
    return search.find(make_spec(**KEYS[kind] | keys))
