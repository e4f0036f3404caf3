"""Checks on the values of a saved plan. The model and the C rely on all of them."""

from typing import Any

from shiftfir.support import limits


def integer(value: Any, lowest: int, highest: int) -> int:
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"{value!r:.20} is not a whole number from {lowest} to {highest}")
    return value


def source(value: Any, index: int) -> int:
    return integer(value, 0, index - 1)


def delay(value: Any) -> int:
    return integer(value, 0, limits.MAX_ORDER)


def stride(value: Any) -> int:
    return integer(value, 1, limits.MAX_STRIDE)


def sign(value: Any) -> int:
    require(integer(value, -1, 1), "a sign")
    return int(value)


def truth(value: Any) -> bool:
    require(isinstance(value, bool), "a true or false")
    return bool(value)


def require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"{what} is malformed")
