"""The parts that a spec asks for, and how they are wired.

A spec with no [[part]] table is a chain of one part. The keys of the signal and of the price belong to the whole.
"""

import math
import reprlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from shiftfir.compiler.spec import part_keys, part_kinds, wiring
from shiftfir.compiler.spec.asks import Ask, Keys
from shiftfir.compiler.spec.faults import KeyFault, SpecFaults, hertz, refusal
from shiftfir.compiler.spec.words import squashed
from shiftfir.compiler.targets.chips import chip_named
from shiftfir.support import limits
from shiftfir.support.errors import InputError

if TYPE_CHECKING:
    from shiftfir.compiler.spec.value import Spec

_CODE_KEYS = ("input_bits", "input_signed")
_PDM_KEYS = ("input", "bit_order", "pdm_word")
_PRICE_KEYS = ("cpu", "multiplies", "optimize", "call", "max_delay", "max_ram", "max_step", "max_flash", "noise_lsb")
SHARED_KEYS = ("name", "sample_rate", "format", "channels", "output", *_CODE_KEYS, *_PDM_KEYS, *_PRICE_KEYS)
_TOP_KEYS = (*SHARED_KEYS, "part", "inputs", "outputs")
_RATE_KEYS = ("interpolate", "decimate")
_ADDED_KEYS = ("median", "tune", "tune_boost_db", "output")  # that make a chain of one filter
_GRAPH_KEYS = {"part", "inputs", "outputs", *_ADDED_KEYS, *part_kinds.OWN_KEYS}
_RATE_PRECISION = 1e-12
_BYTE_BITS = 8

Clock = tuple[Fraction, ...]  # the changes of rate that lead from the input's words to a signal, each rounded up


@dataclass(frozen=True)
class Outline:
    inputs: tuple[str, ...]
    asks: tuple[Ask, ...]  # in running order, and only those that lead to an output
    outputs: tuple[str, ...]
    clock: Clock  # of the outputs
    keys: dict[str, Any]  # what the spec's fields become
    inlined: dict[str, Any]  # keys to remember in place of those given: the parts, with numbers for their files

    @property
    def asked(self) -> tuple[object, ...]:
        return self.inputs, self.outputs, *(ask.asked for ask in self.asks)


def after(clock: Clock, ratio: Fraction) -> Clock:
    """Changes of rate are merged where that gives the same samples at the same calls."""
    if clock and (clock[-1].denominator == 1 or ratio.numerator == 1):
        return after(clock[:-1], clock[-1] * ratio)
    return clock if ratio == 1 else (*clock, ratio)


def samples_after(clock: Clock, inputs: int) -> int:
    """So many inputs give this many samples from `init`, and never more from any other phase."""
    for ratio in clock:
        inputs = math.ceil(inputs * ratio)
    return inputs


def with_ratio(given: dict[str, Any]) -> dict[str, Any]:
    """The same keys, with `interpolate` and `decimate` in place of `output_rate`."""
    if "output_rate" not in given or "sample_rate" not in given:
        return given
    exact = given["output_rate"] / given["sample_rate"]
    ratio = Fraction(exact).limit_denominator(limits.MAX_RATE_CHANGE)
    if abs(ratio / exact - 1) > _RATE_PRECISION or ratio.numerator > limits.MAX_RATE_CHANGE:
        message = f"{hertz(given['output_rate'])} is not sample_rate times a ratio of whole numbers up to"
        cure = "Give the nearest ratio that will do, as interpolate and decimate"
        raise KeyFault(f"output_rate = {message} {limits.MAX_RATE_CHANGE}. {cure}.", "output_rate")
    factors = {"interpolate": ratio.numerator, "decimate": ratio.denominator}
    for key, factor in factors.items():
        if given.get(key, factor) != factor:
            raise KeyFault(f"output_rate makes {key} = {factor}, not {given[key]}. Remove one.", "output_rate", key)
    others = {key: value for key, value in given.items() if key != "output_rate"}
    return others | {key: factor for key, factor in factors.items() if factor > 1}


def is_graph(given: Keys, unread: set[str]) -> bool:
    """Whether it is anything but one fixed linear filter."""
    return part_kinds.kind_of(given) != "filter" or bool(_GRAPH_KEYS & (given.keys() | unread))


def way_to_one_filter(given: Keys) -> str:
    """A sentence, for a chain that was asked for what only one fixed linear filter has."""
    added = [key for key in _ADDED_KEYS if key in given]
    if is_graph({key: value for key, value in given.items() if key not in added}, set()):
        return "Put the keys of one linear part in a spec of their own."
    return f"Remove {' and '.join(added)}, which {'make' if added[1:] else 'makes'} it a chain."


