"""The core and the RAM behind a chip's or a board's name."""

import difflib
import re
from dataclasses import dataclass
from functools import lru_cache

from shiftfir.compiler.targets.chip_table import BOARDS, CHIPS, COMMON_CHIPS, STM32, XTENSA
from shiftfir.compiler.targets.families import TARGETS

_MAKERS = re.compile("^(arduino|raspberrypi|raspberry|pi(?=pico)|generic)")
_ST_BOARD = re.compile("^(nucleo|disco|bluepill|blackpill|black)(stm32)?(?=[cfghluw][0-9bl][0-9a-z]{2})")
_SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9 _.+-]{0,39}")  # it is written into C comments
_SAME_CORES = {
    "cortexm4f": "cortex-m4",
    "cortexm7f": "cortex-m7",
    "avr8": "avr",
    "rv32e": "rv32ec",
    "rv32im": "rv32imc",
}
# Cores that have no cost model of their own, and the one most like each in registers, shifts and multiplier.
_NEAREST = {XTENSA: "rv32imc", "MSP430": "avr", "MIPS": "rv32imc", "Cortex-A": "cortex-m4", "Cortex-R": "cortex-m4"}
_UNMODELLED = (
    ("xtensa(lx[67]|lx106)?", XTENSA, None),
    ("msp430.*", "MSP430", None),
    ("mips(32)?|pic32m[kmxz].*", "MIPS", None),
    ("cortexa[0-9]+", "Cortex-A", None),
    ("cortexr[0-9]+f?", "Cortex-R", None),
    ("riscv(32)?|rv32(ima?f?d?c|gc)", "rv32imc", None),
)


@dataclass(frozen=True)
class Chip:
    name: str
    core: str  # the target that it is designed for
    ram_bytes: int | None  # None where the name is a family's
    note: str = ""  # for the user, where `core` is only the nearest model


def core_named(name: str) -> str | None:
    word = _squashed(name).removeprefix("arm")
    cores = {_squashed(core): core for core in TARGETS} | _SAME_CORES
    return cores.get(word) or cores.get(f"cortex{word}")


@lru_cache(maxsize=64)
def chip_named(name: str) -> Chip | None:
    if not _SAFE_NAME.fullmatch(name) or core_named(name):
        return None
    word = _MAKERS.sub("", _squashed(name))
    word = next((chip for board, chip in BOARDS.items() if _squashed(board) == word), _ST_BOARD.sub("stm32", word))
    if not (found := _stm32(word) or _listed(word)):
        return None
    core, kilobytes = found
    ram_bytes = int(kilobytes * 1024) if kilobytes else None
    if core not in _NEAREST:
        return Chip(name, core, ram_bytes)
    note = f"shiftfir cannot count {core} instructions, so it designs for the nearest model, {_NEAREST[core]}"
    return Chip(name, _NEAREST[core], ram_bytes, f"{note}. The C runs on {name}, but its speed there is not estimated.")


def nearest_name(name: str) -> str | None:
    known = {_squashed(each): each for each in (*TARGETS, *BOARDS, *COMMON_CHIPS.split())}
    matches = difflib.get_close_matches(_MAKERS.sub("", _squashed(name[:40])), known, 1)
    return known[matches[0]] if matches else None


def _stm32(word: str) -> tuple[str, float | None] | None:
    for family, (core, sizes) in STM32.items():
        if word.startswith(f"stm32{family}"):
            part = word.removeprefix(f"stm32{family}")
            return core, next((size for pattern, size in sizes.items() if re.match(pattern, part)), None)
    return None


def _listed(word: str) -> tuple[str, float | None] | None:
    return next(((core, size) for pattern, core, size in (*CHIPS, *_UNMODELLED) if re.fullmatch(pattern, word)), None)


def _squashed(name: str) -> str:
    return re.sub(r"[\s_.\-\u2010-\u2015]", "", name).lower().replace("+", "plus")
