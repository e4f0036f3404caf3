"""Whether a filter fits the board that most Arduino libraries end up on."""

from shiftfir.compiler.parts import Built

_RAM_BYTES = 2048
_TAKEN_BYTES = 320  # by Serial's buffers, the core's own variables and a small stack


def uno_warnings(design: Built) -> list[str]:
    """Empty if the state fits, or if the spec names a chip that is known to have more RAM."""
    spec, room = design.spec, _RAM_BYTES - _TAKEN_BYTES
    if design.ram_bytes <= room or (spec.chip and (spec.chip.ram_bytes or 0) > _RAM_BYTES):
        return []
    cure = "`shiftfir explore` lists smaller filters"
    if "cpu" in spec.defaulted:
        cure = "Set cpu to your board's name, such as uno, and the search will keep to its RAM if it can"
    return [f"the state takes {design.ram_bytes} bytes and would not fit an Uno, which has about {room} free. {cure}."]
