"""The native tokenizer and number parser, against plain Python."""

import random
import re
from fractions import Fraction

import numpy as np
import pytest

from bdcore import Limits
from bdcore._native import text as native
from bdcore.io._source import Source
from bdcore.io._spelling import decimal
from bdcore.io._tokens import Tokens
from bdcore.io._values import numbers


def lines(text, dialect, mark):
    tokens = Tokens(Source(b"", Limits()), dialect, mark, text.encode())
    pairs = zip(tokens.first, tokens.count, strict=True)
    return tokens, [tokens.strings(first + np.arange(count)) for first, count in pairs]


@pytest.mark.parametrize("size", [0, 1, 7, 64, 300, 30_000])
def test_words_are_split_and_numbered_as_in_python(size):
    text = "".join(random.Random(size).choices("aaaaaabbbbbbé#1 \t\n", k=size))
    tokens, found = lines(text, native.BLANKS, "#")
    expected = [line.split() for line in text.split("\n")]
    assert found == [words for words in expected if words and words[0][0] != "#"]
    ids = {}
    assert tokens.ids.tolist() == [ids.setdefault(w, len(ids)) for line in found for w in line]


@pytest.mark.parametrize("rounds", [2000, pytest.param(100_000, marks=pytest.mark.slow)])
def test_every_dialect_gives_pieces_of_the_text_in_order(rounds):
    rng = random.Random(0)
    dialects = native.BLANKS, native.FREE_MPS, native.FIXED_MPS, native.LP, native.CELLS
    for _ in range(rounds):
        text = bytes(rng.choices(b'    \n\t",,*$[]<->=e.1/x\\\xc3\xa9\0', k=rng.randrange(60)))
        ids, _, words = native.split(text, rng.choice(dialects), rng.choice(b",*\\\t"))
        at = 0
        for start, length in words[["start", "length"]][ids].tolist():
            assert 0 <= start <= start + length <= len(text)
            at = text.index(text[start : start + length], at) + length


def test_numbers_are_those_of_python():
    rng = random.Random(1)
    words = ["".join(rng.choices("0000129.-+e", k=rng.randint(1, 5))) for _ in range(4000)]
    for _ in range(2000):
        digits = "".join(rng.choices("00019", k=rng.choice([17, 18, 19, 20, 63, 64, 65])))
        point = rng.randint(0, len(digits))
        words.append(f"{rng.choice('+-')}{digits[:point]}.{digits[point:]}E{rng.randint(-30, 30)}")
    tokens, _ = lines(" ".join(words), native.BLANKS, "#")
    valid = [bool(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", w)) for w in words]
    assert tokens.is_number(np.arange(len(words))).tolist() == valid
    values = numbers(tokens, np.flatnonzero(valid)).tolist()
    assert values == [Fraction(word) for word, good in zip(words, valid, strict=True) if good]
    assert all(type(value) is int or value.denominator > 1 for value in values)


def test_decimals_are_spelled_exactly_or_not_at_all():
    rng = random.Random(2)
    for _ in range(3000):
        above = rng.randint(-30, 30) * rng.choice([1, 10**9 + 7, 3**38, 10**30])
        below = 2 ** rng.randrange(25) * 5 ** rng.randrange(15) * rng.choice([1, 1, 3])
        value, spelled = Fraction(above, below), decimal(above, below)
        assert spelled is None if value.denominator % 3 == 0 else Fraction(spelled) == value


def test_lp_words_need_no_blanks():
    _, found = lines("c:2e3x-3e+y[1,-2]=<.5 \\ no\n[z^2]/2->", native.LP, "\\")
    assert found[0] == ["c", ":", "2e3", "x", "-", "3", "e", "+", "y[1,-2]", "=<", ".5"]
    assert found[1] == ["[", "z", "^", "2", "]", "/", "2", "->"]


def test_cells_may_be_empty_or_quoted():
    tokens, found = lines('a, "b,\nc" ,,\n" 1"', native.CELLS, ",")
    assert found == [["a", "b,\nc", "", ""], ["1"]]
    assert tokens.line_number(4) == 3
