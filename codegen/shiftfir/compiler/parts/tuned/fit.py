"""Find the narrowest words and the smallest table that hold a tunable filter to its tolerance."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

import numpy as np

from shiftfir.compiler.designs.faults import BIAS_SHARE, MARGIN
from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.fixed.nodes.loop import QUIET
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.parts.base import Context, Signal
from shiftfir.compiler.parts.tuned import circuits, proof, table
from shiftfir.compiler.parts.tuned.circuits import STATE_VARIABLE, Circuit, Product
from shiftfir.compiler.parts.tuned.part import SHAPES, Tuned, largest_entry
from shiftfir.compiler.parts.tuned.prototypes import Section, sections_of
from shiftfir.compiler.parts.tuned.table import Axis
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.stages.compound import PHASE_STEPS
from shiftfir.support import limits
from shiftfir.support.arrays import Complexes, Floats, Integers
from shiftfir.support.errors import UnmetSpecError

_TENTHS = 10  # settings of a boost in a decibel
_SHARE = 0.85  # of the tolerance that a table may use at the settings that are tried; the rest is for those between
_SETTINGS_TRIED = 1024
# Of a frequency, as they are tried. Beside a boost they start lower, since the proof takes every pair.
_POSITION_BITS, _BITS_BESIDE_BOOST = (13, 16, 19), (8, 10, 12, 14)
_WIDEST_BOOST = 5  # bits of settings between entries: 3.2 dB
_NEARLY, _STALLED = 20, 0.9  # times the tolerance; and times the miss of a table an eighth as long
_MOST_ENTRIES = 2048  # of a table, for each coefficient
_NORMS_TRIED = np.linspace(0.15, 1, 12)  # dampings, as shares of the most that the section has
_LONGEST_SETTLING = 32 * limits.MAX_RINGING  # samples
_MOST_NORM_DAMPING = 1.8  # a norm needs less than 2
_NARROWING, _MOST_NARROWINGS = 0.7, 12  # of a range that is refused, in octaves or decibels around the setting
# Frequencies at which a response is held: over a section's corner, and in bandwidths from it.
_WIDE_GRID, _NEAR_GRID = np.geomspace(1e-2, 1e2, 21), np.linspace(-1.5, 1.5, 19)

_Ranges = dict[str, tuple[float, float]]


def fitted(ask: Ask, source: Signal, context: Context) -> Tuned:
    if part := _Fit(ask, source, context).best():
        return part

    def holds(keys: _Ranges) -> bool:
        return bool(_Fit(replace(ask, keys={**ask.keys, **keys}), source, context).best())

    if keys := next(filter(holds, islice(_narrowed(ask), _MOST_NARROWINGS)), None):
        for key, end in product(keys, (0, 1)):  # often only one end was to blame
            low, high = (ask.keys[key][at] if at == end else keys[key][at] for at in (0, 1))
            keys |= {key: (low, high)} if holds(keys | {key: (low, high)}) else {}
        cure = " and ".join(f"{key} = [{low:g}, {high:g}]" for key, (low, high) in keys.items())
        raise UnmetSpecError(f"the filter cannot be proven and held to its tolerance over that range. {cure} can.")
    raise UnmetSpecError(
        "the filter cannot be proven and held to its tolerance while it is tuned. Raise tolerance_db, lower error_db "
        "or q, or decimate in a part before it."
    )


def _narrowed(ask: Ask) -> Iterator[_Ranges]:
    assert ask.spec
    frequency, boost, share = _frequency(ask), ask.spec.boost_db or 0, 1.0
    while share := share * _NARROWING:
        keys = {}
        if "tune" in ask.keys:
            low, high = (float(f"{frequency * (end / frequency) ** share:.4g}") for end in ask.keys["tune"])
            keys["tune"] = min(low, frequency), max(high, frequency)
        if "tune_boost_db" in ask.keys:
            low, high = (round(boost + (end - boost) * share, 1) for end in ask.keys["tune_boost_db"])
            keys["tune_boost_db"] = min(low, boost), max(high, boost)
        yield keys


def _frequency(ask: Ask) -> float:
    assert ask.spec
    return ask.spec.center or (ask.spec.cutoff or (0.0,))[0]


class _Fit:
    def __init__(self, ask: Ask, source: Signal, context: Context) -> None:
        assert ask.spec and ask.spec.tolerance_db and ask.spec.error_db
        self._ask, self._source, self._context, self._sections = ask, source, context, sections_of(ask.spec)
        self._tolerance_db, self._error_db, self._boost_db = (
            ask.spec.tolerance_db,
            ask.spec.error_db,
            ask.spec.boost_db or 0,
        )
        self._settings = self._spread(self._axes(_POSITION_BITS[0]))
        exact = self._coefficients(self._settings)
        self._frequencies = self._grid(exact)
        self._wanted = np.prod(
            [
                circuits.response(section.circuit([Product(at, 0) for at in range(len(own))]), own, self._frequencies)
                for section, own in zip(self._sections, exact, strict=True)
            ],
            axis=0,
        )

    def best(self) -> Tuned | None:
        """Coefficients that need no right shift are cheaper, and less precise."""
        for word_bits, least_shift in ((WORD_BITS, 0), (WORD_BITS, 1 - WORD_BITS), (WIDEST_BITS, 1 - WORD_BITS)):
            with suppress(Overflow):
                if (drawn := self._smallest_table(word_bits, least_shift)) and (part := self._proven(drawn)):
                    return part
        return None

    def _axes(self, position_bits: int) -> tuple[Axis, ...]:
        """Each with as few entries as it can have."""
        keys, axes = self._ask.keys, []
        if "tune" in keys:
            ends = (*keys["tune"], _frequency(self._ask))
            low, high, start = (min(round(at / self._ask.rate * PHASE_STEPS), PHASE_STEPS // 2 - 1) for at in ends)
            axes.append(Axis(False, low, high, start, max((high - low).bit_length() - position_bits, 0), 1))
        if "tune_boost_db" in keys:
            low, high, start = (round(at * _TENTHS) for at in (*keys["tune_boost_db"], self._boost_db))
            axes.append(Axis(True, low, high, start, 0, 1))
        widths = (
            min(axis.positions.bit_length(), _WIDEST_BOOST if axis.is_boost else table.MOST_FRACTION_BITS)
            for axis in axes
        )
        return tuple(axis._replace(fraction_bits=bits) for axis, bits in zip(axes, widths, strict=True))

    def _spread(self, axes: Sequence[Axis]) -> list[Integers]:
        """Settings to try: the corners of the range, and a seeded sample in which low frequencies have their share."""
        rng, settings = np.random.default_rng(0), []
        for number, axis in enumerate(axes):
            even = rng.uniform(axis.low, axis.high, _SETTINGS_TRIED // 2)
            rest = (
                rng.uniform(axis.low, axis.high, len(even))
                if axis.is_boost
                else np.geomspace(axis.low or 1, axis.high, len(even))
            )
            corners = np.tile(np.repeat([axis.low, axis.high], 1 + number), 2 - number)
            settings.append(np.r_[corners, even, rest].round().astype(np.int64))
        return settings

    def _coefficients(self, settings: Sequence[Integers | Floats]) -> list[Floats]:
        """Of each section: a row for each coefficient, and a column for each setting."""
        keys = self._ask.keys
        fixed = np.ones(len(settings[0]))
        frequency = settings[0] / PHASE_STEPS if "tune" in keys else fixed * _frequency(self._ask) / self._ask.rate
        boost_db = settings[-1] / _TENTHS if "tune_boost_db" in keys else fixed * self._boost_db
        return [np.array(section.coefficients(frequency, boost_db)) for section in self._sections]

    def _grid(self, exact: list[Floats]) -> Floats:
        """For each setting, the frequencies at which the response is held."""
        section, own = self._sections[-1], exact[-1]
        if section.form != STATE_VARIABLE:
            return np.asarray(np.arctan(np.minimum(own[0], 1)[:, None] * _WIDE_GRID) / np.pi)
        near = np.exp(np.minimum(_damping(own), 1)[:, None] * _NEAR_GRID)
        return np.asarray(np.arctan(own[2][:, None] * np.c_[np.tile(_WIDE_GRID, (len(near), 1)), near]) / np.pi)

    def _smallest_table(self, word_bits: int, least_shift: int) -> Tuned | None:
        """The axis that gains most has its entries doubled, until the tolerance is met."""
        for position_bits in _BITS_BESIDE_BOOST if "tune_boost_db" in self._ask.keys else _POSITION_BITS:
            axes = self._axes(position_bits)
            if math.prod(axis.positions for axis in axes) > table.MOST_POSITIONS:
                break
            choices, misses = [axes], []
            while choices:
                parts = [self._drawn(each, word_bits, least_shift) for each in choices]
                miss, part = min(zip(map(self._miss, parts), parts, strict=True), key=lambda pair: pair[0])
                if miss <= _SHARE:
                    return part
                misses.append(miss)
                if miss < _NEARLY and misses[-1] > _STALLED * misses[max(len(misses) - 4, 0)] and misses[3:]:
                    break
                choices = list(_finer(part.axes))
        return None

    def _drawn(self, axes: tuple[Axis, ...], word_bits: int, least_shift: int) -> Tuned:
        """With its table and its circuits, and no scale yet."""
        columns: dict[tuple[int, ...], int] = {}
        sections, largest = [], largest_entry(word_bits)
        for section, entries in zip(self._sections, self._entries(axes), strict=True):
            products = []
            for values in entries:
                size = max(float(np.abs(values).max()), 2.0**-WORD_BITS) * 2 ** (word_bits // 2)
                shift = min(max(math.ceil(math.log2(size / largest)), least_shift), WORD_BITS - 1)
                column = np.rint(np.ldexp(values, word_bits // 2 - shift)).clip(-largest, largest).astype(np.int64)
                kept = tuple(column.tolist() if np.ptp(column) else column[:1].tolist())
                products.append(Product(columns.setdefault(kept, len(columns)), shift))
            sections.append(section.circuit(products))
        coarser = (
            max(max(term.shift for term in sections[-1].assignments[-1]) - 1, 0)
            if self._ask.spec and self._ask.spec.boost_db is not None
            else 0
        )
        sections[-1] = circuits.coarsened(sections[-1], coarser)
        dampings, scale = (1.0,) * len(sections), self._context.scale
        fields = (
            axes,
            tuple(columns),
            tuple(sections),
            dampings,
            word_bits,
            0,
            coarser,
            scale,
            SHAPES.index(self._sections[0].kind),
        )
        return Tuned((self._source,), *fields, self._tolerance_db, self._error_db)

    def _entries(self, axes: tuple[Axis, ...]) -> list[Floats]:
        """The last along an axis lies beyond its end, on the line through the end."""
        places = [axis.origin + np.arange(axis.entries) * 2.0 ** (axis.drop + axis.fraction_bits) for axis in axes]
        inside = [np.r_[at[:-1].clip(max=axis.high), axis.high] for at, axis in zip(places, axes, strict=True)]
        sections = []
        for own in self._coefficients([each.ravel() for each in np.meshgrid(*inside, indexing="ij")]):
            values = own.reshape(len(own), *map(len, places))
            for number, (at, axis) in enumerate(zip(places, axes, strict=True), 1):
                along = np.moveaxis(values, number, 0)
                along[-1] = along[-2] + (along[-1] - along[-2]) * (at[-1] - at[-2]) / max(axis.high - at[-2], 1)
            sections.append(values.reshape(len(own), -1))
        return sections

    def _sets(self, part: Tuned) -> Floats:
        """The coefficients that the C works out for the settings that are tried."""
        positions = [
            (at - axis.origin + (1 << axis.drop >> 1)) >> axis.drop
            for at, axis in zip(self._settings, part.axes, strict=True)
        ]
        return np.ldexp(table.interpolated(part.columns, part.axes, positions), -part.coefficient_bits)

    def _miss(self, part: Tuned) -> float:
        """The worst error, as a share of the tolerance."""
        sets, wanted = self._sets(part), np.abs(self._wanted)
        with np.errstate(all="ignore"):
            gains: Complexes = np.prod(
                [circuits.response(one, sets, self._frequencies) for one in part.sections], axis=0
            )
        allowed = (10 ** (self._tolerance_db / 20) - 1) * wanted + 10 ** (-self._error_db / 20) * wanted.max(axis=1)[
            :, None
        ]
        return float(np.nan_to_num(np.abs(gains * 2.0**part.coarser - self._wanted) / allowed, nan=np.inf).max())

    def _proven(self, drawn: Tuned) -> Tuned | None:
        """Its words are lifted as far as they can be. Their roundings must then vanish in the output's."""
        sets, exact = self._sets(drawn), self._coefficients(self._settings)
        dampings = tuple(_best_norm(*each, sets) for each in zip(self._sections, drawn.sections, exact, strict=True))
        part = replace(drawn, dampings=dampings)
        reach = part.reach
        room = (2 ** (part.word_bits - 1) * (1 - 2**-8) - reach.slack) / (reach.gain * self._source.peak)
        if room < 2.0 ** (1 - WORD_BITS):
            return None
        part = replace(part, lift=math.floor(math.log2(room)))
        reach = part.reach
        lsb, allowed_bias = 2.0**part.drop, MARGIN * BIAS_SHARE * self._context.noise
        if part.drop < 1 or reach.output_slack > QUIET * lsb or reach.bias > allowed_bias * lsb:
            return None
        return part if part.outputs and part.settle <= _LONGEST_SETTLING else None


def _finer(axes: tuple[Axis, ...]) -> Iterator[tuple[Axis, ...]]:
    for at, axis in enumerate(axes):
        finer = (*axes[:at], axis._replace(fraction_bits=axis.fraction_bits - 1), *axes[at + 1 :])
        if axis.fraction_bits > 1 and math.prod(each.entries for each in finer) <= _MOST_ENTRIES:
            yield finer


def _damping(coefficients: Floats) -> Floats:
    """The k of a state-variable section."""
    drive, loss, gain = coefficients[:3]
    return np.asarray(loss / drive - gain)


def _best_norm(section: Section, circuit: Circuit, exact: Floats, sets: Floats) -> float:
    """The one that leaves most bits between the largest word and the roundings."""
    if section.form != STATE_VARIABLE:
        return 1.0
    spans = {}
    for damping in (_NORMS_TRIED * min(float(_damping(exact).max()), _MOST_NORM_DAMPING)).tolist():
        with suppress(Overflow):
            bounds = proof.bounds(circuit, rounded := float(f"{damping:.4g}"), lambda: [sets])
            spans[rounded] = bounds.gains.max() * bounds.slack[-1]
    if not spans:
        raise Overflow("no norm suits every setting")
    return min(spans, key=spans.__getitem__)
