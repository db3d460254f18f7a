"""A text as arrays, so that a parser checks a whole section at a time.

A *word* is a distinct string and has an id. A *position* counts the words of the text in turn.
Lines that hold no word are not counted, except in messages.
"""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import NoReturn

import numpy as np

from bdcore._errors import FormatError
from bdcore._native import text as native
from bdcore.io._paths import quoted
from bdcore.io._source import Source
from bdcore.linalg import Array


class Tokens:
    """`ids[position]` is a word, and `words[id]` its record (csrc/text/words.h).

    Line k holds `count[k]` words from position `first[k]`, after `indent[k]` blanks.
    """

    def __init__(self, source: Source, dialect: int, mark: str, text: bytes | None = None) -> None:
        self.source = source
        self.text = source.text if text is None else text
        self.ids, lines, self.words = native.split(self.text, dialect, ord(mark))
        self.kinds: Array = self.words["kind"].astype(np.uint8)  # small enough to stay in cache
        self.first: Array = lines["first"].copy()
        self.count: Array = np.diff(self.first, append=len(self.ids))
        self.indent: Array = lines["indent"]
        self._numbers: Array = lines["number"]

    def spellings(self, ids: Array) -> list[str]:
        return native.strings(self.text, self.words["start"][ids], self.words["length"][ids])

    def strings(self, positions: Array) -> list[str]:
        return self.spellings(self.ids[positions])

    def string(self, position: int) -> str:
        return self.strings(np.array([position]))[0]

    @cached_property
    def _non_numbers(self) -> tuple[Array, Array]:
        ids = np.flatnonzero(self.kinds == native.OTHER)
        return ids, self.words["folded"][ids]

    def keywords(self, wanted: Collection[str]) -> dict[int, str]:
        """Map the id of each word that is one of these upper-case ones, in any case, to it."""
        heads = np.array([int.from_bytes(w.encode()[:8], "little") for w in wanted], np.uint64)
        ids, folded = self._non_numbers
        ids = ids[(folded == heads[:, None]).any(axis=0)]
        found = zip(ids.tolist(), map(str.upper, self.spellings(ids)), strict=True)
        return {word: keyword for word, keyword in found if keyword in wanted}

    def which(self, positions: Array, keywords: list[str]) -> Array:
        """Return the index in `keywords` of the word at each position, or -1."""
        index = np.full(len(self.words), -1, np.int8)
        for word, keyword in self.keywords(keywords).items():
            index[word] = keywords.index(keyword)
        return np.asarray(index[self.ids[positions]])

    def is_number(self, positions: Array | int) -> Array:
        return np.asarray(self.kinds[self.ids[positions]] != native.OTHER)

    def line_of(self, position: int) -> int:
        """Return the index of the line that holds a position, or of the last line."""
        return int(np.searchsorted(self.first, position, side="right")) - 1

    def line_number(self, position: int) -> int | None:
        return int(self._numbers[self.line_of(position)]) if len(self.first) else None

    def _told(self, cause: str, position: int) -> str:
        return cause.replace("{}", quoted(self.string(position)), 1) if "{}" in cause else cause

    def fail(self, position: int, cause: str) -> NoReturn:
        """Refuse the file. In `cause`, {} stands for the word at the position."""
        position = min(position, len(self.ids) - 1)
        raise FormatError(self._told(cause, position), line=self.line_number(position))

    def fail_at_end(self, cause: str) -> NoReturn:
        self.fail(len(self.ids), cause if len(self.ids) else "the file is empty")

    def refuse(self, positions: Array, cause: str | Callable[[int], str]) -> None:
        """Fail at the earliest of these positions, if there is one."""
        if len(positions):
            position = int(positions.min())
            self.fail(position, cause if isinstance(cause, str) else cause(position))

    def warn(self, positions: Array | list[int], cause: str) -> None:
        """Give one warning for all these positions, if there are any."""
        if len(positions):
            position = int(np.min(positions))
            more = f" ({len(positions) - 1} more like it)" if len(positions) > 1 else ""
            note = self._told(cause, position) + more
            self.source.notes.append((note, self.line_number(position)))


def spans(starts: Array, lengths: Array) -> Array:
    """Return the ranges of the given starts and lengths, one after another."""
    ends = np.cumsum(lengths)
    return np.asarray(np.repeat(starts - (ends - lengths), lengths) + np.arange(lengths.sum()))


def repeats(keys: Array, size: int) -> Array:
    """Mark each key, from 0 to size - 1, that has come before."""
    index = np.arange(len(keys))
    earliest = np.full(size, len(keys))
    np.minimum.at(earliest, keys, index)
    return np.asarray(earliest[keys] != index)


class Names:
    """Numbers the words that name rows or columns, in order of first appearance."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._index = np.full(len(tokens.words), -1, np.int32)
        self.positions = np.zeros(0, np.int64)  # where each first appears

    def __len__(self) -> int:
        return len(self.positions)

    def find(self, positions: Array) -> Array:
        """Return the number of the name at each position, or -1."""
        return np.asarray(self._index[self._tokens.ids[positions]])

    def add(self, positions: Array) -> Array:
        """Number the names that are new, and return their positions."""
        ids = self._tokens.ids[positions]
        new = (self._index[ids] < 0) & ~repeats(ids, len(self._index))
        self._index[ids[new]] = len(self) + np.arange(np.count_nonzero(new))
        self.positions = np.concatenate([self.positions, positions[new]])
        return np.asarray(positions[new])
