"""Read values as people type them: any letter case, with or without a unit.

Each reader returns the clean value, or raises an InputError that continues a sentence begun by the key and its value.
"""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from itertools import islice
from numbers import Real

from shiftfir.support import limits
from shiftfir.support.errors import InputError

_QUANTITY = re.compile(
    r"([-+]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?) ?([A-Za-z/%\u00b5\u03bc]*)"
)
_FREQUENCY_UNIT = re.compile(r"([kmg]?)(|hz|hertz|sps|s/s)", re.IGNORECASE)
_PAIR = re.compile(r"[\[(]([^\[\]()]*)[\])]")
_SPAN = re.compile(r"([0-9.]{1,40}) ?([kKM]?(?:[Hh]z)?) ?(?:-|\u2013|to|\.\.) ?([0-9.]{1,40}) ?([kKM]?(?:[Hh]z)?)")
_SECONDS = {  # powers of ten
    **dict.fromkeys(("s", "sec", "second", "seconds"), 0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), -3),
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "usec", "microsecond", "microseconds"), -6),
    "ns": -9,
}
_BYTES = {
    **dict.fromkeys(("", "b", "byte", "bytes"), 1),
    **dict.fromkeys(("k", "kb", "kib", "kbyte", "kbytes"), 2**10),
    **dict.fromkeys(("m", "mb", "mib"), 2**20),
}
_MOST_EDGES = 64
_LONGEST_TIME = 10**9  # seconds
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def squashed(text: str) -> str:
    """What is left when case and separators don't count."""
    return re.sub(r"[\s_\-\u2010-\u2015]", "", text).lower()


def closest(word: str, known: Iterable[str]) -> str | None:
    by_spelling = {squashed(name): name for name in known}
    return next((by_spelling[match] for match in difflib.get_close_matches(squashed(word), by_spelling, 1)), None)


def choice(names: Iterable[str], aliases: Mapping[str, str] | None = None) -> Callable[[object], str]:
    spellings = {squashed(name): name for name in names}

    def read(value: object) -> str:
        word = squashed(value) if isinstance(value, str) else ""
        if found := spellings.get(word) or (aliases or {}).get(word):
            return found
        guess = closest(word, spellings.values())
        raise InputError(
            "is unknown. "
            + (f"Did you mean {guess}? " if guess else "")
            + f"Choose from {', '.join(spellings.values())}"
        )

    vars(read)["choices"] = tuple(spellings.values())  # for a form to offer
    return read


def plain(value: object) -> object:
    """NumPy's scalars and arrays as Python's own."""
    if type(value).__module__ != "numpy" or not hasattr(value, "tolist"):
        return value
    if getattr(value, "ndim", 0) == 0 and isinstance(value.tolist(), float):
        return float(str(value))  # float32's 0.1 stays 0.1
    return value.tolist()


def truth(value: object) -> bool:
    if not isinstance(value, str | int) or (word := squashed(str(value))) not in _TRUTHS:
        raise InputError("is neither true nor false. Write one of those")
    return _TRUTHS[word]


