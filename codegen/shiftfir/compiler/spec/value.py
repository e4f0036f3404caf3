"""The validated spec."""

import math
import re
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import InitVar, dataclass, field, fields, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from shiftfir.compiler.spec import bands, coefficients, given_taps, graph, hints, named, part_keys, rules, words
from shiftfir.compiler.spec.brief import Brief, Budget, SignalFormat
from shiftfir.compiler.spec.faults import NO_SAMPLE_RATE, KeyFault, Lack, SpecFaults, refusal
from shiftfir.compiler.spec.graph import Outline
from shiftfir.compiler.spec.mask import Bands, Mask
from shiftfir.compiler.spec.names import c_name
from shiftfir.compiler.spec.prototypes import Row
from shiftfir.compiler.targets import TARGETS, Target
from shiftfir.compiler.targets.chips import Chip, chip_named
from shiftfir.support import limits
from shiftfir.support.errors import InputError

_STRUCTURE = words.choice(("auto", "cascade", "shifted"))
_GOAL = words.choice(("speed", "ram", "delay"))
_PHASE = words.choice(("linear", "any"))
_INPUT = words.choice(("pcm", "pdm"))
_BIT_ORDER = words.choice(("msb", "lsb"), {"msbfirst": "msb", "lsbfirst": "lsb"})
_TAPS_ORDER = words.choice(("natural", "reversed"), {"forward": "natural", "normal": "natural", "reverse": "reversed"})
_CALL = words.choice(("block", "sample"), {"process": "block", "step": "sample"})
_OUTPUT = words.choice(("samples", "codes"))
_STEP_COST = words.count(1, 10**6, "instructions")
_FACTOR = words.count(1, limits.MAX_RATE_CHANGE)
_CHANNELS = words.count(1, limits.MAX_CHANNELS, "channels")
_BITS = words.count(1, 32, "bits")
_KERNELS = words.count(0, limits.MAX_KERNELS, "kernels")
_Q = words.number(0.1, 100_000)
_PER_CENT = words.number(0, 100, "per cent", "%")
_GAIN = words.number(-60, 60, "dB")
_ORDER = words.count(1, named.MOST_ORDER)
_BOOST = words.number(-40, 40, "dB")
_TOLERANCE = words.number(0.001, 6, "dB")
_SECTIONS_SIGN = words.choice(("scipy", "cmsis"), {"matlab": "scipy", "cmsisdsp": "cmsis", "minidsp": "cmsis"})
_WEIGHT = words.number(-256, 256)
_DEFAULTS = {"ripple_db": 1.0, "attenuation_db": 40.0}
_DEFAULT_ERROR_DB = 60.0
_THOUSANDS = re.compile(r"\s*[1-9][0-9]{0,2},[0-9]{3}\s*([Hh]z)?\s*")
# The mask says all that these keys say, however they were written.
_IN_THE_MASK = (
    *("type", *bands.BAND_KEYS, *_DEFAULTS, *named.KEYS),
    *("taps", "taps_order", "taps_bits", "table", "error_db"),
)
# A mapping names these even at their defaults, as it has since the first release.
_ALWAYS_MAPPED = (
    *("name", "cpu", "structure", "multiplies", "decimate", "interpolate", "channels", "input_signed", "optimize"),
    "format",
)


def _key(read: Callable[[object], object], about: str, default: object = None) -> Any:
    return field(default=default, metadata={"read": read, "about": about})


@dataclass(frozen=True)
class _Origin:
    """How a spec came by its fields. `dataclasses.replace` hands it on, so that defaults follow the changed keys."""

    given: Mapping[str, Any] = field(default_factory=dict)  # clean, but with shorthands as they were written
    values: Mapping[str, Any] = field(default_factory=dict)  # of the fields
    checked: bool = True
    stated: frozenset[str] = frozenset()  # keys that were written, even at their defaults


