"""The readers give a value or a clear error, whatever they are fed. SHIFTFIR_FUZZ=100 fuzzes 100 times as long."""

import json
import os
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest
from shiftfir import InputError
from shiftfir.compiler.backends.c99 import render
from shiftfir.compiler.designs import records, saved
from shiftfir.compiler.spec.file import parse_spec
from shiftfir.compiler.stages.expression import parse
from support import FIXTURES, KINDS, ROOT

ROUNDS = 1500 * int(os.environ.get("SHIFTFIR_FUZZ", "1"))
PIECES = [
    *"[](){}^*/+-=,.\"'#\n\t\\0 9eLHSF\0\u2212\u0663",
    "nan",
    "inf",
    "1e999",
    "-1",
    "9" * 70,
    "true",
    "null",
    "[]",
    "shift(",
]


def mutants(texts, rounds):
    chance = random.Random(0)
    for _ in range(rounds):
        text = chance.choice(texts)
        for _ in range(chance.choice([1, 1, 2, 5])):
            if chance.random() < 0.5 and (numbers := list(re.finditer(r"\d+", text))):
                start, end = chance.choice(numbers).span()
                piece = str(chance.choice([0, 1, 2, 3, 31, 33, 2**15, 2**17, 2**32, chance.randrange(60)]))
            else:
                start = chance.randrange(len(text) + 1)
                end, piece = (
                    start + chance.choice([0, 1, 1, 8]),
                    chance.choice([*PIECES, "", text[start : start + 30] * 3]),
                )
            text = text[:start] + piece + text[end:]
        yield text


def survivors(read, texts, rounds=ROUNDS):
    count = 0
    for text in mutants(texts, rounds):
        with suppress(InputError):
            read(text)
            count += 1
    return count


def test_specs():
    texts = [path.read_text() for path in sorted((ROOT / "examples").rglob("*.toml"))]
    assert 0 < survivors(lambda text: parse_spec(text, Path("spec.toml"), {}), texts) < ROUNDS


def test_expressions():
    assert 0 < survivors(parse, [expression for expression, _ in KINDS.values()]) < ROUNDS


@pytest.mark.parametrize("past_the_checksum", [False, True])
def test_saved_designs(monkeypatch, past_the_checksum):
    texts = [path.read_text() for path in sorted(FIXTURES.rglob("*.design.json"))]
    if past_the_checksum:
        monkeypatch.setattr(saved.Design, "identity", 0)
        texts = [records.compact(json.loads(text) | {"identity": "00000000"}) for text in texts]
    assert 0 < survivors(lambda text: render(saved.loads(text)), texts, ROUNDS // 2) < ROUNDS // 2