def expression(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError('is not an expression. Write it in quotes, like "L7[10]^3 * H2"')
    return " ".join(value.split())


def count(lowest: int, highest: int, unit: str = "", other: str = "") -> Callable[[object], int]:
    def read(value: object) -> int:
        wanted = f"a whole number{f' of {unit}' if unit else ''} from {lowest} to {highest}{other and f', {other}'}"
        number, written_unit = _quantity(value, wanted)
        if written_unit.lower() not in ("", unit, unit[:-1]) or not lowest <= number <= highest or number % 1:
            raise InputError(f"is not allowed. Write {wanted}")
        return int(number)

    return read


def ripple(value: object) -> float:
    if isinstance(value, str) and value.strip().startswith(("±", "+-", "+/-")):
        raise InputError("is ambiguous. Ripple is peak to peak here: write 1 for 0.5 dB either way")
    number = _decibels(value)
    if not limits.MIN_RIPPLE_DB <= number <= limits.MAX_RIPPLE_DB:
        raise InputError(
            f"is out of range. Write {limits.MIN_RIPPLE_DB:g} to {limits.MAX_RIPPLE_DB:g} dB, peak to peak"
        )
    return number


def attenuation(value: object) -> float:
    number = abs(_decibels(value))
    if not number:
        raise InputError("asks for no filter. Write how far down the stopband must be, such as 60")
    return number


def attenuations(value: object) -> float | tuple[float, ...]:
    """One, or a list in brackets."""
    if not _is_list(value) and not (isinstance(value, str) and value.lstrip().startswith("[")):
        return attenuation(value)
    first, *others = map(attenuation, _items(value))
    return (first, *others) if others else first


def lsb(value: object) -> float:
    wanted = "a number of LSB above 0, such as 2"
    number, unit = _quantity(value, wanted)
    if unit.lower() not in ("", "lsb") or not 0 < number < 2**31:
        raise InputError(f"is not allowed. Write {wanted}")
    return float(number)


def number(lowest: float, highest: float, *units: str) -> Callable[[object], float]:
    def read(value: object) -> float:
        wanted = f"a number from {lowest:g} to {highest:g}{f', in {units[0]}' if units else ''}"
        amount, unit = _quantity(value, wanted)
        if unit.lower() not in ("", *map(squashed, units)) or not lowest <= amount <= highest:
            raise InputError(f"is not allowed. Write {wanted}")
        return float(amount)

    return read


def delay(value: object) -> int | str:
    """Samples, or else a time, as text in seconds."""
    amount, unit = _quantity(value, 'a number of samples, or a time such as "1.9 ms"')
    if unit.lower() not in _SECONDS:
        return count(0, limits.MAX_ORDER // 2, "samples", 'or a time such as "1.9 ms"')(value)
    if amount < 0:
        raise InputError("is negative. Write the most delay that you can accept")
    return f"{amount.scaleb(_SECONDS[unit.lower()]).normalize()} s"


def seconds(value: object) -> float:
    wanted = 'a time above 0, in seconds or as text such as "125 ms"'
    amount, unit = _quantity(value, wanted)
    if (unit and unit.lower() not in _SECONDS) or not 0 < amount < _LONGEST_TIME:
        raise InputError(f"is not allowed. Write {wanted}")
    return float(amount.scaleb(_SECONDS.get(unit.lower(), 0)))


def listed(read: Callable[[object], float]) -> Callable[[object], tuple[float, ...]]:
    return lambda value: tuple(map(read, _items(value)))


def size(value: object) -> int:
    wanted = f'a whole number of bytes from 1 to {limits.MAX_STATE_BYTES}, or a size such as "4 kB"'
    amount, unit = _quantity(value, wanted)
    scale = _BYTES.get(unit.lower())
    if not scale or not 1 <= amount * scale <= limits.MAX_STATE_BYTES or (scale == 1 and amount % 1):
        raise InputError(f"is not allowed. Write {wanted}")
    return int(amount * scale)


def frequency(value: object, may_be_zero: bool = False) -> float:
    wanted = 'a frequency, such as 1500 or "1.5 kHz"'
    number, unit = _quantity(value, wanted)
    match = _FREQUENCY_UNIT.fullmatch(unit)
    if not match:
        raise InputError(f"has an unknown unit. Write {wanted}")
    if match[1] == "m" and unit != "mHz":
        raise InputError("is ambiguous. Write MHz for megahertz or mHz for millihertz")
    hertz = float(number.scaleb(-3 if unit == "mHz" else {"": 0, "k": 3, "m": 6, "g": 9}[match[1].lower()]))
    if hertz == 0 and may_be_zero:
        return 0.0
    if not limits.MIN_HERTZ <= hertz <= limits.MAX_HERTZ:
        raise InputError(
            f"is out of range. Write a frequency above 0, from {limits.MIN_HERTZ:g} to {limits.MAX_HERTZ:g} Hz"
        )
    return hertz


def frequencies(value: object) -> tuple[float, ...]:
    """One frequency, or several in a list or in text."""
    return tuple(map(frequency, _items(value)))


def bands(value: object) -> tuple[float, ...] | tuple[tuple[float, ...], ...]:
    """One edge or several, or a list of pairs. In such a list, a lone frequency is a band of no width."""
    if isinstance(value, str) and (pairs := _PAIR.findall(value)) and (len(pairs) > 1 or value.count("[") > 1):
        if _PAIR.sub("", value).strip("[]() ,;\n\t"):
            raise InputError("is not a list of bands. Write pairs, such as [[0, 45], [55, 450]]")
        value = [_items(pair) for pair in pairs]
    items = _items(value)
    if not any(map(_is_list, items)):
        return tuple(frequency(item, may_be_zero=True) for item in items)
    listed = [[frequency(edge, may_be_zero=True) for edge in _items(item)] for item in items]
    if any(len(band) > 2 for band in listed):
        raise InputError("is not a list of bands. Write pairs, such as [[0, 45], [55, 450]]")
    return tuple((band[0], band[-1]) for band in listed)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _items(value: object) -> list[object]:
    if isinstance(value, str):
        text = value.strip().strip("[]()").strip().removesuffix(",")
        if span := _SPAN.fullmatch(text):  # in "1-3 kHz" the unit is that of both
            return [span[1] + (span[2] or span[4]), span[3] + span[4]]
        value = [item.strip().strip("\"'") for item in re.split("[,;]", text)]
    items = list(islice(value, _MOST_EDGES + 1)) if isinstance(value, Iterable) and _is_list(value) else [value]
    if not 0 < len(items) <= _MOST_EDGES:
        raise InputError(f"is not allowed. Write from 1 to {_MOST_EDGES} frequencies or bands")
    return list(map(plain, items))


def _decibels(value: object) -> float:
    wanted = 'decibels, such as 60 or "0.5 dB"'
    number, unit = _quantity(value, wanted)
    if unit.lower() not in ("", "db"):
        raise InputError(f"has an unknown unit. Write {wanted}")
    return float(number)


def _quantity(value: object, wanted: str) -> tuple[Decimal, str]:
    """A finite number, and the unit written after it."""
    if isinstance(value, str):
        text = " ".join(value.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").split())
        if match := _QUANTITY.fullmatch(text):
            return Decimal(match[1]), match[2]
        if re.search("[0-9],[0-9]", text):
            raise InputError("is ambiguous. Write decimals with a point, and thousands with no separator")
    elif isinstance(value, Decimal) and value.is_finite():
        return value, ""
    elif isinstance(value, int) and not isinstance(value, bool):
        return Decimal(value), ""
    elif isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return Decimal(repr(float(value))), ""
    raise InputError(f"is not a number. Write {wanted}")
