"""A search in which no option makes the result worse.

The families search by heuristics, so any change to their problem can lead them somewhere poorer. An option is
therefore never just handed to them. The spec is first searched without it, and those designs stay in the running:
a limit that the best of them meets then changes nothing, and a freedom can only add to the choice.
"""

import math
from collections.abc import Sequence

from shiftfir.compiler.designs import Design, build
from shiftfir.compiler.designs.build import BULKY
from shiftfir.compiler.designs.faults import spur_faults
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search.archive import Archive, excesses
from shiftfir.compiler.search.families import FAMILIES
from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.spec import Spec
from shiftfir.support import limits
from shiftfir.support.errors import UnmetSpecError
from shiftfir.support.progress import Progress, silent

# Each limit, and the keys that ask for the least of what it limits.
_LIMITS: dict[str, dict[str, object]] = {
    "max_ram": {"max_ram": None, "optimize": "ram"},
    "max_delay": {"max_delay": None, "optimize": "delay"},
    "max_kernels": {"max_kernels": 0},
    "max_overshoot": {"max_overshoot": 0},
}
_SECOND_TRY = 0.94  # of each tolerance, if the trees of the first just miss
_WORTH_COUNTING, _HOPELESS = 1.03, 1.1  # times the best rough merit
_HOPELESS_WORTH = 1.5  # finalists
_MISS_WORTH = 0.4  # of a finalist: a family whose trees keep missing is not asked for ever
_LEAST_WORTH, _BULKY_FINALIST = 0.3, 3  # a small plan counts as part of a finalist, and one past this bulk as more
_MOST_MISS_WORK = 4
_SMALL_BULK = 1
_CROWDED_EFFORT = 0.4  # where several options multiply the number of searches
_LAST_RESORT_EFFORT = 0.5
_DELAY_RATIO, _DELAY_SPARE = 2, 8  # the default delay: times the Remez filter's, and samples more
_PROGRESS_SHARE = 0.6  # of what is left of the bar, for each family that is asked


class OptionSearch:
    """Remembers each spec's archive, since one with several options comes back to the same plainer specs."""

    def __init__(self, progress: Progress, families: Sequence[Family] = FAMILIES) -> None:
        self._progress, self._families, self._done = progress, families, 0.0
        self._archives: dict[tuple[object, ...], Archive] = {}

    def archive(self, spec: Spec) -> Archive:
        archive = self._searched(spec, 1)
        if not archive.best:
            for key in dict.fromkeys(key for miss in archive.misses for key in excesses(miss)):
                self._last_resort(archive, spec.with_keys(_LIMITS[key]))
        return archive

    def would_pass(self, spec: Spec) -> bool:
        """Whether the searches made so far, which any search of this spec would repeat, hold a design for it."""
        replay = OptionSearch(silent, families=())
        replay._archives = dict(self._archives)
        return replay.archive(spec).best is not None

    def _last_resort(self, archive: Archive, thrifty: Spec) -> None:
        """This does not depend on the limit's value, so any value that a refusal takes from here will pass."""
        if thrifty.asked != archive.spec.asked:
            archive.take(self._searched(thrifty, _LAST_RESORT_EFFORT))

    def _searched(self, spec: Spec, effort: float) -> Archive:
        key = spec.asked, effort
        if key not in self._archives:
            self._archives[key] = self._new_archive(spec, effort)
        return self._archives[key]

    def _new_archive(self, spec: Spec, effort: float) -> Archive:
        archive, freedoms, bounds = Archive(spec), _freedoms(spec), _limits(spec)
        settled = False
        for key in bounds + freedoms:
            plainer = self._searched(spec.with_keys({key: None}), effort)
            settled |= archive.take(plainer, as_floor=True) and key in bounds
            if key in ("multiplies", "noise_lsb") and (design := plainer.best or plainer.closest):
                archive.add(build(spec, design.tree))
        if settled:
            return archive
        # A family that has no use for one of the freedoms was asked without it already.
        wanted = set(freedoms) - {"max_delay"}
        families = [family for family in self._families if family.suits(spec) and wanted <= set(family.freedoms)]
        self._ask(families, archive, effort * (_CROWDED_EFFORT if len(bounds + freedoms) > 1 else 1))
        if spec.phase == "any" and _linear_phase_may_win(archive):
            archive.take(self._searched(spec.with_keys({"phase": None}), effort), as_floor=True)
        return archive

    def _ask(self, families: list[Family], archive: Archive, effort: float) -> None:
        spec, known = archive.spec, archive.best
        for family in families:
            best, known_misses = archive.best, len(archive.misses)
            self._collect(family, archive, 1, effort, _max_delay(spec))
            if archive.best is best and any(_is_near_miss(miss, best) for miss in archive.misses[known_misses:]):
                self._collect(family, archive, _SECOND_TRY, effort, _max_delay(spec))
        if archive.best is not known:
            _polish(archive)

    def _collect(self, family: Family, archive: Archive, share: float, effort: float, max_delay: int) -> None:
        spec, start, span = archive.spec, self._done, _PROGRESS_SHARE * (1 - self._done)
        self._done += span

        def progress(activity: str, fraction: float) -> None:
            self._progress(activity, start + span * fraction)

        to_beat = archive.best.size.merit(spec) if archive.best else math.inf
        wanted = float(family.finalists)
        try:
            for tree in family.offers(Request(spec, share, effort, to_beat, max_delay, progress)):
                progress("Planning the arithmetic", 1 - 0.1 * wanted / family.finalists)
                design = build(spec, tree, quick=True)
                work = max(min(design.bulk, 1), design.bulk / _BULKY_FINALIST, _LEAST_WORTH)
                behind = _behind(design, archive.best)
                if behind > _WORTH_COUNTING:
                    wanted -= max(_HOPELESS_WORTH, work) if behind > _HOPELESS else work
                else:
                    wanted -= work if archive.add(design) else _MISS_WORTH * min(max(work, 1), _MOST_MISS_WORK)
                if wanted <= 0:
                    break
        except UnmetSpecError as error:
            archive.reason = archive.reason or str(error)


