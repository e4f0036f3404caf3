"""A search in which no option makes the result worse.

The families search by heuristics, so any change to their problem can lead them somewhere poorer. An option is
therefore never just handed to them. There are up to three rounds:

1. The plain spec, with neither freedoms nor limits, goes to every family.
2. The freedoms go to the families that have a use for them. The plain winner stays in the running.
3. The limits are held against the winner so far. Only if it is over one are the families asked again.
"""

from collections import deque
from collections.abc import Iterator, Sequence

from shiftfir.compiler.designs import Design, build
from shiftfir.compiler.designs.build import without_wait
from shiftfir.compiler.designs.faults import spur_faults
from shiftfir.compiler.search import options, plain
from shiftfir.compiler.search.archive import Archive, excesses
from shiftfir.compiler.search.families import FAMILIES
from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.search.finalists import Finalists
from shiftfir.compiler.spec import Spec
from shiftfir.support.errors import UnmetSpecError
from shiftfir.support.progress import Progress, silent

Archives = dict[tuple[object, ...], Archive]  # by `Spec.asked`

_SECOND_TRY = 0.94  # of each tolerance, if the trees of the first just miss
_PATIENT_DELAY = 3  # times the default, if no filter has the response within that
_PROGRESS_SHARE = 0.6  # of what is left of the bar, for each family that is asked


class Search:
    """Its generators yield each design as it is built, for whichever spec that round has, and sound or not."""

    def __init__(self, progress: Progress, archives: Archives, families: Sequence[Family] = FAMILIES) -> None:
        self._progress, self._archives, self._families = progress, archives, families
        self._done = 0.0

    def rounds(self, spec: Spec) -> Iterator[Design]:
        """Search, unless that has been done. The result is then in `archive`."""
        if spec.asked not in self._archives:
            archive = Archive(spec)
            if limits := options.limits_of(spec):
                yield from self._within_limits(archive, options.without(spec, limits))
            elif freedoms := options.freedoms_of(spec):
                yield from self._with_freedoms(archive, freedoms)
            else:
                yield from self._ask_all(archive)
            self._archives[spec.asked] = archive

    def archive(self, spec: Spec) -> Archive:
        return self._archives[spec.asked]

    def would_pass(self, spec: Spec) -> bool:
        """Whether the searches made so far, which any search of this spec would repeat, hold a design for it."""
        replay = Search(silent, dict(self._archives), families=())
        deque(replay.rounds(spec), maxlen=0)
        return replay.archive(spec).best is not None

    def _with_freedoms(self, archive: Archive, freedoms: list[str]) -> Iterator[Design]:
        spec = archive.spec
        yield from self.rounds(plain_spec := options.without(spec, freedoms))
        archive.take(plainer := self.archive(plain_spec), as_floor=True)
        if {"multiplies", "noise_lsb"} & {*freedoms} and (design := plainer.best or plainer.closest):
            archive.add(rebuilt := build(spec, without_wait(design.tree)))
            yield rebuilt
        yield from self._ask([one for one in self._families if {*one.freedoms, "max_delay"} & {*freedoms}], archive)

    def _within_limits(self, archive: Archive, unlimited: Spec) -> Iterator[Design]:
        yield from self.rounds(unlimited)
        if not archive.take(self.archive(unlimited), as_floor=True):
            yield from self._ask_all(archive)
        # The last resort does not depend on a limit's value, so any value that a refusal takes from here will pass.
        for key in dict.fromkeys(key for miss in archive.misses for key in excesses(miss)):
            thrifty = unlimited.with_keys(options.THRIFTY_KEYS[key])
            if not archive.best and thrifty.asked not in (archive.spec.asked, unlimited.asked):
                yield from self.rounds(thrifty)
                archive.take(self.archive(thrifty))

    def _ask_all(self, archive: Archive) -> Iterator[Design]:
        yield from self._ask(self._families, archive)
        # The default delay is ours and not the user's, so it never causes a refusal.
        if (
            not _has_the_response(archive)
            and archive.spec.max_delay is None
            and _max_delay(archive) < options.LONGEST_DELAY
        ):
            yield from self._ask([one for one in self._families if one.heeds_delay], archive, _PATIENT_DELAY)
        if self._families and not archive.best and not _is_too_dear(archive):
            yield from self._ask([plain.FAMILY], archive)

    def _ask(self, families: Sequence[Family], archive: Archive, delay_ratio: int = 1) -> Iterator[Design]:
        """Each sees only the freedoms that it has a use for, but its trees are built with them all."""
        finalists, freedoms = Finalists(archive), options.freedoms_of(archive.spec)
        for family in families:
            spec = options.without(archive.spec, {*freedoms} - {*family.freedoms, "max_delay"})
            for share in (1, _SECOND_TRY) if family.suits(spec) else ():
                best, known_misses, progress = archive.best, len(archive.misses), self._next_progress()
                max_delay = options.LONGEST_DELAY
                if family.heeds_delay:
                    max_delay = min(delay_ratio * _max_delay(archive), max_delay)
                try:
                    trees = family.offers(Request(spec, share, 1, archive.to_beat, max_delay, progress))
                    for design in finalists.built(trees, family.finalists):
                        progress("Planning the arithmetic", 1)
                        yield design
                except UnmetSpecError as error:
                    archive.reason = archive.reason or str(error)
                if archive.best is not best or not any(_is_near(miss, best) for miss in archive.misses[known_misses:]):
                    break

    def _next_progress(self) -> Progress:
        start, span = self._done, _PROGRESS_SHARE * (1 - self._done)
        self._done += span
        return lambda activity, fraction: self._progress(activity, start + span * fraction)


def _max_delay(archive: Archive) -> int:
    """Those who free the phase expect a recursive filter's delay, so the default follows from that if there is one."""
    spec = archive.spec
    if spec.max_delay is not None:
        return spec.max_delay
    delays = [design.delay for design in archive.sound if design.tree.recursive]
    return options.default_delay(spec, min(delays, default=None))


def _has_the_response(archive: Archive) -> bool:
    return any(not design.response_faults() for design in archive.sound + archive.misses)


def _is_too_dear(archive: Archive) -> bool:
    """Whether a limit stands in the way that a plain FIR would be further over."""
    return any(excesses(miss).keys() & {"max_step", "max_flash"} for miss in archive.misses)


def _is_near(miss: Design, best: Design | None) -> bool:
    """Whether tighter tolerances could mend it, and it would then be worth having."""
    mendable = miss.figures.faults(miss.spec) or spur_faults(miss.proof, miss.spec)
    return bool(mendable) and not (best and miss.size.merit(miss.spec.budget) >= best.size.merit(miss.spec.budget))
