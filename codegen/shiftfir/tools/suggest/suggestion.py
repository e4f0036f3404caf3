"""A recording's findings with the offers that follow from them, and an offer as a spec file."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from shiftfir.compiler.spec.file import as_toml
from shiftfir.support import limits
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import InputError
from shiftfir.support.progress import Progress, silent
from shiftfir.support.templating import render_template
from shiftfir.tools.recording import Options, opened
from shiftfir.tools.recording.model import Log, RecordingError
from shiftfir.tools.suggest.findings import Findings, findings_of, sentences, why_no_filter
from shiftfir.tools.suggest.offers import Offer, offers_for
from shiftfir.tools.suggest.stretches import LENGTH, Stretches

_FEWEST_SAMPLES = 200
_LARGEST_VALUE = 1e100  # so that squares stay finite
_COMMENT_WIDTH = 110


@dataclass(frozen=True, eq=False)
class Suggestion:
    column: str
    findings: Findings
    offers: tuple[Offer, ...]  # gentle, balanced and strong; none if no filter would help
    excerpt: Floats  # the start of the recording
    log: Log = field(default_factory=Log)

    @property
    def sentences(self) -> list[str]:
        return [*sentences(self.findings), *([] if self.offers else [why_no_filter(self.findings)])]


def suggest(path: Path, options: Options, sample_rate: float | None = None, progress: Progress = silent) -> Suggestion:
    """For the first signal in a file, or the first that the options choose."""
    with opened(path, options) as recording:
        column, rate, blocks = recording.signal(sample_rate, progress)
        return replace(_suggestion(blocks, rate, column), log=recording.log)


def suggest_for(samples: Floats, sample_rate: float, column: str = "the signal") -> Suggestion:
    return _suggestion([np.asarray(samples, float)], sample_rate, column)


def _suggestion(blocks: Iterable[Floats], rate: float, column: str) -> Suggestion:
    if not limits.MIN_HERTZ <= rate <= limits.MAX_HERTZ:
        raise InputError(f"a sample rate of {rate:g} Hz is not allowed. Give the samples in a second, above 0.")
    stretches = Stretches.of(blocks)
    if stretches.count < _FEWEST_SAMPLES:
        raise RecordingError(f"{stretches.count} samples are too few to judge. Record {_FEWEST_SAMPLES} or more.")
    peak = max(float(np.abs(samples).max()) for samples in stretches.kept)
    if math.isnan(peak) or peak > _LARGEST_VALUE:
        raise RecordingError(f"{column} holds {peak:g}, which is no reading. Replace it.")
    found = findings_of(stretches, rate)
    return Suggestion(column, found, offers_for(found), stretches.kept[0][:LENGTH])


def spec_text(suggestion: Suggestion, offer: Offer, extra: Mapping[str, object] | None = None) -> str:
    """With the findings and the other offers as comments. `extra` holds more keys, such as `cpu`."""
    keys = {**(extra or {}), **offer.keys}
    parts = offer.keys.get("part", [])
    found = suggestion.findings
    has_spare_bits = found.adc_bits and found.adc_bits < 16
    return render_template(
        "suggest/spec.toml.j2",
        column=as_toml("".join(filter(str.isprintable, suggestion.column))[:60]),
        findings=[line for one in suggestion.sentences for line in textwrap.wrap(one, _COMMENT_WIDTH)],
        offer=offer,
        offers=suggestion.offers,
        settings=_settings({key: value for key, value in keys.items() if key != "part"}),
        parts=[_settings(part) for part in parts],
        adc=_settings({"input_bits": found.adc_bits, "input_signed": found.low < 0}) if has_spare_bits else [],
    )


def _settings(keys: Mapping[str, object]) -> list[tuple[str, str]]:
    return [(key, as_toml(value)) for key, value in keys.items()]
