"""The keys that widen or narrow a search's choice, and the same spec without them."""

from collections.abc import Iterable
from dataclasses import replace

from shiftfir.compiler.rivals import remez
from shiftfir.compiler.spec import Spec
from shiftfir.support import limits

# Each limit, and the keys that ask for little of what it limits.
THRIFTY_KEYS: dict[str, dict[str, object]] = {
    "max_ram": {"optimize": "ram"},
    "max_delay": {"optimize": "delay"},
    "max_step": {"call": "sample"},
    "max_flash": {"call": "sample"},
    "max_kernels": {"max_kernels": 0},
    "max_overshoot": {"max_overshoot": 0},
}
_DELAY_RATIO, _DELAY_SPARE = 2, 8  # the default delay: times the usual filter's, and samples more
LONGEST_DELAY = limits.MAX_ORDER // 2


def freedoms_of(spec: Spec) -> list[str]:
    """A limit that is looser than its default is a freedom."""
    held = {
        "multiplies": spec.multiplies,
        "spurs_db": spec.spurs_db is not None,
        "noise_lsb": spec.noise_limit > limits.MAX_NOISE_LSB[spec.format],
        "max_delay": spec.max_delay is not None and spec.max_delay > default_delay(spec),
    }
    return [key for key, is_held in held.items() if is_held]


def limits_of(spec: Spec) -> list[str]:
    freedoms = freedoms_of(spec)
    return [key for key in (*THRIFTY_KEYS, "noise_lsb") if getattr(spec, key) is not None and key not in freedoms]


def without(spec: Spec, keys: Iterable[str]) -> Spec:
    removed = dict.fromkeys(keys)
    return spec.with_keys(removed) if removed else spec


def default_delay(spec: Spec, usual: float | None = None) -> int:
    """The most that a search takes unasked, from the delay of the usual filter: by default the Remez filter's."""
    if not spec.mask.is_of_bands or spec.structure == "cascade":
        return LONGEST_DELAY
    if usual is None:
        usual = remez.shortest_for(replace(spec.mask, steps=())).delay
    return min(int(_DELAY_RATIO * usual) + _DELAY_SPARE, LONGEST_DELAY)
