"""Decide which samples stay in registers between their uses, and which are loaded again.

A compiler that sees two loads of one word keeps it alive in between, and spills it if it must: that costs more than
loading it again. So the C hides from the compiler that memory is unchanged, and the choice is made here. Of all the
waits between one use and the next, those that end first get a register, as in Belady's rule for caches (IBM Systems
Journal 5, 1966). Values that have nowhere to be loaded from come first, and any that don't fit are counted as spills.
"""

from collections import defaultdict
from itertools import pairwise

from shiftfir.compiler.ir.code import Branch, Cell, Load, Op, Spill, Store, Word, everything, read, written

_FEWEST_INSIDE = 2  # registers that a compiler frees for a branch, whatever waits outside


def with_loads(code: list[Op], registers: int, reserve: int = 0) -> list[Op]:
    """The last `reserve` of the registers are taken only by values that would otherwise be spilled.

    A negative reserve lends so many more to the samples that could be loaded again.
    """
    return _Allocation(code, registers, reserve).code()


def most_live(code: list[Op], after: frozenset[Word] = frozenset()) -> int:
    """The most registers that code with its loads needs at once. `after` holds the words that later code reads."""
    live, most = set(after), 0
    for op in reversed(code):
        if isinstance(op, Branch):
            most = max(most, *(most_live(case.code, frozenset(live)) for case in op.cases))
            live.update(read(op))
            live.difference_update(word for inner in everything([op]) for word in written(inner))
        else:
            live.difference_update(written(op))
            live.update(read(op))
        most = max(most, sum(2 if word.wide else 1 for word in live))
    return most


class _Allocation:
    def __init__(self, code: list[Op], registers: int, reserve: int) -> None:
        self._code, self._registers, self._reserve = code, registers, reserve
        self._uses: dict[Word, list[int]] = defaultdict(list)
        self._homes: dict[Word, tuple[int, Cell]] = {}  # and from which statement on
        self._busy = [0] * len(code)  # registers in use after each statement
        self._held: set[tuple[Word, int]] = set()  # from this use to the next
        self._spills: dict[int, Spill] = {}
        self._find_uses()
        self._hold_what_fits()

    def code(self) -> list[Op]:
        result: list[Op] = []
        in_registers: set[Word] = set()
        for at, op in enumerate(self._code):
            if isinstance(op, Branch):
                left = max(self._registers - self._busy[at], min(_FEWEST_INSIDE, self._registers))
                cases = (case._replace(code=with_loads(case.code, left, self._reserve)) for case in op.cases)
                op = op._replace(cases=tuple(cases))
            for word in () if isinstance(op, Branch) else dict.fromkeys(read(op)):
                if word not in in_registers and (home := self._home(word, at)):
                    result.append(Load(word, home, once=(word, at) not in self._held))
                (in_registers.add if (word, at) in self._held else in_registers.discard)(word)
            result += [self._spills[at], op] if at in self._spills else [op]
        return result

    def _home(self, word: Word, at: int) -> Cell | None:
        since, home = self._homes.get(word, (-1, word.home))
        return home if since < at else None

    def _find_uses(self) -> None:
        made: set[Word] = set()
        for at, op in enumerate(self._code):
            made.update(written(op))
            words = dict.fromkeys([*read(op), *written(op)])
            if isinstance(op, Branch):  # it loads for itself, and can't reload what this code made
                words.update({word.home.pointer: None for word in list(words) if word.home and word.home.pointer})
                words = {word: None for word in words if word in made}
                for word in words:
                    self._homes.pop(word, None)
            for word in list(words):
                if (home := self._home(word, at)) and home.pointer:
                    words[home.pointer] = None
            for word in words:
                self._uses[word].append(at)
            if isinstance(op, Store) and op.word in made and op.cell.field.samples and not op.only_if:
                assert op.word
                self._homes.setdefault(op.word, (at, op.cell))

    def _hold_what_fits(self) -> None:
        waits = [
            (self._home(word, start + 1) is not None, end, -start, number, word)
            for number, (word, uses) in enumerate(self._uses.items())
            for start, end in pairwise(uses)
        ]
        spilled: set[Word] = set()
        for reloadable, end, back, _, word in sorted(waits, key=lambda wait: wait[:-1]):
            start, size = -back, 2 if word.wide else 1
            room = self._registers - (self._reserve if reloadable else 0)
            if end == start + 1 or max(self._busy[start:end]) + size <= room:
                self._busy[start:end] = [count + size for count in self._busy[start:end]]
                self._held.add((word, start))
            elif not reloadable:
                rewritten = word not in spilled or word in written(self._code[start])
                accesses, _ = self._spills.get(end, Spill(0, 0))
                spilled.add(word)
                self._spills[end] = Spill(accesses + size * (2 if rewritten else 1), self._slots(spilled, start))
                self._held.add((word, start))

    def _slots(self, spilled: set[Word], at: int) -> int:
        return sum(2 if word.wide else 1 for word in spilled if self._uses[word][-1] > at)
