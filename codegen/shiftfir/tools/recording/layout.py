"""What a text's lines hold. `delimited` and `labelled` each work this out from its first lines."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from shiftfir.tools.recording import timing
from shiftfir.tools.recording.model import NO_COLUMN, RecordingError
from shiftfir.tools.recording.numerals import PREFIXED, Notation

_MOST_SENSORS = 64
_LONGEST_CYCLE = 8  # of numbers that may be sensors'; a longer one is a counter's
_USUAL_SHARE = 0.6  # of the commonest label's lines, for another to belong in each row
_FEWEST_LINES = 3  # with one label, for it to be a sensor's and not a message
_SENSOR_NAME = re.compile(
    r"(?:sensor|probe|chan(?:nel)?|ch|node|dev(?:ice)?|axis|pin|addr(?:ess)?|source|tag|topic|variable|signal|id)"
    r"[ _]?(?:id|no|num(?:ber)?|name|#)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Field:
    name: str
    notation: Notation | None  # None for text

    @property
    def heading(self) -> str:
        unit = self.notation.unit if self.notation else ""
        return f"{self.name} ({unit})".strip() if unit in timing.UNITS and "(" not in self.name else self.name


@dataclass(frozen=True)
class Layout:
    """Sensors may take turns, each with a label of its own. A row of the recording then has a line from each."""

    split: Callable[[str], tuple[str, list[str]]]  # into a label and cells. A ValueError says what is wrong
    fields: Mapping[str, Sequence[Field]]  # by label
    first_line: int
    preamble: Sequence[str] = ()  # what a header says beside its lines' own text
    header_line: str | None = None  # which a logger may repeat


def usual_labels(labels: Sequence[str], with_rare: bool) -> list[str]:
    """In the order in which they first come. Rare ones can only be filtered alone, so they count only on request."""
    counts = Counter(labels)
    most = max(counts.values())
    least = min(_USUAL_SHARE * most, _FEWEST_LINES) if with_rare else _USUAL_SHARE * most
    return [label for label, count in counts.items() if count >= least]


def is_sensor_number(name: str, place: int, values: Sequence[str]) -> bool:
    """Whether whole numbers say which sensor a line is from. Only their name can tell them from a short counter."""
    if not take_turns(values) or not all(value.isdigit() or PREFIXED.fullmatch(value) for value in values):
        return False
    if names_sensor(name) or timing.may_name_time(name) or len(set(values)) > _LONGEST_CYCLE:
        return names_sensor(name)
    raise RecordingError(
        f"column {place + 1} repeats {len(set(values))} numbers in turn. If they tell sensors apart, give "
        f"--label-column {place + 1}; if not, --label-column {NO_COLUMN}."
    )


def names_sensor(name: str) -> bool:
    return bool(_SENSOR_NAME.fullmatch(name))


def recur(values: Sequence[str]) -> bool:
    """Whether there are few enough different values for them to be labels."""
    return len(set(values)) <= min(_MOST_SENSORS, len(values) / 2)


def take_turns(values: Sequence[str]) -> bool:
    """Whether a few values follow one another in a fixed order, but for a lost line here and there."""
    usual_steps: dict[str, int] = {}  # how often each value is followed by the one that usually follows it
    for (value, following), count in Counter(pairwise(values)).most_common():
        if following != value:
            usual_steps.setdefault(value, count)
    return recur(values) and sum(usual_steps.values()) >= 0.9 * (len(values) - 1)
