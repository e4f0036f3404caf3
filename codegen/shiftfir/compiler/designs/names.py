"""What each stage of a plan is called: in tables, and in the C's variables."""

from shiftfir.compiler.fixed.graph import Plan, Role
from shiftfir.compiler.fixed.lower import named_stages
from shiftfir.compiler.stages import RunningSum, Series, Shaper, Stage, series
from shiftfir.compiler.stages.recursive import Recursive
from shiftfir.compiler.stages.state_variable import StateVariable

_LONGEST_LABEL = 24
_NOUNS: dict[type[Stage], str] = {RunningSum: "sum", StateVariable: "svf"}


def labelled(tree: Stage, role: Role) -> tuple[str, Stage | None]:
    """The label of a run of nodes, and the stage that it makes, if any."""
    if isinstance(role, str):
        return role, None
    stage = series(*(named_stages(tree)[number] for number in role))
    return short_name(stage), stage


def variable_stems(tree: Stage, plan: Plan) -> list[str]:
    nouns = (_noun(*labelled(tree, segment.role)) for segment in plan.segments)
    return [f"{noun}{number}" if number else noun for number, noun in enumerate(nouns)]


def short_name(stage: Stage) -> str:
    if isinstance(stage, Shaper) and len(str(stage)) > _LONGEST_LABEL:
        return f"F{stage.stride}, {len(stage.coefficients)} taps"
    return stage.title if isinstance(stage, Recursive) else str(stage)


def _noun(label: str, stage: Stage | None) -> str:
    """That the C names a stage's variables by."""
    if stage is None:
        return label.replace(" ", "_")
    if isinstance(stage, Series):
        if all(isinstance(part, RunningSum) for part in stage.parts):
            return "combs" if all(part.order == part.grid for part in stage.parts) else "cic"
        return "front"
    return _NOUNS.get(type(stage), type(stage).__name__.lower())
