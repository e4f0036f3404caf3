"""From sections with exact coefficients to cascades of state-variable stages with cheap ones."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.fixed import trim
from shiftfir.compiler.search.named.beam import Choice, Coefficient, Model
from shiftfir.compiler.search.named.forms import Form, forms
from shiftfir.compiler.search.named.goal import Goal
from shiftfir.compiler.search.named.ordering import orders
from shiftfir.compiler.search.named.pairing import Pair, pairings
from shiftfir.compiler.spec.prototypes import Row
from shiftfir.compiler.spec.responses import Reference, response_of
from shiftfir.compiler.stages import Gain, Stage, ringing, series
from shiftfir.compiler.stages.state_variable import StateVariable
from shiftfir.support import limits
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import UnmetSpecError

_MIRRORED_FROM = 0.3  # cycles per sample: poles above this are also tried as mirror images
_POINTS, _POINTS_PER_SECTION = 100, 40  # of the grid that the beam works on
_BEAM_WORK = 400  # its width, times the coefficients
_NARROWEST, _WIDEST = 3, 32
_FORMS_TRIED = 5  # for each section, of those that are likely to be the cheapest
_STIFFNESSES = (1.0, 30.0, 1000.0)  # each is tried if the last left the linear model's reach
_POLE_ADDS = 3  # a state's load and store, and its share of the loop, as additions
_EXACT_GAIN_ADDS = 4
_DEARER_LEVELS = 2  # offered besides the cheapest, in case that one has a fault
_CHECKS_PER_LEVEL = 4
_SAME_GAIN = 1e-12


class _Found(NamedTuple):
    adds: int
    stages: list[StateVariable]
    gain: Fraction


def trees(fits: Sequence[Sequence[Row]], goal: Goal, effort: float) -> Iterator[Stage]:
    """`fits` are sets of SciPy's sections, each of which meets the goal. The cheapest trees come first."""
    found = []
    for rows in fits:
        coarse = goal.thinned(_POINTS + _POINTS_PER_SECTION * len(rows))
        for pairs in pairings(rows):
            for mirroring in dict.fromkeys([False, any(pair.frequency > _MIRRORED_FROM for pair in pairs)]):
                cascade = _Cascade(rows, pairs, mirroring, coarse)
                cascade.choose_forms(max(round(_FORMS_TRIED * min(effort, 1)), 1))
                found.append(cascade.quantised(goal, effort))
    found = sorted(filter(None, found), key=lambda levels: levels[0].adds)
    if not found:
        cure = "Raise tolerance_db" + (", or lower error_db" if isinstance(goal.target, Reference) else "")
        raise UnmetSpecError(
            f"no coefficients of 48 bits or fewer were found that follow the target so closely. {cure}."
        )
    cheapest, *rivals = found
    offers = [(cheapest[0], 2), *((levels[0], 1) for levels in rivals), *((each, 1) for each in cheapest[1:])]
    for each, count in offers:
        needed = [stage for stage in each.stages if dict(stage.weights) != {"input": 1}]  # else it does nothing
        for stages in orders(needed, goal.grid)[:count] if needed else [()]:
            yield series(*stages, Gain(each.gain))


