"""A row of taps as statements of shifts and adds.

Samples whose taps differ only by a sign or a power of two are summed first. Each such sum goes, digit by digit, into
the total or into the accumulator of a pattern such as 3 or 5, which is multiplied once at the end. The largest
shifts come first, as in Horner's rule.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shiftfir.compiler.fixed import adders
from shiftfir.compiler.parts.base import estimate
from shiftfir.compiler.targets import Target

MOST_PATTERNS = 2  # each takes a register, and a Cortex-M0 has no more to spare
_DIGITS_IN_A_PRODUCT = 2  # what a multiply costs, with its constant and its addition


class Term(NamedTuple):
    word: str | int  # a variable, or the age of a sample
    shift: int = 0  # to the left
    sign: int = 1
    factor: int = 1


class Statement(NamedTuple):
    into: str
    terms: tuple[Term, ...]


class _Accumulators:
    """Each holds its value over a signed power of two. A term with that same power then needs no shift."""

    def __init__(self) -> None:
        self.statements, self.units = list[Statement](), dict[str, Term]()

    def add(self, into: str, term: Term) -> None:
        if not (unit := self.units.get(into)):
            self.statements.append(Statement(into, (Term(term.word, factor=term.factor),)))
            self.units[into] = term
            return
        lowest = min(unit.shift, term.shift)
        added = term._replace(shift=term.shift - lowest, sign=term.sign * unit.sign)
        self.statements.append(Statement(into, (Term(into, unit.shift - lowest), added)))
        self.units[into] = unit._replace(shift=lowest)


def spelled(row: Sequence[int], most_patterns: int, multiplies: bool) -> tuple[list[Statement], Term | None]:
    """The statements, and the term that then is the sum of the row's products, if it has any."""
    groups = defaultdict(list)
    for age, tap in enumerate(row):
        if tap:
            odd, shift, sign = adders.odd_part(tap)
            groups[odd].append(Term(age, shift, sign))
    patterns, sums = adders.best_patterns(groups, most_patterns)[0], _Accumulators()
    for samples in groups.values():
        samples.sort(key=lambda term: (-term.shift, -term.sign))
    for odd, samples in sorted(groups.items(), key=lambda group: -group[1][-1].shift):
        sums.statements += _summed(samples)
        lowest, sign, digits = samples[-1].shift, samples[0].sign, adders.digits(odd, patterns)
        if multiplies and len(digits) > _DIGITS_IN_A_PRODUCT:
            sums.add("total", Term("sum", lowest, sign, odd))
            continue
        for pattern, shift, turned in reversed(digits):
            sums.add("total" if pattern == 1 else f"by{pattern}", Term("sum", lowest + shift, sign * turned))
    for pattern in patterns[1:]:
        if unit := sums.units.get(name := f"by{pattern}"):
            for _, shift, turned in reversed(adders.digits(pattern)):
                sums.add("total", Term(name, unit.shift + shift, unit.sign * turned))
    unit = sums.units.get("total")
    return sums.statements, unit and Term("total", unit.shift, unit.sign)


def _summed(samples: Sequence[Term]) -> Iterator[Statement]:
    """By Horner's rule, from the largest shift down. The first sample counts as positive."""
    first = last = samples[0]
    yield Statement("sum", (Term(first.word),))
    for sample in samples[1:]:
        yield Statement("sum", (Term("sum", last.shift - sample.shift), Term(sample.word, 0, sample.sign * first.sign)))
        last = sample


def price_of(statements: Sequence[Statement], target: Target, words: int) -> float:
    """With sums of so many words."""
    terms = [term for statement in statements for term in statement.terms]
    additions = len(terms) - len(statements) + 1
    shifts = 0 if target.free_shifts and words == 1 else sum(term.shift > 0 for term in terms)
    loads, products = sum(isinstance(term.word, int) for term in terms), sum(term.factor > 1 for term in terms)
    saved = max(words * len({each.into for each in statements}) - target.scratch_registers + 1, 0)
    cost = estimate(target, words * additions + products, loads, products) + words**2 * shifts * target.costs.shift
    return cost + (0 if target.free_shifts else saved * target.costs.save)
