"""Names that are safe as the prefix of C identifiers and as the stem of a `.c` and a `.h`."""

import re
import unicodedata

from shiftfir.support import limits
from shiftfir.support.errors import InputError

_KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await co_return co_yield compl
    concept const const_cast consteval constexpr constinit continue decltype default delete do double dynamic_cast else
    enum explicit export extern false float for friend goto if inline int long mutable namespace new noexcept not not_eq
    nullptr operator or or_eq private protected public register reinterpret_cast requires restrict return short signed
    sizeof static static_assert static_cast struct switch template this thread_local throw true try typedef typeid
    typename typeof union unsigned using virtual void volatile while xor xor_eq"""
_TYPES = r"""
    u?int(_least|_fast)?[0-9]+ u?int(ptr|max) char[0-9]+ s?size ptrdiff wchar wint max_align sig_atomic l{0,2}div fpos
    time timer clock clockid mbstate locale off mode pid uid gid id key dev ino pthread sigset"""
_HEADERS = """
    assert complex ctype errno features fenv inttypes limits math setjmp signal std(arg|atomic|bool|def|int|io|lib)
    strings? tgmath threads unistd arduino"""
_CLASHES = (
    (_KEYWORDS, "is a keyword of C or C++"),
    (_TYPES, "would make a type ending in _t that the C library already has"),
    (_HEADERS, "would hide a standard header"),
    ("main", "would replace a program's main.c"),
    ("con prn aux nul com[1-9] lpt[1-9]", "cannot be a file's name on Windows"),
)


def c_name(value: object) -> str:
    name = value.strip() if isinstance(value, str) else ""
    if len(name) > limits.MAX_NAME_LENGTH:
        problem = f"is longer than {limits.MAX_NAME_LENGTH} characters"
    elif not re.fullmatch("[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name):
        problem = "is not a usable C identifier: a letter, then letters and digits with single underscores between"
    elif not (problem := _clash(name)):
        return name
    raise InputError(f'{problem}. Use a name such as "{usable_name(name)}"')


def usable_name(text: str) -> str:
    """The nearest name to any text, such as a file's stem."""
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    name = "_".join(re.findall("[A-Za-z0-9]+", unaccented)) or "filter"
    if name[0].isdigit():
        name = f"filter_{name}"
    name = name[: limits.MAX_NAME_LENGTH].rstrip("_")
    return f"{name}_filter" if _clash(name) else name


def _clash(name: str) -> str:
    # Case is ignored because some file systems ignore it.
    return next((why for words, why in _CLASHES if re.fullmatch("|".join(words.split()), name.lower())), "")