@dataclass(frozen=True, kw_only=True)
class Spec:
    """What a filter must do. Values may be given as in a spec file, such as "1.5 kHz"; the fields hold clean ones.

    What was left out is filled in: `passband` and `stopband` hold every edge, in hertz, and `cpu` holds a chip's core.
    Of a list of depths, `attenuation_db` holds the deepest.
    """

    name: str = _key(c_name, "Prefix of every C name. The default is the file's stem.", "filter")
    type: str = _key(hints.filter_type, "lowpass, highpass, bandpass, notch, peak, lowshelf, a-weighting, curve...")
    sample_rate: float = _key(words.frequency, "The input's rate, in hertz or with a unit: 48k.")
    cutoff: tuple[float, ...] | None = _key(words.frequencies, "Where the gain crosses -3 dB, or low,high.")
    center: float | None = _key(words.frequency, "The middle of a band, with bandwidth or q.")
    centre: float | None = _key(words.frequency, "The same as center.")
    frequency: float | None = _key(words.frequency, "The same as center; the cutoff of a lowpass or a highpass.")
    bandwidth: float | None = _key(words.frequency, "From one cutoff to the other.")
    q: float | None = _key(_Q, "The centre over the bandwidth.")
    passband: tuple[float, ...] = _key(words.bands, "The passband's edge, or low,high, or a list of such pairs.")
    stopband: tuple[float, ...] = _key(words.bands, "The stopband's edge, or low,high, or a list of such pairs.")
    notch: tuple[float, ...] | None = _key(words.frequencies, "Frequencies to remove as well: 50,100.")
    notch_q: float | None = _key(_Q, "Each notch's frequency over its bandwidth.")
    ripple_db: float = _key(words.ripple, "Most passband ripple, peak to peak.")
    attenuation_db: float = _key(words.attenuations, "Least stopband attenuation, or a list: one for each.")
    order: int | None = _key(_ORDER, "Of a filter by name, in place of passband and stopband.")
    family: str | None = _key(named.FAMILY, "butterworth, bessel, chebyshev, elliptic, damped or biquad.")
    boost_db: float | None = _key(_BOOST, "The gain of a peak or a shelf; negative for a cut.")
    curve: tuple[Row, ...] | None = _key(coefficients.curve, "Points of hertz and decibels to follow, or a file.")
    tolerance_db: float | None = _key(_TOLERANCE, "How far we may stray from a name, a curve or sections.")
    phase: str = _key(_PHASE, "linear, or any to allow recursive stages.")
    gain_db: float = _key(_GAIN, "Scale the output, before it is rounded and saturated.", 0.0)
    taps: tuple[float, ...] | None = _key(
        coefficients.taps, "A FIR's taps, or a file of them, in place of type and bands."
    )
    taps_order: str | None = _key(_TAPS_ORDER, "natural, or reversed as in CMSIS-DSP.")
    taps_bits: int | None = _key(_BITS, "The word length of whole-number taps: 16 for Q15.")
    sections: tuple[Row, ...] | None = _key(coefficients.sections, "Biquads as SciPy's rows of six, or a file.")
    sections_sign: str | None = _key(_SECTIONS_SIGN, "scipy, or cmsis where the feedback is added.")
    table: str | None = _key(coefficients.table, "Which array to read, from a file of several.")
    error_db: float | None = _key(words.attenuation, "How far below the wanted response's peak our error stays.")
    format: str = _key(hints.sample_format, "q15 or q31.")
    cpu: str = _key(hints.cpu, "The core, chip or board to design for: cortex-m0, rp2040, uno.", "cortex-m4")
    structure: str = _key(_STRUCTURE, "auto, cascade (kernels only) or shifted (a tunable bandpass).", "auto")
    multiplies: bool = _key(words.truth, "Use the multiplier where it is cheaper.", False)
    decimate: int = _key(_FACTOR, "Keep one output in so many.", 1)
    interpolate: int = _key(_FACTOR, "Make so many outputs from each input.", 1)
    output_rate: float = _key(words.frequency, "The output's rate, in place of decimate and interpolate.")
    channels: int = _key(_CHANNELS, "Interleaved channels.", 1)
    input: str = _key(_INPUT, "pcm, or pdm for one-bit samples packed in bytes.", "pcm")
    bit_order: str = _key(_BIT_ORDER, "msb or lsb: where a PDM byte holds its earliest sample.", "msb")
    pdm_word: int = _key(part_keys.pdm_word, "8, 16 or 32: the bits in each word of PDM input.", 8)
    input_bits: int | None = _key(_BITS, "Bits of a right-aligned ADC code.")
    input_signed: bool = _key(words.truth, "Whether input codes are signed.", True)
    optimize: str = _key(_GOAL, "speed, ram or delay.", "speed")
    max_delay: int | None = _key(words.delay, "Most delay, in samples or as a time: 1.9ms.")
    max_ram: int | None = _key(words.size, "Most state, in bytes or with a unit: 4kB.")
    call: str = _key(_CALL, "block or sample: whether process or step is made cheap.")
    max_step: int | None = _key(_STEP_COST, "Most instructions in any one step; cycles on the AVR.")
    max_flash: int | None = _key(words.size, "Most code and tables at -Os, in bytes or with a unit: 2kB.")
    max_overshoot: float | None = _key(_PER_CENT, "Most overshoot of the step response, in per cent.")
    max_kernels: int | None = _key(_KERNELS, "Most kernels.")
    spurs_db: float | None = _key(words.attenuation, "Allow spurs this far below the input tone.")
    noise_lsb: float | None = _key(words.lsb, "Most rounding noise, in LSB rms.")
    cascade: str | None = _key(words.expression, "An expression to build in place of a search.")
    time_constant: float | None = _key(words.seconds, "Of an average or a de-emphasis, in seconds or as 125ms.")
    tune: tuple[float, ...] | None = _key(words.frequencies, "low,high: where cutoff or center can move as it runs.")
    tune_boost_db: tuple[float, ...] | None = _key(words.listed(_GAIN), "low,high: where boost_db can move as it runs.")
    median: int | None = _key(part_keys.median_length, "Put a median of so many samples in front.")
    length: int | None = _key(part_keys.median_length, "Of a median: an odd number of samples.")
    attack: float | None = _key(words.seconds, "An envelope's time constant as it rises.")
    release: float | None = _key(words.seconds, "An envelope's time constant as it falls.")
    weights: tuple[float, ...] | None = _key(words.listed(_WEIGHT), "What a sum multiplies each of its sources by.")
    range: tuple[float, ...] | None = _key(words.frequencies, "low,high: where the centres of octave bands lie.")
    part: tuple[part_keys.Table, ...] | None = _key(part_keys.tables, "A chain's parts, as a TOML list of tables.")
    inputs: tuple[str, ...] | None = _key(part_keys.names, "The names of a chain's inputs: i,q.")
    outputs: tuple[str, ...] | None = _key(part_keys.names, "The parts that a chain gives out, in order.")
    output: str = _key(_OUTPUT, "samples, or codes for results in the input's own scale and type.", "samples")
    inner_bits: int | None = _key(_BITS, "")  # of a result that goes to another part, and so is never saturated
    _origin: InitVar[_Origin] = _Origin()

    def __post_init__(self, origin: _Origin) -> None:
        written = {key: getattr(self, key) for key in KEYS}
        kept = {key for key, value in origin.values.items() if _same(value, written[key])}
        given, faults = _read({key: value for key, value in written.items() if key not in kept})
        given = {key: value for key, value in origin.given.items() if key in kept} | given
        for key in [key for key in coefficients.FILE_KEYS if key in given]:
            try:
                given[key] = coefficients.load(given, key)
            except KeyFault as fault:
                faults.append(fault)
                del given[key]
        unread = {key for fault in faults for key in fault.keys}

        try:
            given = graph.with_ratio(given)
        except KeyFault as fault:
            raise refusal([*faults, fault]) from None
        if graph.is_graph(given, unread):
            self._fill_graph(
                given, origin, faults if "sample_rate" in given.keys() | unread else [*faults, NO_SAMPLE_RATE]
            )
            return

        if given.get("phase") == "linear" and not named.form_of(given):
            del given["phase"]  # it is the default
        objections = list(rules.key_faults(given, unread))
        faults += _lacking(given, unread) + (objections if origin.checked else [])
        if "sample_rate" in given and not _spoils_bands(faults):
            try:
                self._fill(given, origin)
                objections += (late := list(rules.band_faults(self)))
                faults += late if origin.checked else []
            except KeyFault as fault:
                faults.append(fault)
        if faults:
            raise refusal(faults)
        vars(self)["_objections"] = [str(fault) for fault in objections]

    def _fill(self, given: Mapping[str, Any], origin: _Origin) -> None:
        values = {key: given.get(key, KEYS[key].default) for key in KEYS}
        rate = values["sample_rate"] * values["interpolate"]
        if named.form_of(given):
            keys, mask = named.resolved(given, rate)
            values |= keys
        elif "taps" in given:
            values |= {
                "type": "taps",
                "taps": given_taps.scaled(given),
                "error_db": given.get("error_db", _DEFAULT_ERROR_DB),
            }
            mask = given_taps.mask_of(values["taps"], values["interpolate"], values["error_db"])
            values |= {"ripple_db": mask.ripple_db, "attenuation_db": mask.attenuation_db}
            for key, ranges in (("passband", mask.passbands), ("stopband", mask.stopbands)):
                values[key] = tuple(edge * rate for edge in bands.flat(ranges))
        else:
            factor = values["decimate"] * values["interpolate"]
            outline = bands.outline_of(given, rate / 2, rate / factor if factor > 1 else None)
            values |= {key: given.get(key, default) for key, default in _DEFAULTS.items()}
            values |= {"type": outline.type, "centre": None, "frequency": None} | outline.keys
            mask = outline.mask(rate, values["ripple_db"], values["attenuation_db"])
            values["attenuation_db"] = mask.attenuation_db
        self._finish(given, origin, values, _mask=mask, _graph=None)

    def _fill_graph(self, given: Mapping[str, Any], origin: _Origin, faults: list[KeyFault]) -> None:
        if faults:
            raise refusal(faults)
        outline = graph.outline_of(given, self.from_mapping if origin.checked else self.from_saved)
        values = {key: given.get(key, KEYS[key].default) for key in KEYS} | outline.keys
        self._finish({**given, **outline.inlined}, origin, values, _graph=outline, _objections=[])

    def _finish(self, given: Mapping[str, Any], origin: _Origin, values: dict[str, Any], **private: object) -> None:
        """Fill in the keys of the signal and of the price."""
        chip, rate = chip_named(values["cpu"]), values["sample_rate"] * values["interpolate"]
        values |= {"cpu": chip.core if chip else values["cpu"], "format": rules.format_of(given)}
        values["phase"] = values["phase"] or "linear"
        values["call"] = given.get("call", TARGETS[values["cpu"]].usual_call)
        values["output_rate"] = values["output_rate"] or rate / values["decimate"]
        if isinstance(values["max_delay"], str):
            counted = values["sample_rate"] if private["_graph"] else rate  # a chain's times count input samples
            samples = Decimal(values["max_delay"].removesuffix(" s")) * Decimal(repr(counted))
            values["max_delay"] = math.floor(min(samples, Decimal(limits.MAX_ORDER // 2)))
        vars(self).update(values, **private, _chip=chip, _origin=replace(origin, given=given, values=values))

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, object]) -> Self:
        """The spec with these keys, in any letter case."""
        stated = frozenset(key for key, value in _sorted_out(mapping)[0].items() if value is not None)
        return cls._from(mapping, _Origin(stated=stated))

    @classmethod
    def from_saved(cls, mapping: Mapping[str, object]) -> Self:
        """The spec of a saved design. Rules between keys don't refuse it: `objections` lists those that it breaks."""
        for key in coefficients.FILE_KEYS:
            if isinstance(mapping.get(key), str):
                raise InputError(f"its {key} {'is' if key == 'curve' else 'are'} not a list of numbers.")
        return cls._from(mapping, _Origin(checked=False))

    @classmethod
    def _from(cls, mapping: Mapping[str, object], origin: _Origin) -> Self:
        values, faults = _sorted_out(mapping)
        try:
            spec = cls(**values, _origin=origin)
        except SpecFaults as error:
            # What seems to be lacking may be under one of the unknown keys.
            faults += [fault for fault in error.faults if not (faults and isinstance(fault, Lack))]
        if faults:
            raise refusal(faults)
        return spec

    def with_keys(self, keys: Mapping[str, object]) -> Self:
        """This spec with some keys overridden, as flags do. None takes a key away."""
        changes = clean_keys(keys)
        merged = {key: value for key, value in (dict(self._given) | changes).items() if value is not None}
        stated = frozenset(key for key in self.stated | changes.keys() if changes.get(key, True) is not None)
        return self._from(merged, _Origin(checked=vars(self)["_origin"].checked, stated=stated))

    def to_mapping(self) -> dict[str, object]:
        """What makes this spec again, ready for JSON or TOML. Shorthands stay short, and taps are numbers."""
        values = {key: getattr(self, key) for key in _ALWAYS_MAPPED} | dict(self._given)
        if values.keys() & set(coefficients.FILE_KEYS):
            values |= coefficients.written(self._given)
        return {key: _mapped(key, values[key]) for key in KEYS if values.get(key) is not None}

    @property
    def understood(self) -> dict[str, object]:
        """The whole spec, to show: `to_mapping` with every default that bears on it. `defaulted` names those."""
        if self.graph:
            return self.to_mapping()
        shown = ["phase", "gain_db", *(["bit_order"] if self.input == "pdm" else [])]
        if self.mask.target:
            shown = [*named.shown_keys(self._given), "gain_db"]
        else:
            of_bands = ["type", "cutoff", "passband", "stopband", *_DEFAULTS, "notch_q", "q"]
            shown += ["error_db"] if self.taps else of_bands
        values = {key: _mapped(key, getattr(self, key)) for key in shown} | {"max_ram": self.preferred_ram}
        if self.type == "multiband":
            for key in ("passband", "stopband"):
                edges = getattr(self, key)
                values[key] = [list(band) for band in zip(edges[::2], edges[1::2], strict=True)] or None
        if self.taps:
            del values["phase"]
        values |= self.to_mapping()
        return {key: values[key] for key in KEYS if values.get(key) is not None}

    @property
    def defaulted(self) -> frozenset[str]:
        """The keys of `understood` that were left to their defaults."""
        follow = {"cutoff", *(["q"] if self._given.keys() & {"bandwidth", "notch_q"} else [])}
        chosen = self._given.keys() - ({"format"} if self.format == rules.narrowest_format(self._given) else set())
        return frozenset(self.understood.keys() - chosen - follow)

    @property
    def stated(self) -> frozenset[str]:
        """The keys that the user chose, even where the choice is the default."""
        origin: _Origin = vars(self)["_origin"]
        return origin.stated.union(origin.given)

    @property
    def asked(self) -> tuple[object, ...]:
        """Equal for two specs that ask for the same filter, however they are written and wherever their taps lie."""
        if self.graph:
            return self.graph.asked, *(getattr(self, key) for key in graph.SHARED_KEYS), self.preferred_ram
        values = {key: getattr(self, key) for key in KEYS if key not in _IN_THE_MASK}
        changed = tuple((key, value) for key, value in values.items() if value != KEYS[key].default)
        return self.mask, self.constant_gain, self.preferred_ram, changed

    @property
    def objections(self) -> list[str]:
        """Today's rules that a spec from `from_saved` breaks."""
        return list(vars(self)["_objections"])

    @property
    def _given(self) -> Mapping[str, Any]:
        origin: _Origin = vars(self)["_origin"]
        return origin.given

    @property
    def graph(self) -> Outline | None:
        """Its parts, unless it is one fixed linear filter."""
        outline: Outline | None = vars(self)["_graph"]
        return outline

    @property
    def mask(self) -> Mask:
        if self.graph:
            raise InputError(f"{self.name} is not one fixed linear filter, so it has no single response.")
        mask: Mask = vars(self)["_mask"]
        return mask

    @property
    def constant_gain(self) -> int | None:
        """What a constant input must give before `gain_db`: 1 for itself, 0 for zero, and None with no promise."""
        if self.mask.target:
            return self.mask.target.constant_gain if self.interpolate == 1 else None  # some of its images pass
        if self.taps:
            return given_taps.constant_gain(self.taps, self.interpolate)
        kinds = (self.type, self.mask.shape, self._given.get("type"))
        if "lowpass" in kinds and self.passbands[0][0] == 0:
            return 1
        if self.stopbands[0] == (0, 0) or ("highpass" in kinds and self.stopbands[0][0] == 0):
            return 0
        return None

    @property
    def linear_phase(self) -> bool:
        """Whether the delay must be the same at every frequency. Given taps keep whatever phase they have."""
        return self.phase == "linear" and not self.taps

    @property
    def title(self) -> str:
        """Such as "a lowpass", or "a Butterworth lowpass of order 2"."""
        return named.title(self) if not self.graph and self.mask.target else f"a {self.type}"

    @property
    def target_sections(self) -> coefficients.Rows | None:
        """SciPy's second-order sections of a filter by name or by sections, at the filter's rate."""
        return getattr(self.mask.target, "rows", None)

    @property
    def notches(self) -> Bands:
        """The frequency and the bandwidth of each of `notch`, in cycles per sample."""
        places = sorted({at / self.filter_rate for at in self.notch or ()})
        return tuple((at, at / (self.notch_q or bands.DEFAULT_Q)) for at in places)

    @property
    def taps_file(self) -> Path | None:
        """Where the taps were read from."""
        return self._given["taps"].file if self.taps else None

    @property
    def files(self) -> list[Path]:
        """All that its taps, sections and curves were read from."""
        if self.graph:
            return [path for ask in self.graph.asks if ask.spec for path in ask.spec.files]
        loaded = (self._given[key] for key in coefficients.FILE_KEYS if key in self._given)
        return [each.file for each in loaded if each.file]

    @property
    def chip(self) -> Chip | None:
        """The chip or the board that `cpu` named."""
        chip: Chip | None = vars(self)["_chip"]
        return chip

    @property
    def preferred_ram(self) -> int | None:
        """`max_ram`, or else half of the chip's RAM: a default that a search keeps to if it can, and never fails on."""
        if self.max_ram or not self.chip or not self.chip.ram_bytes:
            return self.max_ram
        return min(self.chip.ram_bytes // 2, limits.MAX_STATE_BYTES)

    @cached_property
    def signal(self) -> SignalFormat:
        return SignalFormat(**{key.name: getattr(self, key.name) for key in fields(SignalFormat)})

    @cached_property
    def budget(self) -> Budget:
        return Budget(**{key.name: getattr(self, key.name) for key in fields(Budget)})

    @cached_property
    def brief(self) -> Brief:
        return Brief(self.signal, self.mask, self.budget)

    @property
    def target(self) -> Target:
        return self.chip.target if self.chip else TARGETS[self.cpu]

    @property
    def noise_limit(self) -> float:
        """In LSB rms. Bias may be a quarter of it."""
        return self.noise_lsb or limits.MAX_NOISE_LSB[self.format]

    @property
    def sample_bits(self) -> int:
        return self.inner_bits or (16 if self.format == "q15" else 32)

    @property
    def output_range(self) -> tuple[int, int]:
        """Where the output saturates."""
        half = 1 << (32 if self.inner_bits else self.sample_bits) - 1
        return -half, half - 1

    @property
    def code_bits(self) -> int:
        """Bits of an input word that count."""
        return self.input_bits or self.sample_bits

    @property
    def filter_rate(self) -> float:
        """The faster of the input's and the output's rate: the one that taps and delays refer to."""
        return self.sample_rate * (1 if self.graph else self.interpolate)

    @property
    def passbands(self) -> Bands:
        return self.mask.passbands

    @property
    def stopbands(self) -> Bands:
        return self.mask.stopbands


KEYS = {key.name: key for key in fields(Spec)}
PUBLIC_KEYS = {name: key for name, key in KEYS.items() if key.metadata["about"]}


def read_key(name: str, value: object) -> object:
    """The clean value of one key."""
    key = KEYS[name]
    try:
        return None if value is None and key.default is None else key.metadata["read"](words.plain(value))
    except InputError as error:
        raise KeyFault(f"{name} = {reprlib.repr(value)} {error}.", name) from None


def clean_keys(mapping: Mapping[str, object]) -> dict[str, object]:
    """The same values under their keys' proper spellings."""
    values, faults = _sorted_out(mapping)
    if faults:
        raise refusal(faults)
    return values


def _sorted_out(mapping: Mapping[str, object]) -> tuple[dict[str, Any], list[KeyFault]]:
    spellings = {words.squashed(key): key for key in KEYS}
    values: dict[str, object] = {}
    faults = []
    for written, value in mapping.items():
        key = spellings.get(words.squashed(str(written)))
        if key is None:
            cure = hints.for_key(str(written), PUBLIC_KEYS)
            faults.append(KeyFault(f"unknown key {reprlib.repr(written)}. {cure}", str(written)))
        elif key in values:
            faults.append(KeyFault(f"{key} is given twice. Remove one.", key))
        else:
            values[key] = value
    return values, faults


def _read(written: Mapping[str, object]) -> tuple[dict[str, Any], list[KeyFault]]:
    """The clean values of the keys that are not at their plain defaults."""
    given, faults = {}, []
    for key in sorted(written, key=lambda key: key not in ("type", "taps")):
        try:
            if (value := read_key(key, written[key])) != KEYS[key].default:
                given[key] = value
        except KeyFault as fault:
            faults.append(fault)
    if given.get("type") in ("lowpass", "highpass"):
        for key in ("passband", "stopband"):
            if isinstance(text := written.get(key), str) and _THOUSANDS.fullmatch(text):
                cure = "Write thousands with no separator, decimals with a point, and a range in brackets"
                faults.append(KeyFault(f"{key} = {text!r} is ambiguous. {cure}.", key))
    return given, faults


def _lacking(given: Mapping[str, Any], unread: set[str]) -> list[KeyFault]:
    faults = []
    if (
        "taps" not in given
        and not named.form_of(given)
        and not unread & {"type", "taps", *bands.BAND_KEYS, *named.KEYS}
    ):
        try:
            bands.require_edges(given)
        except KeyFault as fault:
            faults.append(fault)
    return faults if "sample_rate" in given.keys() | unread else [*faults, NO_SAMPLE_RATE]


def _spoils_bands(faults: list[KeyFault]) -> bool:
    """Whether what we would say of the bands could follow from these mistakes."""
    needed = {"type", *bands.BAND_KEYS, "taps", "taps_order", "taps_bits", "interpolate", *named.KEYS, "table"}
    return any(isinstance(fault, Lack) or needed.intersection(fault.keys) for fault in faults)


def _same(one: object, other: object) -> bool:
    return one is other or (isinstance(one, str | int | float) and type(one) is type(other) and one == other)


def _mapped(key: str, value: object) -> object:
    if not isinstance(value, tuple):
        return value
    if key == "part":
        return [table.mapping for table in value]
    if value and isinstance(value[0], tuple):
        return [list(band) for band in value]
    return value[0] if len(value) == 1 and key not in ("taps", "weights", "inputs", "outputs") else list(value)
