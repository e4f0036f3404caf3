"""All that shiftfir knows about one kind of core."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal


class Multiplier(IntEnum):
    """Each kind can also do what those before it do."""

    NONE = 0
    WORD = 1  # the low 32 bits of a product
    LONG = 2  # all 64 bits, or the top word
    DUAL = 3  # two 16-bit products in one instruction


@dataclass(frozen=True)
class Costs:
    """What each thing that the C does costs on 32-bit words, in the target's unit. `benchmarks.fit` sets them."""

    add: float
    shift: float  # one that is not part of an addition
    load: float
    store: float
    narrow: float  # more for a load of 8 or 16 bits, which extends its sign
    widen: float  # to make a whole word of a short one
    far: float  # more for an access past `Target.reach`
    constant: float  # to bring one into a register
    multiply: float
    long_multiply: float
    spill: float  # a value that goes to the stack, or comes back from it
    pointer: float  # to find a place in a ring
    wrap: float  # to move an index round a ring
    cursor: float  # to load that index and store it
    branch: float  # a test of the schedule's phase
    output: float  # to round, saturate and store a sample
    loop: float  # each turn of a block's loop
    call: float  # of `step`, with the registers that it usually saves
    entry: float  # the same with none saved
    save: float  # each register that `step` pushes and pops
    block: float  # a call of `process`


@dataclass(frozen=True, eq=False)
class Target:
    family: str  # cores of one family get the same C and the same costs
    architecture: Literal["arm", "riscv", "avr"]  # which decides the compiler and the emulator
    model: str  # the core that the family's costs are counted on
    unit: Literal["instructions", "cycles"]
    rival: Literal["cmsis", "folded"]
    spare_registers: int  # of 32 bits, that can hold values from one statement to another
    saved_registers: int  # of 32 bits, that a function may have to push
    scratch_registers: int  # of 32 bits, that `step` can use without pushing them, beside its pointer to the state
    free_shifts: bool  # an addition can shift one operand
    multiplier: Multiplier
    reach: int  # bytes past a pointer that one load of a word can address
    wide_add: float  # 32-bit additions that one of 64 bits takes
    short_bits: int  # of a word that costs less than a whole one, in proportion; 0 if there is none
    code_bytes: float  # of flash, for each unit of rough cost in straight-line code
    built_bytes: float  # likewise for each counted unit, at -Os
    costs: Costs
    usual_call: Literal["block", "sample"] = "block"
    packed_state: bool = False  # its structs have no padding
    bytewise: bool = False  # it adds a byte at a time, shifts a bit at a time, and moves a pointer to reach far
    borrowed_registers: int = 0  # that a turn with no spills can take from the counts of its loop
    wide_moves: float = 0  # to and from the stack, for each 64-bit addition inside the loop of `process`
    jump_tables: bool = False  # one instruction jumps through a table
    scaled_offsets: bool = False  # `reach` is less for narrow words, as in Thumb-1

    def words(self, bits: int) -> float:
        """What a value of up to 32 bits costs, beside a whole word."""
        return min(self.word_bits(bits) / 32, 1) if self.short_bits else 1

    def word_bits(self, bits: int) -> int:
        """Of the word that a value is worked out in, and so wraps in."""
        grain = 8 if self.bytewise else 32
        return -(-bits // grain) * grain

    def reaches(self, offset: int, word_bytes: int) -> bool:
        reach = self.reach * min(word_bytes, 4) // 4 if self.scaled_offsets else self.reach
        return 0 <= offset < reach
