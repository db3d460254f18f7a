"""Find the numbers in a table. Only text that cannot be a row or a column of data is skipped."""

import re
from collections.abc import Container

import numpy as np

from bdcore.io._source import Source
from bdcore.io._table import _cells
from bdcore.io._table._cells import COMMENT, EMPTY, LABEL, NUMBER
from bdcore.io._tokens import Tokens
from bdcore.io._values import nonzero
from bdcore.linalg import Array, Matrix

_INDEX_HEADS = ("", "#", "id", "index", "row", "no", "no.", "nr", "unnamed: 0")
_CORNERS = (*_INDEX_HEADS, "name", "label", "constraint")
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")


def read(source: Source) -> Matrix:
    tokens, separator = _cells.split(source)
    table = _Table(tokens, separator)
    grid = table.numbers()
    source.check_shape(*grid.shape)
    present = nonzero(tokens, grid.ravel())
    values = _cells.values(tokens, grid.ravel()[present], separator)
    return values.matrix(grid.shape, *np.divmod(present, grid.shape[1]))


class _Table:
    """The lines that are neither empty nor comments. `width` leaves out empty cells at the end."""

    def __init__(self, tokens: Tokens, separator: str) -> None:
        self.tokens, self.separator = tokens, separator
        if not len(tokens.ids):
            tokens.fail_at_end("the file is empty")
        self.classes = classes = _cells.classify(tokens)
        filled = np.append(-1, np.flatnonzero(classes != EMPTY))
        last = filled[np.searchsorted(filled, tokens.first + tokens.count) - 1]
        # A lone # before a separator heads a column of row numbers.
        heads = (
            (tokens.which(tokens.first, ["#"]) == 0) & (separator != " ") & (last > tokens.first)
        )
        classes[tokens.first[heads]] = LABEL
        kept = (last >= tokens.first) & (classes[tokens.first] != COMMENT)
        self.first, self.width = tokens.first[kept], (last + 1 - tokens.first)[kept]
        self.comments = tokens.first[(last > tokens.first) & ~kept]
        if not len(self.first):
            tokens.fail_at_end("the file holds no numbers")

    def _line(self, k: int) -> Array:
        return self.classes[self.first[k] : self.first[k] + self.width[k]]

    def numbers(self) -> Array:
        """Return the position of each entry."""
        tokens, final = self.tokens, self._line(-1)
        if not (final == NUMBER).any():
            position = self.first[-1] + np.argmax(final != EMPTY)
            tokens.fail(position, "expected a row of numbers, not {}")
        top = next(k for k in range(len(self.first)) if not self._is_heading(k, final == LABEL))
        first, width = self.first[top:], self.width[top:]
        for k in np.flatnonzero(width != width[0])[:1]:
            cause = f"ragged rows: this one has {width[k]} cells, and the first has {width[0]}"
            tokens.fail(first[k], cause)
        grid = first[:, None] + np.arange(width[0])
        header = self._header(top - 1, int(width[0])) if top else None
        grid = self._without_index(grid, header)
        grid = self._without_labels(grid, header)
        if not grid.size:
            tokens.fail_at_end("the file holds no numbers")
        wrong = grid[self.classes[grid] != NUMBER]
        tokens.refuse(
            wrong,
            lambda at: (
                "a cell is empty: write 0" if self.classes[at] == EMPTY else "{} is not a number"
            ),
        )
        if self.separator == " " and grid.shape[1] == 1:
            commas = grid[["," in cell for cell in tokens.strings(grid[:, 0])], 0]
            tokens.warn(commas, "{} is read as one number; if it is a row, the last is cut short")
        labelled = final[0] == LABEL
        if header is None and len(grid) > 1 and self._looks_like_header(grid[0], labelled):
            tokens.warn(grid[0, :1], "the first row counts up like a header, but is read as data")
        if labelled:
            doubtful = self.comments[self.classes[self.comments + 1] == NUMBER]
            tokens.warn(doubtful, "{} may be a row's label, but is taken to begin a comment")
        return grid

    def _is_heading(self, k: int, labelled: Array) -> bool:
        """Tell a title or a header from a row of data, even one with a slip in it.

        `labelled` marks the columns in which the last row has a label.
        """
        line = self._line(k)
        numbers, labels = (np.count_nonzero(line == kind) for kind in (NUMBER, LABEL))
        leads = line[np.argmax(line != EMPTY)] == LABEL
        if len(line) != len(labelled):
            short_row = labelled[0] and labels == 1 and numbers
            return bool(leads and labels >= numbers and not short_row)
        strays = np.count_nonzero(line[~labelled] == LABEL)
        return bool(strays and (not numbers or (self.separator == " " and strays > numbers)))

    def _header(self, k: int, width: int) -> list[str] | None:
        """Return the names of the columns, if this line has one for each."""
        names = self.tokens.strings(self.first[k] + np.arange(self.width[k]))
        if len(names) == width:
            return names
        if self.separator == " ":  # the words of a title, as likely as not
            if len(names) == width - 1 and self._counts(self.first[k + 1 :], [0]):
                cause = "the first column counts up like labels, but is read as data"
                self.tokens.warn(self.first[k + 1 : k + 2], cause)
            return None
        if (len(names), width, self.separator) == (1, 2, ",") and " " not in names[0]:
            cause = "{} is taken as a title over two columns, not one with decimal commas"
            self.tokens.warn(self.first[k : k + 1], cause)
        if len(names) > width:
            self.tokens.fail(self.first[k] + width, "the column {} has no values")
        return ["", *names] if len(names) == width - 1 > 1 else None  # R names no first column

    def _counts(self, positions: Array, starts: Container[int] = (0, 1)) -> bool:
        """Tell whether these cells are whole numbers that count up from one of `starts`."""
        cells = self.tokens.strings(positions)
        start = int(cells[0]) if re.fullmatch("[0-9]{1,4}", cells[0]) else -1
        return start in starts and cells == [str(start + k) for k in range(len(cells))]

    def _looks_like_header(self, row: Array, labelled: bool) -> bool:
        """Spot years, numbered columns above labelled rows, and the 0, 1, 2 of pandas."""
        if self._counts(row, range(1900, 2100)) or (labelled and self._counts(row)):
            return len(row) > 1
        return len(row) > 2 and self.separator != " " and self._counts(row, [0])

    def _without_index(self, grid: Array, header: list[str] | None) -> Array:
        """Drop the numbering of rows and columns that pandas and R write."""
        if grid.shape[1] < 2:
            return grid
        if header is None and len(grid) > 1 and self.tokens.string(grid[0, 0]).lower() in _CORNERS:
            numbered = self._counts(grid[0, 1:]) and self._counts(grid[1:, 0])
            if numbered or (self.classes[grid[1:, 0]] == LABEL).all():
                return grid[1:, 1:]
        if header is None or header[0].lower() not in _INDEX_HEADS:
            return grid
        if not (self.classes[grid[:, 0]] == NUMBER).all():
            return grid
        if header[0] and not self._counts(grid[:, 0]):
            self.tokens.warn(
                grid[:1, 0], "the first column is headed like labels, but read as data"
            )
            return grid
        return grid[:, 1:]

    def _without_labels(self, grid: Array, header: list[str] | None) -> Array:
        """Drop labels and empty columns on the left, and columns of text that the header names."""
        classes = self.classes[grid]
        is_text = (classes == LABEL).any(axis=0) & (classes != NUMBER).all(axis=0)
        is_blank = (classes == EMPTY).all(axis=0)
        named = np.array([bool(name) for name in (header or [""] * len(is_text))[-len(is_text) :]])
        margin = np.logical_and.accumulate(is_text | (is_blank & ~named))
        for position in grid[-1, margin].tolist():
            if len(grid) > 1 and self.tokens.string(position).lower().rstrip(":") in _TOTALS:
                self.tokens.fail(position, "the row {} may be a sum: remove it or rename it")
        remarks = is_text & named & ~margin
        self.tokens.warn(grid[0, remarks], "the column that begins {} holds text, and is left out")
        return grid[:, ~(margin | remarks)]
