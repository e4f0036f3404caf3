"""Lay a design tree out as a block diagram, with its stages in the order in which the C runs them."""

from collections import Counter
from dataclasses import dataclass, field

from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.names import short_name
from shiftfir.compiler.stages import Gain, Kernel, Parallel, RunningSum, Sampler, Series, Shaper, Shifted, Stage
from shiftfir.compiler.stages.recursive import Recursive
from shiftfir.support.numerals import with_unit

_ROW, _WIRE, _LETTER, _SMALL_LETTER = 78, 18, 7.3, 5.6  # in pixels
_PAGE = 760  # past which a series goes on in a new row
_LONGEST_TITLE = 26
_UP, _DOWN, _TIMES = "\N{UPWARDS ARROW}", "\N{DOWNWARDS ARROW}", "\N{MULTIPLICATION SIGN}"

Point = tuple[float, float]


@dataclass(frozen=True)
class Box:
    x: float
    y: float  # of its middle
    width: float
    title: str
    about: str
    place: str  # its number in the table, and its rate
    feeds_back: bool


@dataclass
class Diagram:
    boxes: list[Box] = field(default_factory=list)
    wires: list[list[Point]] = field(default_factory=list)
    adders: list[Point] = field(default_factory=list)
    height: float = _ROW

    @property
    def width(self) -> float:
        return max(box.x + box.width for box in self.boxes) + _WIRE


def diagram(design: Design) -> Diagram:
    return _Drawing(design).finished()


class _Drawing:
    """Each method draws from a point at the end of a wire, and gives the point at which it ends."""

    def __init__(self, design: Design) -> None:
        self._design, self._diagram = design, Diagram()
        self._to_run = [  # the leaves that are still to be drawn, each with its number in the table
            (leaf, number)
            for number, summary in enumerate(design.stages)
            if summary.stage
            for leaf in _working_leaves(summary.stage)
        ]

    def finished(self) -> Diagram:
        spec, tree = self._design.spec, self._design.tree
        kind = "PDM bits" if spec.input == "pdm" else f"{spec.code_bits}-bit codes"
        at = self._box((2 - _WIRE, _ROW / 2), "in", kind, with_unit(spec.sample_rate, "Hz", 6))
        self._diagram.wires.clear()
        if spec.interpolate > 1:
            at = self._box(at, f"{_UP} {spec.interpolate}", "add zeros")
        at = self._series(tree.factors if isinstance(tree, Series) else (tree,), at, may_wrap=True)
        if spec.decimate > 1:
            at = self._box(self._wrapped(at), f"{_DOWN} {spec.decimate}", "keep one")
        if spec.gain_db:
            at = self._box(self._wrapped(at), f"{spec.gain_db:+g} dB", "gain")
        self._box(at, "out", "round, saturate", with_unit(spec.output_rate, "Hz", 6))
        return self._diagram

    def _series(self, factors: tuple[Stage, ...], at: Point, may_wrap: bool = False) -> Point:
        waiting = list(factors)
        while waiting:
            stage = waiting.pop(self._first_to_run(waiting))
            at = self._wrapped(at, stage) if may_wrap else at
            repeats = 1
            while not stage.parts and stage in waiting and self._is_next([stage] * (repeats + 1)):
                waiting.remove(stage)
                repeats += 1
            at = self._stage(stage, at, repeats)
        return at

    def _first_to_run(self, stages: list[Stage]) -> int:
        ready = [at for at, stage in enumerate(stages) if self._is_next(_working_leaves(stage))]
        return max(ready, key=lambda at: len(_working_leaves(stages[at])), default=0)

    def _is_next(self, leaves: list[Stage]) -> bool:
        return Counter(str(leaf) for leaf, _ in self._to_run[: len(leaves)]) == Counter(map(str, leaves))

    def _stage(self, stage: Stage, at: Point, repeats: int = 1) -> Point:
        match stage:
            case Series(factors):
                return self._series(factors, at)
            case Parallel():
                return self._parallel(stage, at)
            case Shifted(lowpass):
                at = self._stage(lowpass, self._box(at, "mix down", "to I and Q"))
                return self._box(at, "mix up", "I and Q")
            case Gain(value):
                return at if value == 1 else self._box(at, f"{_TIMES} {float(value):.5g}", "gain")
        numbers = [number for _, number in self._to_run[:repeats]]
        del self._to_run[:repeats]
        rate = with_unit(self._design.spec.filter_rate / self._design.stages[numbers[-1]].every, "Hz", 4)
        place = f"stage {numbers[0]}" if numbers[0] == numbers[-1] else f"stages {numbers[0]} to {numbers[-1]}"
        title = _title(stage) + (f"^{repeats}" if repeats > 1 else "")
        return self._box(at, title, _about(stage), f"{place}, {rate}", isinstance(stage, Recursive))

    def _parallel(self, stage: Parallel, at: Point) -> Point:
        (x, y), ends, level = at, [], at[1]
        fork, above, self._diagram.height = x + _WIRE / 2, self._diagram.height, y + _ROW / 2
        for branch in stage.branches:
            self._diagram.wires.append([at, (fork, y), (fork, level)])
            end = (fork, level)
            if lag := stage.lag(branch):
                end = self._box(end, f"{lag} samples", "delay")
            ends.append(self._stage(branch, end))
            level = max(level + _ROW, self._diagram.height + _ROW / 2)
        join = max(end[0] for end in ends) + _WIRE
        self._diagram.wires += [[end, (join, end[1]), (join, y)] for end in ends]
        self._diagram.adders.append((join, y))
        self._diagram.height = max(above, level - _ROW / 2)
        return join + 9, y

    def _wrapped(self, at: Point, following: Stage | None = None) -> Point:
        x, y = at
        if x < (_PAGE / 3 if following and following.parts else _PAGE):
            return at
        between, level = self._diagram.height, self._diagram.height + _ROW / 2
        turn = x + _WIRE / 2
        self._diagram.wires.append([at, (turn, y), (turn, between), (2, between), (2, level)])
        return 2, level

    def _box(self, at: Point, title: str, about: str, place: str = "", feeds_back: bool = False) -> Point:
        (x, y), width = at, 14 + max(_LETTER * len(title), _SMALL_LETTER * max(len(about), len(place)))
        self._diagram.wires.append([at, (x + _WIRE, y)])
        self._diagram.boxes.append(Box(x + _WIRE, y, width, title, about, place, feeds_back))
        self._diagram.height = max(self._diagram.height, y + _ROW / 2)
        return x + _WIRE + width, y


def _working_leaves(stage: Stage) -> list[Stage]:
    return [leaf for leaf in stage.leaves() if not isinstance(leaf, Gain)]


def _title(stage: Stage) -> str:
    if isinstance(stage, Sampler):
        return f"{_DOWN} {stage.period} {_UP}"
    name = short_name(stage)
    return name if len(name) <= _LONGEST_TITLE else name.partition("[")[0] + "[\N{HORIZONTAL ELLIPSIS}]"


def _about(stage: Stage) -> str:
    match stage:
        case Kernel():
            return "kernel" if stage.kernels == 1 else f"{stage.kernels} kernels"
        case RunningSum(length):
            return "comb" if length == 2 else "running sum"
        case Shaper():
            return "shaper"
        case Sampler(period):
            return f"keep 1 in {period}"
        case Recursive():
            return stage.title
    raise NotImplementedError(f"{type(stage).__name__} needs a case in {__name__}")