def outline_of(given: Keys, make_spec: Callable[[Keys], "Spec"]) -> Outline:
    with _blaming(None):
        _check_whole(given)
        tables = list(_tables(given))
        inputs = given.get("inputs", ("input",))
        asks, clocks = _Chain(given, inputs, make_spec).resolved(wiring.in_running_order(inputs, tables))
        outputs = wiring.outputs(inputs, tables, asks, given.get("outputs"))
        if not _is_one(clocks[name] for name in outputs):
            raise KeyFault(
                f"the outputs {', '.join(outputs)} do not come at one rate. Give them the same changes of rate, or "
                "name those that you want in outputs = [...].",
                "outputs",
            )
        needed, clock = wiring.needed(asks, outputs), clocks[outputs[0]]
        return Outline(inputs, needed, outputs, clock, _whole_keys(given, needed, clock), _inlined(given, tables, asks))


class _Chain:
    def __init__(self, given: Keys, inputs: tuple[str, ...], make_spec: Callable[[Keys], "Spec"]) -> None:
        self._given, self._make_spec = given, make_spec
        self._packed = set(inputs) if given.get("input") == "pdm" else set()
        bytes_in_word = Fraction(given.get("pdm_word", _BYTE_BITS), _BYTE_BITS)
        self._clocks: dict[str, Clock] = dict.fromkeys(inputs, after((), bytes_in_word))
        self._rates: dict[str, float] = dict.fromkeys(inputs, float(given["sample_rate"]))

    def resolved(self, tables: list[wiring.Table]) -> tuple[list[Ask], dict[str, Clock]]:
        asks: list[Ask] = []
        for table in tables:
            with _blaming(table.number):
                sources = tuple(wiring.signal_named(source, asks, self._rates) for source in table.sources)
                keys = dict(table.keys)
                if length := keys.pop("median", None):
                    asks.append(
                        self._ask(wiring.median_name(table.name), sources, {"type": "median", "length": length})
                    )
                    sources = asks[-1].signals
                asks.append(self._ask(table.name, sources, keys))
        return asks, self._clocks

    def _ask(self, name: str, sources: tuple[str, ...], written: Keys) -> Ask:
        if not _is_one(self._clocks[source] for source in sources):
            rates = ", ".join(f"{source} at {hertz(self._rates[source])}" for source in sources)
            raise KeyFault(f"this part mixes rates: {rates}. Give its sources the same changes of rate.", "from")
        rate, packed = self._rates[sources[0]], bool(self._packed.intersection(sources))
        keys = with_ratio({**written, "sample_rate": rate})
        del keys["sample_rate"]
        kind = part_kinds.kind_of(keys)
        if packed and kind != "filter":
            message = "PDM must first become samples. Put a lowpass with decimate, such as 64, before this part."
            raise KeyFault(message, "input", "type", "median")
        shared = self._filter_keys(rate, packed)
        ask = part_kinds.resolved(Ask(name, kind, sources, rate, keys), lambda own: self._make_spec({**shared, **own}))
        for signal in ask.signals:
            self._rates[signal] = rate * ask.ratio.numerator / ask.ratio.denominator
            self._clocks[signal] = after(self._clocks[sources[0]], ask.ratio * (_BYTE_BITS if packed else 1))
        return ask

    def _filter_keys(self, rate: float, packed: bool) -> dict[str, Any]:
        """A part runs inline, where only the whole has a budget."""
        given = self._given
        handed = ("multiplies", "optimize", *(("input", "bit_order") if packed else ()))
        keys = {key: given[key] for key in handed if key in given}
        if "cpu" in given:
            keys["cpu"] = chip.core if (chip := chip_named(given["cpu"])) else given["cpu"]
        wide = given.get("input_bits", 0) > 16
        return keys | {"sample_rate": rate, "call": "block", "format": given.get("format", "q31" if wide else "q15")}


def _check_whole(given: Keys) -> None:
    from shiftfir.compiler.spec.rules import key_faults  # which knows Spec, as this module must not

    signal = {key: given[key] for key in ("format", *_CODE_KEYS, *_PDM_KEYS, "inner_bits") if key in given}
    for fault in key_faults(signal, {"decimate"}):
        raise fault
    for key in ("max_step", "max_flash"):
        if key in given:
            raise KeyFault(
                f"{key} is a bound that only one fixed linear filter can promise, since a chain's cost is estimated. "
                f"{way_to_one_filter(given)} Or remove {key}, and count the built code with `shiftfir bench`.",
                key,
            )
    if given.get("output") == "codes" and given.get("input") == "pdm":
        raise KeyFault("PDM has no codes that a result could be given in. Remove output.", "output", "input")


