"""Logs, whose lines are sentences with numbers in them: `Probe 0: level=10.3 mm`.

Every character of a line belongs to a value or to the wording around the values, and only lines that are worded alike
come from one sensor. A number may be a part of the wording, as the 0 above is; that shows in how seldom it changes.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from shiftfir.tools.recording import numerals
from shiftfir.tools.recording.layout import Field, Layout, is_sensor_number, recur, take_turns, usual_labels
from shiftfir.tools.recording.lines import CLOCK, DATE, Line, quoted
from shiftfir.tools.recording.model import NO_COLUMN, Options, RecordingError

_GAP = "\0"  # stands for a value in a line's wording
_ASSIGNED = r"(?:(?<=[:=])|(?<=[:=] ))"
_VALUE = {
    mark: re.compile(
        rf"((?<!\d)(?:{CLOCK}|{DATE}(?:\.\d+)?(?![\d.]))|{numerals.PREFIXED.pattern}|\b[0-9A-F]{{8,}}(?=:)"
        rf"|{_ASSIGNED}(?:[0-9A-Fa-f]+|[A-Za-z]\w*)\b(?![-+.,]\d| ?[:=]|(?<=[^\W\d]) [-+]?\d)"
        rf"|[-+\N{{MINUS SIGN}}]?(?:\d+(?:[{mark}]\d+)?|(?<![\w.])\.\d+){numerals.EXPONENT})"
    )
    for mark in ".,"
}
_PAIR = re.compile(r"(?<![\d,.:])(\d+),(\d+)(?![\d.:]|,[-+]?\d)")
_PUNCTUATION = " ,;|:=\"'{}<>-\x02\x03"


def find_layout(lines: Sequence[Line], options: Options) -> Layout | None:
    mark = numerals.named_mark(options.decimal) or _decimal_mark(lines)
    by_wording = defaultdict(list)
    for line in lines:
        wording, values = _parts(line.text, mark)
        by_wording[wording].append(values)
    in_label = {wording: _label_places(wording, rows, options) for wording, rows in by_wording.items()}

    def labelled(text: str) -> tuple[str, list[str]]:
        wording, values = _parts(text, mark)
        places, (label, *texts) = in_label.get(wording, set()), wording.split(_GAP)
        for at, (value, following) in enumerate(zip(values, texts, strict=True)):
            label += (value if at in places else _GAP) + following
        return label, [value for at, value in enumerate(values) if at not in places]

    found = [(line.number, *labelled(line.text)) for line in lines]
    found = [(number, label, row) for number, label, row in found if any(map(_is_reading, row))]
    if len({label for _, label, _ in found}) == len(found):  # no two are alike
        return None
    fields = {
        label: _fields(label, [row for _, its_label, row in found if its_label == label], mark)
        for label in usual_labels([label for _, label, _ in found], bool(options.columns))
    }
    first = next(number for number, label, _ in found if label in fields)
    turns = sum(label in fields for _, label, _ in found) / len(fields)
    headings = [wording for wording, rows in by_wording.items() if _GAP not in wording and len(rows) > 0.9 * turns]
    fields |= {heading: [] for heading in headings}  # such as a line that opens each round of readings

    def split(text: str) -> tuple[str, list[str]]:
        label, values = labelled(text)
        if label not in fields:
            raise ValueError(f"{quoted(text)} is not worded as the readings from line {first} on are")
        return label, values

    return Layout(split, fields, first)


def _parts(text: str, mark: str) -> tuple[str, list[str]]:
    """The wording, without the spaces that align the values, and the values."""
    parts = _VALUE[mark].split(" ".join(text.replace(_GAP, "").split()))
    return re.sub(r"(?<=[^\w\0]) (?=\0)|(?<=\0) (?=[,;)\]])", "", _GAP.join(parts[::2])), parts[1::2]


def _is_reading(value: str) -> bool:
    return numerals.is_number(value) or bool(re.fullmatch(r"[0-9A-Fa-f]+", value))


def _label_places(wording: str, rows: Sequence[Sequence[str]], options: Options) -> set[int]:
    """Which of a line's values only say whose readings the others are."""
    texts, places = wording.split(_GAP), set()
    for at, values in enumerate(zip(*rows, strict=True)):
        before, after = texts[at], texts[at + 1]
        is_glued = before[-1:].isalpha() or before.endswith(("^", "_", "#", "\\"))
        is_heading = not before.endswith((":", "=")) and bool(re.match(r"[^,;]*[:=]", after))
        name = _name(before)
        if len(set(values)) == 1 and (is_glued or is_heading):
            places.add(at)
        elif options.label_column:
            if options.label_column != NO_COLUMN and options.label_column.lower() in (name.lower(), str(at + 1)):
                places.add(at)
        elif (
            (is_heading and recur(values))
            or (take_turns(values) and (is_glued or not numerals.is_number(values[0])))
            or (at < len(texts) - 2 and is_sensor_number(name, at, values))
        ):
            places.add(at)
    return places if len(places) < len(texts) - 1 else set()


def _fields(label: str, rows: Sequence[Sequence[str]], mark: str) -> list[Field]:
    """The text between two values is the unit of one, and then the name of the other."""
    texts, fields = label.split(_GAP), []
    units = ["", *(_unit(text, at == len(texts) - 1) for at, text in enumerate(texts) if at)]
    for at, cells in enumerate(zip(*rows, strict=True)):
        name = _name(texts[at].lstrip().removeprefix(units[at]))
        if units[at + 1] in ("s", "ms", "us") or (units[at + 1] and not name):
            name = f"{name} ({units[at + 1]})".strip()
        fields.append(Field(name, numerals.notation_of(cells, mark)))
    return fields


def _unit(text: str, is_last: bool) -> str:
    word, _, rest = re.sub(r"[,;|]", " ,", text.lstrip()).partition(" ")
    return word if numerals.UNIT.fullmatch(word) and (rest.strip(":=") or is_last) else ""


def _name(text: str) -> str:
    if text.endswith(("(", "[")) and not re.search("[:=]", text):  # a logger's own stamp, as in `I (312) adc: 5`
        return ""
    return " ".join(re.sub(r"[\"':=]", " ", text).split()).lstrip(_PUNCTUATION + ")]").rstrip(_PUNCTUATION + "([")


def _decimal_mark(lines: Sequence[Line]) -> str:
    texts: Mapping[int, str] = {line.number: re.sub(CLOCK, "", line.text) for line in lines[len(lines) // 2 :]}
    pairs = [(number, pair) for number, text in texts.items() for pair in _PAIR.finditer(text)]
    if 4 * len(pairs) < len(texts) or not pairs or any(re.search(r"\d\.\d", text) for text in texts.values()):
        return "."
    if any(pair[2][0] == "0" and len(pair[2]) not in (1, 3) for _, pair in pairs):
        return ","
    raise comma_in_doubt(pairs[0][0], pairs[0][1][0])


def comma_in_doubt(line: int, text: str) -> RecordingError:
    return RecordingError(
        f"line {line}: {text} could be one number with a decimal comma, or two. "
        "Say which with --decimal comma or --decimal point."
    )
