"""The macros and small functions that generated code calls.

Every name takes the filter's as a prefix, so that it can meet neither the user's names nor another filter's. Asking
for a name is what puts its definition in the file, so nothing unused is there. The functions are declared above the
filter and defined below it, so that a reader comes to the filter first.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from shiftfir.compiler.backends.c99.cores import core_of
from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.targets import Target
from shiftfir.support.templating import render_template

# Defined in filter/before.j2 and filter/after.j2. Any other name is a function, with a template in filter/helpers.
_DECLARED = (
    *("TUNED", "PRAGMAS", "INLINE", "UNROLLED", "FENCE", "OPAQUE", "RARELY", "USUALLY"),
    *("AVR_GCC", "LOW24", "NEAR", "IN_FLASH", "word24"),
)
_ALSO = {"word24": ("AVR_GCC",), "LOW24": ("word24", "AVR_GCC"), "NEAR": ("AVR_GCC",)}


class _Recipe(NamedTuple):
    template: str
    context: dict[str, object]


class _Function(NamedTuple):
    head: str
    about: str
    text: str


class Support:
    """For one C file. `support["asr"]`, or `c.asr` in a template, is a name with its prefix."""

    def __init__(self, prefix: str, target: Target) -> None:
        self.prefix, self.core = prefix, core_of(target)
        self._asked: list[str] = []
        self._recipes: dict[str, _Recipe] = {}
        self._shifts: dict[str, set[int]] = {}

    def __getitem__(self, name: str) -> str:
        self._asked.append(name)
        return self._spelt(name)

    def call(self, helper: str, *arguments: str) -> str:
        return f"{self[helper]}({', '.join(arguments)})"

    def shifted(self, value: str, by: int, word_bits: int = WORD_BITS) -> str:
        """Left if `by` is positive, and otherwise right with the sign."""
        helper = ("shl" if by > 0 else "asr") + ("" if word_bits == WORD_BITS else str(word_bits))
        self._shifts.setdefault(helper, set()).add(by)
        return self.call(helper, value, str(abs(by)))

    def define(self, helper: str, template: str, **context: object) -> None:
        """Add a function that can then be called. Its template is like those in filter/helpers."""
        self._recipes[helper] = _Recipe(template, context)

    def table(self, helper: str, kind: str, entries: Sequence[int], about: str) -> None:
        """Add a table of int16_t or int32_t in flash, and a function that gives its entry at an index."""
        self.define(helper, "filter/helpers/table.j2", kind=kind, entries=entries, about=about)

    def around(self, functions: str) -> str:
        """The functions, with all that they have asked for above and below them."""
        called = [name for name in dict.fromkeys(self._asked) if name not in _DECLARED]
        defined: dict[str, _Function] = {}
        for helper in called:
            self._write(helper, defined)
        used = {each for name in self._asked for each in (name, *_ALSO.get(name, ()))}
        context = {
            "c": self,
            "used": used,
            "declared": [defined[helper] for helper in called],
            "definitions": [function.text for function in defined.values()],
        }
        before = render_template("filter/before.j2", **context)
        after = render_template("filter/after.j2", **context)
        macros = (name for name in _DECLARED if name.isupper() and name in self._asked)
        return "\n".join([before, functions, after]) + "".join(f"#undef {self._spelt(name)}\n" for name in macros)

    def _write(self, helper: str, defined: dict[str, _Function]) -> None:
        """Those that it calls go in first."""
        if helper in defined or helper in _DECLARED:
            return
        heads, start = [], len(self._asked)

        def function(returns: str, parameters: str, about: str, caller: Callable[[], str]) -> str:
            head = (
                f"{self['INLINE']} {returns}{'' if returns.endswith('*') else ' '}{self._spelt(helper)}({parameters})"
            )
            heads.append((head, about))
            return f"/* {about} */\n{head}\n{{\n{caller()}}}\n"

        template, context = self._recipes.get(helper, _Recipe(f"filter/helpers/{helper}.j2", {}))
        shifts = sorted(self._shifts.get(helper, ()), key=abs)
        text = render_template(template, c=self, function=function, shifts=shifts, **context)
        for other in self._asked[start:]:
            self._write(other, defined)
        defined[helper] = _Function(*heads[0], text)

    def _spelt(self, name: str) -> str:
        return f"{self.prefix.upper() if name.isupper() else self.prefix}_{name}"
