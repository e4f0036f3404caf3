"""Shifts of 24-bit and 32-bit words for the C that is left to avr-gcc, which would make most of them loops.

Whole bytes are moved. The bits that are left take one pass through the word each; or, if they are nearly a byte, the
word moves a byte too far and comes back through a spare register.
"""

Registers = tuple[str, ...]  # the lowest byte first

_BYTES = ("%A0", "%B0", "%C0", "%D0")
_SPARE = "__tmp_reg__"


def shift_instructions(shift: int, word_bits: int) -> list[str]:
    """Left if it is positive, and otherwise right with the sign."""
    word, (whole, bits) = _BYTES[: word_bits // 8], divmod(abs(shift), 8)
    ways = (_left, _left_and_back) if shift > 0 else (_right, _right_and_back)
    return min((way(word, whole, bits) for way in ways), key=len)


def _doubled(registers: Registers) -> list[str]:
    return [f"lsl {registers[0]}", *(f"rol {register}" for register in registers[1:])]


def _halved(registers: Registers, first: str) -> list[str]:
    return [f"{first} {registers[-1]}", *(f"ror {register}" for register in reversed(registers[:-1]))]


def _moved_down(word: Registers, kept: Registers) -> list[str]:
    """To the lowest bytes, with the sign of the last in the rest."""
    moves = [f"mov {to}, {source}" for to, source in zip(word, kept, strict=False) if to != source]
    sign, filled = kept[-1], word[len(kept) :]
    spread = [f"lsl {sign}", f"sbc {sign}, {sign}"] if filled else []
    return moves + spread + [f"mov {to}, {sign}" for to in filled if to != sign]


def _moved_up(word: Registers, kept: Registers) -> list[str]:
    places = zip(reversed(word), reversed(kept), strict=False)
    moves = [f"mov {to}, {source}" for to, source in places if to != source]
    return moves + [f"clr {register}" for register in word[: -len(kept)]]


def _right(word: Registers, whole: int, bits: int) -> list[str]:
    return _moved_down(word, word[whole:]) + bits * _halved(word[: len(word) - whole], "asr")


def _right_and_back(word: Registers, whole: int, bits: int) -> list[str]:
    kept = word[whole:]
    back = [*_doubled(kept), f"sbc {_SPARE}, {_SPARE}", *(7 - bits) * _doubled((*kept, _SPARE))]
    return back + _moved_down(word, (*kept[1:], _SPARE))


def _left(word: Registers, whole: int, bits: int) -> list[str]:
    return _moved_up(word, word[: len(word) - whole]) + bits * _doubled(word[whole:])


def _left_and_back(word: Registers, whole: int, bits: int) -> list[str]:
    kept = (_SPARE, *word[: len(word) - whole])
    return [f"clr {_SPARE}", *(8 - bits) * _halved(kept, "lsr"), *_moved_up(word, kept[:-1])]
