"""The core and the RAM behind a chip's or a board's name."""

import difflib
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from shiftfir.compiler.targets.chip_table import (
    AVR_WITHOUT_MUL,
    BOARDS,
    CHIPS,
    COMMON_CHIPS,
    RV32EC_ZMMUL,
    STM32,
    XTENSA,
)
from shiftfir.compiler.targets.families import TARGETS
from shiftfir.compiler.targets.record import Multiplier, Target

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
_NEAREST = {
    **dict.fromkeys(("MSP430", "dsPIC", "PIC24", "PIC", "STM8", "8051", "RL78"), "avr"),
    **dict.fromkeys((XTENSA, "MIPS", "PIC32A", "RX"), "rv32imc"),
    **dict.fromkeys(("Cortex-A", "Cortex-R"), "cortex-m4"),
}
_UNMODELLED = (
    ("xtensa(lx[67]|lx106)?", XTENSA, None),
    ("msp430.*", "MSP430", None),
    ("dspic(3[03].*)?", "dsPIC", None),
    ("pic24.*", "PIC24", None),
    ("pic1[0268].*", "PIC", None),
    ("(stm8|nucleo8[sl]).*", "STM8", None),
    ("(80c?|mcs)51|at89.*|stc(8|1[0125]).*|efm8.*|c8051.*|ch55[0-9].*", "8051", None),
    ("rl78.*", "RL78", None),
    ("rx[1267][0-9][0-9a-z]+", "RX", None),
    ("pic32a.*", "PIC32A", None),
    ("mips(32)?|pic32(m.*)?", "MIPS", None),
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
    own_target: Target | None = None  # where the chip has a multiplier that `core` lacks, or lacks one that it has

    @property
    def target(self) -> Target:
        return self.own_target or TARGETS[self.core]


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
    if core == AVR_WITHOUT_MUL:
        return Chip(name, "avr", ram_bytes, own_target=replace(TARGETS["avr"], multiplier=Multiplier.NONE))
    if core == RV32EC_ZMMUL:
        return Chip(name, "rv32ec", ram_bytes, own_target=_with_multiplier(TARGETS["rv32ec"], TARGETS["rv32imc"]))
    if core not in _NEAREST:
        return Chip(name, core, ram_bytes)
    note = f"shiftfir cannot count {core} instructions, so it designs for the nearest model, {_NEAREST[core]}"
    return Chip(name, _NEAREST[core], ram_bytes, f"{note}. The C is portable; its speed on {name} is not estimated.")


def _with_multiplier(target: Target, donor: Target) -> Target:
    costs = replace(target.costs, multiply=donor.costs.multiply, long_multiply=donor.costs.long_multiply)
    return replace(target, multiplier=donor.multiplier, costs=costs)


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