def _tables(given: Keys) -> Iterator[wiring.Table]:
    own = {key: value for key, value in given.items() if key not in _TOP_KEYS}
    inputs = given.get("inputs", ("input",))
    if "part" not in given:
        yield wiring.Table(None, part_kinds.kind_of(own), inputs, own)
        return
    for key in own:
        if key not in _RATE_KEYS:
            raise KeyFault(f"{key} is a key of one part, and stands above them all. Move it below its [[part]].", key)
    before = inputs
    for number, written in enumerate(given["part"]):
        with _blaming(number):
            table = _table(number, written.mapping, before)
        before = (table.name,)
        yield table


def _table(number: int, written: dict[str, Any], before: tuple[str, ...]) -> wiring.Table:
    from shiftfir.compiler.spec.value import KEYS, clean_keys, read_key  # a Spec holds an Outline

    wires = {squashed(key): written.pop(key) for key in list(written) if squashed(key) in ("name", "from")}
    keys = {key: read_key(key, value) for key, value in clean_keys(written).items()}
    for key in keys:
        if key in _TOP_KEYS:
            raise KeyFault(f"{key} belongs to the whole chain. Move it above the first [[part]].", key)
    keys = {key: value for key, value in keys.items() if value != KEYS[key].default}
    usual = "".join(filter(str.isalpha, str(keys.get("type", "filter"))))
    name = wires.get("name", f"{usual}{number + 1}")
    if not isinstance(name, str) or not part_keys.NAME.fullmatch(name):
        cure = "Write up to 24 letters and digits, starting with a letter"
        raise KeyFault(f"name = {reprlib.repr(name)} cannot name a part in C. {cure}.", "name")
    try:
        return wiring.Table(number, name, part_keys.names(wires["from"]) if "from" in wires else before, keys)
    except InputError as error:
        raise KeyFault(f"from = {reprlib.repr(wires['from'])} {error}.", "from") from None


def _whole_keys(given: Keys, asks: tuple[Ask, ...], clock: Clock) -> dict[str, Any]:
    samples_in_word = given.get("pdm_word", _BYTE_BITS) if given.get("input") == "pdm" else 1
    ratio = math.prod(clock, start=Fraction(1, samples_in_word))
    if samples_after(clock, 1) > limits.MAX_RATE_CHANGE:
        raise KeyFault(f"one input would give over {limits.MAX_RATE_CHANGE} outputs. Interpolate less.")
    keys: dict[str, Any] = dict(zip(_RATE_KEYS, ratio.as_integer_ratio(), strict=True))
    if "part" not in given:
        last = asks[-1]
        return keys | {"type": last.spec.type if last.spec and "type" not in given else given.get("type")}
    if max(keys.values()) > limits.MAX_RATE_CHANGE:
        keys = {}  # `output_rate` says it, and these keys could not be read back
    for key in _RATE_KEYS:
        if given.get(key, keys.get(key)) != keys.get(key):
            raise KeyFault(f"the parts set the change of rate, to {ratio}. Move {key} below its [[part]].", key)
    return keys | {"type": "chain", "output_rate": given["sample_rate"] * ratio.numerator / ratio.denominator}


def _inlined(given: Keys, tables: list[wiring.Table], asks: list[Ask]) -> dict[str, Any]:
    """A saved design must not depend on any other file."""
    if "part" not in given:
        return {}
    named, inlined = {ask.name: ask for ask in asks}, []
    for table, written in zip(tables, given["part"], strict=True):
        keys, spec = written.mapping, named[table.name].spec
        if spec and part_keys.names_a_file(keys):
            numbers = {key: value for key, value in spec.to_mapping().items() if key not in _TOP_KEYS}
            keys = {key: value for key, value in keys.items() if squashed(key) in ("name", "from", "median")} | numbers
            keys |= zip(_RATE_KEYS, named[table.name].ratio.as_integer_ratio(), strict=True)
        inlined.append(keys)
    return {"part": part_keys.tables(inlined)}


def _is_one(clocks: Iterable[Clock]) -> bool:
    return len(set(clocks)) == 1


@contextmanager
def _blaming(number: int | None) -> Iterator[None]:
    """Faults that arise inside belong to this [[part]], unless they are another's already."""
    try:
        yield
    except (KeyFault, SpecFaults) as error:
        faults = error.faults if isinstance(error, SpecFaults) else [error]
        raise refusal([fault.in_part(number) for fault in faults]) from None
