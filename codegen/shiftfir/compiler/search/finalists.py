"""Which of a family's trees to build. To prove a plan and count its code is most of a search's work.

Every tree gets a sketch, whose rough merit is quick to find. Rough merits rank trees of one shape well, but err by a
tenth from one shape to the next. So the best sketch is built, and after it only those that could still win, given how
far the sketches of their shape have proved to be off.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.build import Planner, rough_merit
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.archive import Archive, overrun
from shiftfir.compiler.stages import Gain, Stage
from shiftfir.support.errors import InputError, UnmetSpecError

_DOUBT = 1.06  # by which the instructions of a shape that has not been counted may be lower than we expect
_DOT_DOUBT = 1.4  # likewise for one shaper with multiplies, whose shared loads the rough size does not see
_ASSEMBLY_DOUBT = 1.25  # likewise for any tree on the AVR, whose assembly beats the rough size by uneven amounts
_WORTH_BUILDING = 0.997  # the predicted merit, over the best so far
_RAM_DOUBT = 1.1  # times `max_ram`, past which a sketch's design will not fit
# Work is counted in builds of a usual bulk. A family whose trees keep missing is not asked for ever.
_MOST_WORK, _MOST_WORK_IN_VAIN = 3, 6
_MISS_WORK = 0.5
_FAR_OVER = 1.1  # times the limits on its price
_MOST_SKETCH_WORK = 8
_OTHER_SHAPES = 3
_USUAL_BULK = 3  # and less


class _Shape(NamedTuple):
    is_recursive: bool
    is_compound: bool  # of more than one stage
    cycle: int
    longest_stride: int


class _Sketch(NamedTuple):
    planner: Planner
    merit: float
    shape: _Shape


class Finalists:
    """Builds trees into an archive."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._errors: dict[_Shape, float] = {}  # by shape: the counted merit over the sketch's

    def built(self, trees: Iterable[Stage], finalists: int) -> Iterator[Design]:
        """Yields each design as it is judged, whether or not it meets the spec."""
        work, has_sound, is_last = 0.0, False, False
        for batch in _batches(trees, finalists):
            sketches = list(self._sketched(batch))
            while sketches:
                sketches.remove(sketch := min(sketches, key=self._predicted))
                if self._archive.best and self._predicted(sketch) >= _WORTH_BUILDING * self._archive.to_beat:
                    return
                design = self._judged(sketch)
                is_sound = bool(design and not design.faults())
                has_sound |= is_sound
                work += _work(sketch) * (1 if is_sound else _MISS_WORK)
                if design:
                    yield design
                if design and overrun(design) > _FAR_OVER:  # the other trees of its shape would be over too
                    sketches, is_last = [one for one in sketches if one.shape != sketch.shape], True
                    work += _work(sketch)
                if work >= (_MOST_WORK if has_sound else _MOST_WORK_IN_VAIN):
                    return
            if has_sound or is_last:
                return

    def _sketched(self, trees: list[Stage]) -> Iterator[_Sketch]:
        archive, work = self._archive, 0.0
        for tree in trees:
            with suppress(InputError):  # it is past a limit on size, and the user wrote none of it
                planner = Planner(archive.spec, tree)
                sketch = _Sketch(planner, rough_merit(planner.sketch), _shape(tree))
                # With no other design, one that is over a limit is still built, for the refusal's figures.
                if not (archive.sound or archive.misses) or not _is_over_a_limit(planner.sketch):
                    yield sketch
                if (work := work + _work(sketch)) >= _MOST_SKETCH_WORK:
                    return

    def _predicted(self, sketch: _Sketch) -> float:
        spec = self._archive.spec
        is_dot = spec.multiplies and not sketch.shape.is_compound
        doubt: float = (_DOT_DOUBT if is_dot else _DOUBT) ** Size.speed_weight(spec.budget)
        hopeful = min(self._errors.values(), default=1) / doubt
        slack: float = _ASSEMBLY_DOUBT ** Size.speed_weight(spec.budget) if spec.target.bytewise else 1
        return sketch.merit * self._errors.get(sketch.shape, hopeful) / slack

    def _judged(self, sketch: _Sketch) -> Design | None:
        try:
            design = sketch.planner.built()
        except (InputError, UnmetSpecError):
            return None
        if self._archive.add(design) and sketch.merit < math.inf:
            # Where the build had to be more precise than the sketch, another tree of the shape may not.
            error_of_count = design.size.merit(design.spec.budget) / max(rough_merit(design), sketch.merit)
            self._errors[sketch.shape] = min(error_of_count, self._errors.get(sketch.shape, math.inf))
        return design


def _batches(trees: Iterable[Stage], size: int) -> Iterator[list[Stage]]:
    """Where all the trees are at hand, the first batch also has the first of a few other shapes."""
    if isinstance(trees, list):
        shapes = {_shape(tree) for tree in trees[:size]}
        firsts = {_shape(tree): tree for tree in reversed(trees) if _shape(tree) not in shapes}
        batch = trees[:size] + sorted(firsts.values(), key=trees.index)[:_OTHER_SHAPES]
        yield batch
        trees = [tree for tree in trees if tree not in batch]
    rest = iter(trees)
    while batch := list(islice(rest, size)):
        yield batch


def _work(sketch: _Sketch) -> float:
    return max(sketch.planner.sketch.bulk / _USUAL_BULK, 1)


def _shape(tree: Stage) -> _Shape:
    stages = [leaf for leaf in tree.leaves() if not isinstance(leaf, Gain)]
    return _Shape(tree.recursive, len(stages) > 1, tree.cycle, max((stage.grid for stage in stages), default=1))


def _is_over_a_limit(sketch: Design) -> bool:
    spec = sketch.spec
    return bool(
        (spec.max_delay is not None and sketch.delay > spec.max_delay)
        or (spec.max_kernels is not None and sketch.tree.kernels > spec.max_kernels)
        or (spec.max_ram and rough_merit(sketch) < math.inf and sketch.rough_size.ram_bytes > _RAM_DOUBT * spec.max_ram)
    )
