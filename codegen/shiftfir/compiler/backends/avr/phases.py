"""Follow the phase through a turn's code. Knowing the values that it can have spares tests, masks and carries."""

from shiftfir.compiler.backends.avr.code import BitTest, Decision
from shiftfir.compiler.ir.code import Branch, Count, Op


def cycle_of(code: list[Op]) -> list[int]:
    """The phase before each turn, from the first until they repeat."""
    seen, phase, control = dict[int, None](), 0, _control(code)
    while phase not in seen:
        seen[phase] = None
        phase = _after(control, phase)
    return list(seen)


def case_number(branch: Branch, phase: int) -> int:
    """One past the last, if a lone case is passed over."""
    matching = (number for number, case in enumerate(branch.cases) if phase & branch.mask in case.labels)
    return next(matching, max(len(branch.cases) - 1, 1))


def counted(count: Count, phase: int) -> int:
    """Before the mask."""
    phase += count.amount
    for mask, full, skip in count.carries:
        phase += skip if phase & mask == full else 0
    return phase


def decision(cases: dict[int, int]) -> Decision:
    """Tests of single bits that tell these phases' cases apart. Each takes the bit that leaves the fewest in doubt."""
    if len(set(cases.values())) == 1:
        return next(iter(cases.values()))
    splits = (
        (bit, [{phase: case for phase, case in cases.items() if phase >> bit & 1 == side} for side in (0, 1)])
        for bit in range(max(cases).bit_length())
    )
    bit, sides = min(
        (split for split in splits if all(split[1])), key=lambda split: sum(len({*side.values()}) for side in split[1])
    )
    return BitTest(bit, *map(decision, sides))


def _control(code: list[Op]) -> list[Op]:
    """Only what leads to a count."""
    kept: list[Op] = []
    for op in code:
        if isinstance(op, Branch):
            cases = tuple(case._replace(code=_control(case.code)) for case in op.cases)
            kept += [op._replace(cases=cases)] if any(case.code for case in cases) else []
        elif isinstance(op, Count):
            kept.append(op)
    return kept


def _after(control: list[Op], phase: int) -> int:
    for op in control:
        if isinstance(op, Count):
            phase = counted(op, phase) & op.mask
        elif isinstance(op, Branch) and (number := case_number(op, phase)) < len(op.cases):
            phase = _after(op.cases[number].code, phase)
    return phase