def _polish(archive: Archive) -> None:
    """Build the winner again with care, and the runner-up too if it is small and close."""
    best, *others = sorted(archive.sound, key=lambda design: design.size.merit(archive.spec))
    close = [one for one in others if one.bulk <= _SMALL_BULK and _behind(one, best) <= _WORTH_COUNTING]
    for design in [best, *close[:1]] if best.bulk <= BULKY else ():
        archive.add(build(archive.spec, design.tree))


def _behind(design: Design, best: Design | None) -> float:
    """Its merit over the best one's. Both are rough, since counting the code is most of the work of a build."""
    return design.rough_size.merit(best.spec) / best.rough_size.merit(best.spec) if best else 0


def _is_near_miss(miss: Design, best: Design | None) -> bool:
    """Whether tighter tolerances could mend it, and it would then be worth having."""
    mendable = miss.figures.faults(miss.spec) or spur_faults(miss.proof, miss.spec)
    return bool(mendable) and not (best and miss.size.merit(miss.spec) >= best.size.merit(miss.spec))


def _limits(spec: Spec) -> list[str]:
    keys = [key for key in _LIMITS if getattr(spec, key) is not None]
    keys += ["noise_lsb"] if spec.noise_lsb else []
    return [key for key in keys if key not in _freedoms(spec)]


def _freedoms(spec: Spec) -> list[str]:
    """A limit that is looser than its default is a freedom."""
    held = {
        "multiplies": spec.multiplies,
        "spurs_db": spec.spurs_db is not None,
        "noise_lsb": spec.noise_limit > limits.MAX_NOISE_LSB[spec.format],
        "max_delay": spec.max_delay is not None and spec.structure != "cascade" and spec.max_delay > _usual_delay(spec),
    }
    return [key for key, is_held in held.items() if is_held]


def _linear_phase_may_win(archive: Archive) -> bool:
    """Families give up where they are well behind, so a linear-phase tree is offered only if it comes near."""
    return not archive.best or any(design.tree.linear_phase for design in archive.seen)


def _max_delay(spec: Spec) -> int:
    return _usual_delay(spec) if spec.max_delay is None else spec.max_delay


def _usual_delay(spec: Spec) -> int:
    longest = limits.MAX_ORDER // 2
    if spec.taps or spec.structure == "cascade":
        return longest
    return min(_DELAY_RATIO * remez.shortest(spec).delay + _DELAY_SPARE, longest)
