"""The table of choices. Each row is the very design that `design` gives with the row's keys."""

from dataclasses import dataclass
from pathlib import Path

from shiftfir.compiler.designs import Design
from shiftfir.compiler.rivals.comparison import plain_fir, rival_name
from shiftfir.compiler.rivals.prices import Price, our_price
from shiftfir.compiler.spec import Spec
from shiftfir.store import resolve
from shiftfir.support.errors import InputError, UnmetSpecError
from shiftfir.support.progress import Progress
from shiftfir.tools.explore.changes import Change, every_change
from shiftfir.tools.explore.trials import evened_step


@dataclass(frozen=True)
class Outcome:
    price: Price | None  # None if the search found nothing, and then `refusal` says why
    expression: str | None = None
    refusal: str | None = None
    design: Design | None = None

    @classmethod
    def of(cls, design: Design) -> "Outcome":
        return cls(our_price(design), str(design.tree), design=design)


@dataclass(frozen=True)
class Table:
    spec: Spec
    rows: list[tuple[Change, Outcome]]  # the first is the spec as given
    rival_name: str
    rival: Price

    def load(self, price: Price, clock: float | None) -> float | None:
        """The share of a processor that runs one of the target's units in each cycle."""
        if not clock or price.instructions is None:
            return None
        work = price.step if self.spec.call == "sample" and price.step else price.instructions
        return work * self.spec.channels * self.spec.sample_rate / clock


def explore(spec: Spec, as_given: Outcome, folder: Path | None, progress: Progress) -> Table:
    """`folder` is where `design` would look for a saved design. Call it within `shared_searches`, to save work."""
    unchanged, *changes = every_change(spec)
    if as_given.design and spec.call == "block" and not evened_step(as_given.design):  # that row would gain little
        changes = [change for change in changes if "call" not in change.keys]
    rows = [(unchanged, as_given)]
    for index, change in enumerate(changes):
        progress(f"Trying each choice: {change.label}", index / len(changes))
        rows.append((change, _outcome(spec.with_keys(change.keys), folder)))
    rival, price = plain_fir(spec, as_given.price, as_given.design)
    return Table(spec, rows, rival_name(spec, rival), price)


def _outcome(spec: Spec, folder: Path | None) -> Outcome:
    try:
        return Outcome.of(resolve(spec, {}, folder=(lambda _: folder) if folder else None).design)
    except (UnmetSpecError, InputError) as error:
        return Outcome(None, refusal=str(error))
