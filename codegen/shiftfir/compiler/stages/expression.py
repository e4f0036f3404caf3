"""Read a hand-written expression such as `L7[10]^3 * H2` into a design tree.

sum     = ["-"] product {("+" | "-") product}
product = power {"*" power | "/" number}
power   = atom ["^" integer]
atom    = number | stage | loop | "(" sum ")" | "shift" "(" sum "," ratio ")"
stage   = letter stride ["[" integer {"," integer} "]"]
loop    = ("smooth" | "block" | "notch") stride "[" section "]" | "lattice" stride "[" chain ("+" | "-") chain "]"
        | ("svf" | "mirror") stride "[" section ":" ["-"] tap {("+" | "-") tap} "]"
tap     = [ratio] ("input" | "high" | "band" | "band1" | "low" | "low1")
chain   = "1" | "(" section ")" {"(" section ")"}
section = ratio ["," ratio]
ratio   = number ["/" number]
"""

import difflib
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NoReturn

from shiftfir.compiler.stages.base import Stage
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.compiler.stages.compound import PHASE_STEPS, Parallel, Shifted, series
from shiftfir.compiler.stages.kernel import Kernel
from shiftfir.compiler.stages.recursive import Blocker, Lattice, Notch, Section, SingleKind, Smoother
from shiftfir.compiler.stages.ringing import ringing
from shiftfir.compiler.stages.sampler import Sampler
from shiftfir.compiler.stages.simple import Delay, Gain, RunningSum, Shaper
from shiftfir.compiler.stages.state_variable import SIGNALS, StateVariable
from shiftfir.support import limits
from shiftfir.support.errors import InputError

_TOKEN = re.compile(r"(?P<number>[0-9]+(?:\.[0-9]+)?)|(?P<word>[A-Za-z]+[0-9]*)|(?P<sign>\S)")
_LONGEST_TOKEN = 60
_GAIN_BITS = 600  # of a numerator or denominator
_COEFFICIENT_BITS = 50  # after the point, in a recursive section: a double then holds its polynomial exactly
_SUGGESTED_BITS = 10
_LOOP_FORMS = {
    "smooth": "smooth1[1/16], or smooth1[1/8,1/128] for two poles",
    "block": "block1[1/256], or block1[1/8,1/128] for two poles",
    "notch": "notch1[1/64,25/256], with a damping and a tuning",
    "lattice": "lattice1[(1/2,1/4) + (1/2)]",
    "svf": "svf1[1/8,1/128: 1/512 high + low1], with weights on the loop's signals",
    "mirror": "mirror1[1/8,1/128: high], with weights on the loop's signals",
}
_FORMS = {
    "L": "L4, a ladder L4[3] or a sharpened L4[2,3]",
    "H": "H4, a ladder H4[3] or a sharpened H4[2,3]",
    "C": "C4",
    "D": "D4",
    "S": "S1[16], with a length of 2 or more",
    "A": "A1[16], with a length of 2 or more",
    "F": "F4[-1,6,-1]/4",
    "R": "R8, with a period of 2 or more",
    "Z": "Z4, a delay of 4",
}


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    column: int


def parse(text: str, any_phase: bool = False) -> Stage:
    """The tree of an expression. Without `any_phase`, it must be symmetric and delay by whole samples."""
    return _Parser(text, any_phase).whole()