class _Cascade:
    """Its values are those of each section's form, and then the gain, unless that follows from the one at DC."""

    def __init__(self, rows: Sequence[Row], pairs: list[Pair], mirroring: bool, goal: Goal) -> None:
        self._goal, self._wanted = goal, response_of(rows, goal.grid)
        self._keeps_dc = goal.target.constant_gain == 1
        blocker = None
        if goal.target.constant_gain == 0:
            blocker = min(pairs, key=lambda pair: (abs(pair.numerator(np.ones(1))[0]), pair.frequency))
        self._options = []
        for pair in pairs:
            mirrored = mirroring and pair.frequency > _MIRRORED_FROM and pair is not blocker
            at_dc = 0 if pair is blocker else 1 if self._keeps_dc and not mirrored else None
            self._options.append(forms(pair, mirrored, at_dc, goal))
        self._forms = [options[0] for options in self._options]

    def choose_forms(self, tried: int) -> None:
        """One section at a time, with its share of the tolerance, while the others keep their exact values."""
        strictness = math.sqrt(len(self._forms))
        responses = [_exact(form, self._goal) for form in self._forms]
        for at, options in enumerate(self._options):
            others = math.prod(responses[:at] + responses[at + 1 :], start=np.ones(1))
            models = [(form, self._model([form], others, _STIFFNESSES[0], strictness)) for form in options]
            models.sort(key=lambda each: each[0].fixed_adds + each[1].likely_adds)
            self._forms[at] = min(models[:tried], key=lambda each: self._price(*each))[0]
            responses[at] = _exact(self._forms[at], self._goal)

    def quantised(self, goal: Goal, effort: float) -> list[_Found]:
        """The best that meets `goal` for each of a few counts of additions, rising."""
        count = sum(len(form.coefficients) for form in self._forms)
        width = min(max(round(_BEAM_WORK * effort / count), _NARROWEST), _WIDEST)
        levels: dict[int, _Found] = {}
        for stiffness in _STIFFNESSES:
            checks: list[int] = []
            for choice in self._model(self._forms, np.ones(1), stiffness).choices(width, goal.multiplies):
                if choice.adds in levels or choice.miss > 1.1 or checks.count(choice.adds) == _CHECKS_PER_LEVEL:
                    continue
                checks.append(choice.adds)
                if found := self._checked(choice, goal):
                    levels[choice.adds] = found
                if len(levels) > _DEARER_LEVELS:
                    break
            if levels:
                break
        return list(levels.values())

    def _price(self, form: Form, model: Model) -> float:
        choices = [choice for choice in model.choices(_NARROWEST, self._goal.multiplies) if choice.miss <= 1]
        return form.fixed_adds + min((choice.adds + choice.miss for choice in choices), default=math.inf)

    def _model(self, free: list[Form], others: NDArray[Any], stiffness: float, strictness: float = 1) -> Model:
        coefficients = [coefficient for form in free for coefficient in form.coefficients]
        exact = others * math.prod(_exact(form, self._goal) for form in free)
        peak = np.abs(self._wanted).argmax()
        gain = float((self._wanted[peak] / exact[peak]).real)
        if not self._keeps_dc:
            coefficients.append(Coefficient(gain, abs(gain), is_gain=True))
        misses, start = partial(self._misses, free, others, self._goal), self._goal.misses(self._wanted)
        return Model(coefficients, lambda values: start + strictness * (misses(values) - start), stiffness)

    def _misses(self, free: list[Form], others: NDArray[Any], goal: Goal, values: Floats) -> NDArray[Any]:
        columns = values.T[:, :, None]
        response = others * math.prod(form.response(own, goal) for form, own in _shared_out(free, columns))
        return goal.misses(response / response[:, :1].real if self._keeps_dc else response * columns[-1])

    def _checked(self, choice: Choice, goal: Goal) -> _Found | None:
        stages = [form.stage(own) for form, own in _shared_out(self._forms, choice.values.tolist())]
        transfers = [stage.branches[0][1][0] for stage in stages]
        if not all(each.stable for each in transfers) or ringing.ringing(series(*stages)) > limits.MAX_RINGING:
            return None
        at_dc = math.prod((each.dc_gain for each in transfers), start=Fraction(1))
        if self._keeps_dc and not at_dc:
            return None
        if np.abs(self._misses(self._forms, np.ones(1), goal, choice.values[None])).max() > 1:
            return None
        adds = choice.adds + sum(form.fixed_adds + _POLE_ADDS * form.order for form in self._forms)
        if self._keeps_dc:
            return _Found(adds + _EXACT_GAIN_ADDS * (at_dc != 1), stages, _short(1 / at_dc))
        return _Found(adds, stages, _cheap_gain(float(choice.values[-1])))


def _exact(form: Form, goal: Goal) -> NDArray[Any]:
    return form.response([coefficient.value for coefficient in form.coefficients], goal)


def _shared_out(free: list[Form], values: Any) -> Iterator[tuple[Form, Any]]:
    ends = accumulate((len(form.coefficients) for form in free), initial=0)
    return ((form, values[start:end]) for form, (start, end) in zip(free, pairwise(ends), strict=True))


def _cheap_gain(gain: float) -> Fraction:
    """The product of factors that the beam picked, exactly."""
    for count in range(trim.TABLE_DEPTH + 1):
        if abs((near := trim.nearest_cheap(math.log2(abs(gain)), count)) / abs(gain) - 1) < _SAME_GAIN:
            return near if gain > 0 else -near
    return _short(Fraction(gain))


def _short(gain: Fraction) -> Fraction:
    """With few enough digits to write, and closer than any format can tell."""
    scale = Fraction(2) ** round(trim.log2(gain))
    return (gain / scale).limit_denominator(2**24) * scale
