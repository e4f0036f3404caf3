"""The target of each core that `cpu` can name."""

import json
from dataclasses import replace
from pathlib import Path

from shiftfir.compiler.targets.record import Costs, Multiplier, Target

COSTS_FILE = Path(__file__).with_name("costs.json")
_COSTS = {family: Costs(**costs) for family, costs in json.loads(COSTS_FILE.read_text("utf-8")).items()}

_ARMV6_M = Target(
    family="armv6-m",
    architecture="arm",
    model="cortex-m0plus",
    unit="instructions",
    rival="cmsis",
    spare_registers=5,
    saved_registers=9,
    scratch_registers=3,
    free_shifts=False,
    multiplier=Multiplier.WORD,
    reach=128,
    wide_add=4,
    wide_moves=2.5,
    short_bits=0,
    code_bytes=2.2,
    built_bytes=2.15,
    costs=_COSTS["armv6-m"],
    scaled_offsets=True,
)
_ARMV7_M = replace(
    _ARMV6_M,
    family="armv7-m",
    model="cortex-m3",
    spare_registers=9,
    scratch_registers=4,
    scaled_offsets=False,
    jump_tables=True,
    free_shifts=True,
    multiplier=Multiplier.LONG,
    reach=4096,
    wide_add=2,
    wide_moves=0,
    borrowed_registers=2,
    code_bytes=3.4,
    built_bytes=3.0,
    costs=_COSTS["armv7-m"],
)
_ARMV7E_M = replace(
    _ARMV7_M, family="armv7e-m", model="cortex-m4", multiplier=Multiplier.DUAL, costs=_COSTS["armv7e-m"]
)
_RV32E = Target(
    family="rv32e",
    architecture="riscv",
    model="rv32ec",
    unit="instructions",
    rival="folded",
    spare_registers=7,
    saved_registers=3,
    scratch_registers=8,
    free_shifts=False,
    multiplier=Multiplier.NONE,
    reach=2048,
    wide_add=4,
    short_bits=0,
    code_bytes=2.9,
    built_bytes=3.3,
    costs=_COSTS["rv32e"],
)
_RV32IM = replace(
    _RV32E,
    family="rv32im",
    model="rv32imc",
    spare_registers=20,
    saved_registers=13,
    scratch_registers=14,
    multiplier=Multiplier.LONG,
    costs=_COSTS["rv32im"],
)
_AVR = Target(
    family="avr",
    architecture="avr",
    model="avr",
    unit="cycles",
    rival="folded",
    spare_registers=3,
    saved_registers=5,
    scratch_registers=3,
    free_shifts=False,
    multiplier=Multiplier.WORD,
    reach=64,
    wide_add=2,
    short_bits=24,
    code_bytes=1.45,
    built_bytes=2.2,  # of the C, where the assembly does not reach
    costs=_COSTS["avr"],
    usual_call="sample",
    packed_state=True,
    bytewise=True,
)

TARGETS = {
    **dict.fromkeys(("cortex-m0", "cortex-m0plus", "cortex-m1", "cortex-m23"), _ARMV6_M),
    "cortex-m3": _ARMV7_M,
    **dict.fromkeys(("cortex-m4", "cortex-m7", "cortex-m33", "cortex-m35p", "cortex-m55", "cortex-m85"), _ARMV7E_M),
    "rv32ec": _RV32E,
    "rv32imc": _RV32IM,
    "avr": _AVR,
}
