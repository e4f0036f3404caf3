"""Put a sum's right shifts of one word in the order in which each can start from the one before."""

from collections import defaultdict

from shiftfir.compiler.ir.code import Add, Load, Op, Operand, Word

_FARTHEST_RIGHT = 4  # bits; beyond this, it is quicker to go left and drop a byte


def with_shifts_in_order(code: list[Op]) -> list[Op]:
    ordered, total = list(code), None
    groups: list[list[tuple[int, int]]] = []  # of places that may be exchanged: an op, and one of its operands
    places: dict[Word, list[tuple[int, int]]] = defaultdict(list)
    for at, op in enumerate(code):
        if isinstance(op, Add):
            if op.result is not total or Operand.of(op.result) not in op.operands:
                groups += places.values()
                total, places = op.result, defaultdict(list)
            for number, (words, shift, *_) in enumerate(op.operands):
                if shift < 0 and len(words) == 1 and words[0][0] is not total:
                    places[words[0][0]].append((at, number))
        elif not isinstance(op, Load):
            total = None
    for group in (*groups, *places.values()):
        operands = sorted((_add(code[at]).operands[number] for at, number in group), key=_distance)
        for (at, number), operand in zip(group, operands, strict=True):
            op = _add(ordered[at])
            ordered[at] = op._replace(operands=(*op.operands[:number], operand, *op.operands[number + 1 :]))
    return ordered


def _add(op: Op) -> Add:
    assert isinstance(op, Add)
    return op


def _distance(operand: Operand) -> tuple[int, int]:
    whole, bits = divmod(-operand.shift, 8)
    return bits if bits <= _FARTHEST_RIGHT else 8 - bits, whole
