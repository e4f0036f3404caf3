"""The AVR's own back end: from the ops of a turn to whole functions in assembly, whose cycles are known exactly.

    selection    ops become instructions on single bytes, with `arithmetic`, `sums`, `ends` and `ports`
    code.pruned  drops the bytes that nothing needs
    pointers     aims Y and Z at the state
    allocation   gives each byte a register, with `registers` and `uses`
    layout       places the cases and their jumps, and counts
    functions    adds what avr-gcc's calling convention asks for

It keeps the state just as the C does, but for the top bytes of a word that its range never reaches.
"""

from shiftfir.compiler.backends.avr.assembly import Assembly, assemble
from shiftfir.compiler.backends.avr.shifts import shift_instructions

__all__ = ["Assembly", "assemble", "shift_instructions"]