class _Parser:
    def __init__(self, text: str, any_phase: bool) -> None:
        self._any_phase = any_phase
        found = [_Token(match.lastgroup or "", match[0], match.start() + 1) for match in _TOKEN.finditer(text)]
        self._tokens = [*found, _Token("end", "", len(text) + 1)]
        self._at = 0
        self._depth = 0

    def whole(self) -> Stage:
        tree = self._sum()
        if self._next.kind != "end":
            self._unexpected("'*', '+' or '-' between stages")
        if not self._any_phase:
            self._require_plain_phase(tree, "the filter")
        if tree.recursive and tree.cycle > 1:
            self._fail("recursive stages and R stages cannot share a filter. Use decimate, or remove one kind")
        if not isinstance(tree, Shifted) and _holds_shift(tree):
            self._fail("shift(...) must enclose the whole filter. Move the other stages inside it")
        return tree

    def _sum(self) -> Stage:
        self._depth += 1
        if self._depth > limits.MAX_NESTING:
            self._fail(f"brackets nest more than {limits.MAX_NESTING} deep. Flatten the expression")
        branches = [self._product(-1 if self._take("-") else 1)]
        while self._next.text in ("+", "-"):
            branches.append(self._product(-1 if self._advance().text == "-" else 1))
            self._limited(Parallel(tuple(branches)))
        self._depth -= 1
        if len(branches) == 1:
            return branches[0]
        for branch in branches:
            self._require_plain_phase(branch, "each part of a sum")
        return Parallel(tuple(branches))

    def _product(self, sign: int) -> Stage:
        product = series(self._power(), Gain(Fraction(sign)))
        while self._next.text in ("*", "/"):
            factor = self._power() if self._advance().text == "*" else Gain(1 / self._number())
            product = self._limited(series(product, factor))
        return product

    def _power(self) -> Stage:
        base = self._limited(self._atom())
        if not self._take("^"):
            return base
        power = self._integer()
        if power < 1:
            self._fail("a power must be 1 or more")
        self._limited(base, power)
        return self._limited(series(*[base] * power))

    def _atom(self) -> Stage:
        if self._next.kind == "number":
            return Gain(self._number())
        if self._take("("):
            inner = self._sum()
            self._expect(")")
            return inner
        if self._next.kind != "word":
            self._unexpected("a stage such as L4")
        if self._next.text.lower().rstrip("0123456789") in _LOOP_FORMS:
            return self._loop()
        return self._shift() if self._next.text.lower() == "shift" else self._stage()

    def _shift(self) -> Stage:
        self._advance()
        self._expect("(")
        lowpass = self._sum()
        self._require_plain_phase(lowpass, "the low-pass inside shift(...)")
        if lowpass.cycle > 1:
            self._fail("a tunable band cannot keep clear of aliases, so shift(...) takes no R stage. Remove it")
        self._expect(",")
        step = round(self._ratio() * PHASE_STEPS)
        if not 0 < step < PHASE_STEPS // 2 or _holds_shift(lowpass):
            self._fail("write shift(LOWPASS, CENTRE) once, with a centre between 0 and 0.5 cycles per sample")
        self._expect(")")
        return Shifted(lowpass, step)

    def _stage(self) -> Stage:
        word = self._next.text.upper()
        letter, digits = word[0], word[1:]
        if letter not in _FORMS or not digits.isdigit():
            close = "shift(...)" if difflib.get_close_matches(word, ["SHIFT"]) else _FORMS.get(letter)
            self._unexpected(close or f"a stage: one of the letters {', '.join(_FORMS)} and a stride, as in L4")
        self._advance()
        stride, arguments = int(digits), self._arguments()
        if not 1 <= stride <= limits.MAX_STRIDE:
            self._fail(f"the stride of {word} must be from 1 to {limits.MAX_STRIDE}")
        match letter, arguments:
            case "L" | "H", [] | [_] | [_, _] if all(argument > 0 for argument in arguments):
                return self._kernel(Kernel(stride, letter == "H", *reversed(arguments)))
            case "C" | "D", []:
                return RunningSum(2, stride, letter == "D")
            case "S" | "A", [length] if length > 1:
                return RunningSum(length, stride, letter == "A")
            case "R", [] if stride > 1:
                return self._sampler(stride)
            case "Z", []:
                return Delay(stride=stride)
            case "F", [_, *_]:
                return self._shaper(tuple(arguments), stride)
        raise self._fault(f"{word} is malformed. Write it like {_FORMS[letter]}")

    def _loop(self) -> Stage:
        word = self._advance().text.lower()
        kind = word.rstrip("0123456789")
        stride, malformed = int(word.removeprefix(kind) or 0), f"{word} is malformed. Write it like {_LOOP_FORMS[kind]}"
        if not self._any_phase:
            self._fail(f'{word} is recursive, and has no linear phase. Set phase = "any"')
        if not 1 <= stride <= limits.MAX_RATE_CHANGE or not self._take("["):
            self._fail(malformed)
        stage: Stage
        if kind == "lattice":
            first, sign, second = self._chain(), self._advance().text, self._chain()
            if sign not in ("+", "-") or not first + second:
                self._fail(malformed)
            stage = Lattice(first, second, 1 if sign == "+" else -1, stride)
        elif kind in ("svf", "mirror"):
            section = self._section()
            if not self._take(":"):
                self._fail(malformed)
            stage = StateVariable(section, self._weights(SIGNALS[section.order]), kind == "mirror", stride)
            if not any(stage.numerator):
                self._fail(f"the weights of {word} cancel, so it passes nothing. Change one")
        else:
            section = self._section()
            if kind == "notch" and section.order == 1:
                self._fail(malformed)
            kinds: dict[str, SingleKind] = {"smooth": Smoother, "block": Blocker, "notch": Notch}
            stage = kinds[kind](section, stride)
        self._expect("]")
        return stage

    def _weights(self, signals: tuple[str, ...]) -> tuple[tuple[str, Fraction], ...]:
        weights: dict[str, Fraction] = {}
        while not weights or self._next.text in ("+", "-"):
            sign = -1 if self._next.text in ("+", "-") and self._advance().text == "-" else 1
            weight = self._coefficient() if self._next.kind == "number" else Fraction(1)
            if weight > limits.MAX_COEFFICIENT:
                self._fail("a weight is above 2^30. Put the gain outside the stage")
            if self._next.text.lower() not in set(signals) - weights.keys():
                self._unexpected(f"one of {', '.join(name for name in signals if name not in weights) or ']'}")
            weights[self._advance().text.lower()] = sign * weight
        return tuple((name, weights[name]) for name in signals if name in weights)

    def _chain(self) -> tuple[Section, ...]:
        if self._take("1"):
            return ()
        sections: list[Section] = []
        while not sections or self._next.text == "(":
            self._expect("(")
            sections.append(self._section())
            self._expect(")")
        return tuple(sections)

    def _section(self) -> Section:
        section = Section(self._coefficient(), self._coefficient() if self._take(",") else None)
        if not section.allpass.stable:
            self._fail(
                f"[{section}] is unstable. Keep the damping below 2, and any tuning below 4 less twice the damping"
            )
        return section

    def _coefficient(self) -> Fraction:
        value = self._ratio()
        if 2**_COEFFICIENT_BITS % value.denominator:
            step = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() - _SUGGESTED_BITS)
            self._fail(
                f"shifts can only divide by a power of two, up to 2^{_COEFFICIENT_BITS}. "
                f"For {value}, write a fraction such as {round(value / step) * step}"
            )
        return value

    def _kernel(self, kernel: Kernel) -> Stage:
        self._limited(kernel)
        if max(kernel.weights()) > limits.MAX_COEFFICIENT:
            self._fail(f"{kernel} has inner gains above 2^30. Put kernels of lower orders in series")
        return kernel

    def _sampler(self, period: int) -> Stage:
        if period > limits.MAX_RATE_CHANGE:
            self._fail(f"R{period} lowers the rate by more than {limits.MAX_RATE_CHANGE}. Use a shorter period")
        return Sampler(period)

    def _shaper(self, coefficients: tuple[int, ...], stride: int) -> Stage:
        if not any(coefficients):
            self._fail("a shaper needs a coefficient other than 0. List them all")
        is_padded = not coefficients[0] and coefficients != (0, 1, 0)  # that one is a plain delay
        if not self._any_phase and (coefficients != coefficients[::-1] or is_padded):
            self._fail("a shaper's coefficients must read the same backwards, and not start with 0. List them all")
        if len(coefficients) > limits.MAX_SHAPER_TAPS or max(map(abs, coefficients)) > limits.MAX_COEFFICIENT:
            self._fail(f"a shaper has at most {limits.MAX_SHAPER_TAPS} coefficients, none above 2^30. Use fewer bits")
        shaper = Shaper(coefficients, stride)
        if not self._take("/"):
            return shaper
        divisor = self._number()
        if self._next.text == "^":
            self._fail("this power could be the shaper's or its divisor's. Add brackets: (F1[1,2,1]/4)^2")
        return series(replace(shaper, divisor=divisor.numerator), Gain(Fraction(divisor.denominator)))

    def _arguments(self) -> list[int]:
        if not self._take("["):
            return []
        arguments = [self._integer()]
        while self._take(","):
            arguments.append(self._integer())
        self._expect("]")
        return arguments

    def _integer(self) -> int:
        sign = -1 if self._take("-") else 1
        if self._next.kind != "number" or "." in self._next.text:
            self._unexpected("a whole number")
        return sign * int(self._advance().text)

    def _number(self) -> Fraction:
        if self._next.kind != "number" or not self._next.text.strip("0."):
            self._unexpected("a number above 0")
        return Fraction(self._advance().text)

    def _ratio(self) -> Fraction:
        return self._number() / (self._number() if self._take("/") else 1)

    def _limited(self, stage: Stage, copies: int = 1) -> Stage:
        leaves = stage.leaves()
        gains = [leaf.value for leaf in leaves if isinstance(leaf, Gain)]
        sizes = (
            (stage.kernels, limits.MAX_KERNELS, "kernels"),
            (len(leaves), limits.MAX_STAGES, "stages"),
            (stage.order // 2, limits.MAX_ORDER // 2, "samples of delay"),
            (sum(len(leaf.coefficients) for leaf in leaves if isinstance(leaf, Shaper)), 2**14, "coefficients"),
            (sum(max(abs(gain.numerator), gain.denominator).bit_length() for gain in gains), _GAIN_BITS, "gain bits"),
            (sum(len(each.sections) for each in recursive_stages(stage)), limits.MAX_SECTIONS, "recursive sections"),
            (round(ringing(stage)), limits.MAX_RINGING, "samples in the time constants of its sections"),
        )
        for size, limit, what in sizes:
            if size * copies > limit:
                self._fail(f"this makes {size * copies} {what}, and the limit is {limit}. Use a smaller filter")
        return stage

    def _require_plain_phase(self, stage: Stage, what: str) -> None:
        if stage.recursive:
            self._fail(
                f"{what} needs a linear phase, so it takes no recursive stage. Put those in series with the rest"
            )
        if stage.antisymmetric:
            self._fail(f"{what} needs an even number of differences (D, or A of even length). Add or remove one")
        if stage.order % 2:
            self._fail(f"{what} must delay by whole samples, not {stage.order / 2}. Add a C1 or change a length by 1")

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _advance(self) -> _Token:
        if len(self._next.text) > _LONGEST_TOKEN:
            self._fail(f"a number has more than {_LONGEST_TOKEN} digits. Shorten it")
        self._at += 1
        return self._tokens[self._at - 1]

    def _take(self, text: str) -> bool:
        return self._next.text == text and bool(self._advance())

    def _expect(self, text: str) -> None:
        if not self._take(text):
            self._unexpected(repr(text))

    def _unexpected(self, wanted: str) -> NoReturn:
        found = "the end" if self._next.kind == "end" else repr(self._next.text[:20])
        self._fail(f"found {found}, but expected {wanted}")

    def _fail(self, problem: str) -> NoReturn:
        raise self._fault(problem)

    def _fault(self, problem: str) -> InputError:
        return InputError(f"cascade expression, column {self._next.column}: {problem}.")


def _holds_shift(stage: Stage) -> bool:
    return isinstance(stage, Shifted) or any(_holds_shift(part) for part in stage.parts)
