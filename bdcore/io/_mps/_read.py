"""Read MPS. docs/formats.md gives the conventions."""

import re
from fractions import Fraction

import numpy as np

from bdcore._errors import FormatError
from bdcore._native import text as native
from bdcore.io._model import QUADRATIC_ROWS, SOS, Draft
from bdcore.io._mps._bounds import BoundLines, warn_of_sets
from bdcore.io._mps._sections import FEATURES, QUADRATIC, ROWS, Sections
from bdcore.io._source import Source
from bdcore.io._tokens import Names, Tokens, repeats, spans
from bdcore.io._values import bounds, decimals, nonzero, numbers, row_major
from bdcore.linalg import Array, simplest
from bdcore.model import Program

_ROW_TYPES = ["N", "E", "L", "G"]
_FREE, _EQUAL, _LESS, _GREATER = range(4)
_MARKERS = [
    f"{quote}{marker}{quote}"
    for marker in ("INTORG", "INTEND", "SOSORG", "SOSEND")
    for quote in ("'", '"', "")
]
_GLPK_HEAD = re.compile(rb"\* Problem:.*\n\* Class: +(?:LP|MIP) *\n\* Rows:")
_SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False}
_SENSES |= {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}


def read(source: Source) -> Program:
    """Read as free MPS, or failing that by fixed columns, in which names may hold blanks."""
    errors = []
    for dialect in native.FREE_MPS, native.FIXED_MPS:
        source.notes.clear()
        reader = _Reader(Tokens(source, dialect, "*"))
        try:
            return reader.read()
        except FormatError as error:
            errors.append((reader.stage, error.line or 0, error.with_traceback(None)))
    # The reading that got further is the one that the writer meant.
    raise max(errors, key=lambda failure: failure[:2])[2]


class _Reader:
    """Rows are numbered as in ROWS, objective and all, until the Program is built."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.rows, self.columns = Names(tokens), Names(tokens)
        self.stage = 0
        marked = tokens.words["folded"] & 0xFF == ord("$")
        self._dollars = np.flatnonzero(marked[tokens.ids] if marked.any() else [])

    def read(self) -> Program:
        self.sections = Sections(self.tokens)
        self._drop_comments(ROWS, 2)
        self._read_rows()
        self.stage += 1
        self._drop_comments(("COLUMNS", "RHS", "RANGES"), 2, self.rows)
        entries, marked, has_sos = self._read_columns()
        self.stage += 1
        self._drop_comments(("BOUNDS",), 3, self.columns)
        bound_lines = BoundLines(self.tokens, self.sections.lines("BOUNDS"), self.columns)
        self.draft = draft = Draft(self.tokens, self.columns)
        draft.integer[marked] = True
        bound_lines.apply(draft)
        draft.features.update([SOS] * has_sos)
        self._read_preamble()
        self._read_quadratic()
        self._read_features()
        low, high = self._read_sides()

        rows, columns, positions = entries
        in_cost = rows == self.objective
        draft.cost[columns[in_cost]] = numbers(self.tokens, positions[in_cost])
        kept = self.linear[rows]
        shape = int(self.linear.sum()), len(self.columns)
        renumbered = (np.cumsum(self.linear) - 1)[rows[kept]]
        matrix = decimals(self.tokens, positions[kept]).matrix(shape, renumbered, columns[kept])
        names = self.tokens.strings(self.rows.positions[self.linear])
        return draft.program(matrix, low[self.linear], high[self.linear], names)

    def _drop_comments(
        self, sections: tuple[str, ...], least: int, names: Names | None = None
    ) -> None:
        """End each line at a word that begins with $, as GLPK does, unless it is a known name.

        The first `least` words of a line are never a comment.
        """
        tokens = self.tokens
        if not len(marks := self._dollars):
            return
        marks = marks if names is None else marks[names.find(marks) < 0]
        lines = np.searchsorted(tokens.first, marks, side="right") - 1
        kept = marks - tokens.first[lines]
        ends = (kept >= least) & np.isin(lines, self.sections.lines(*sections))
        np.minimum.at(tokens.count, lines[ends], kept[ends])

    def _row_at(self, positions: Array) -> Array:
        rows = self.rows.find(positions)
        self.tokens.refuse(positions[rows < 0], "the row {} is not in ROWS")
        return rows

    def _read_rows(self) -> None:
        tokens, lines = self.tokens, self.sections.lines(*ROWS)
        first, count = tokens.first[lines], tokens.count[lines]
        self.types = tokens.which(first, _ROW_TYPES)
        tokens.refuse(first[self.types < 0], "a row's type is N, E, L or G, not {}")
        # Gurobi writes four numbers after the name of each of several objectives.
        ranked = (count == 6) & (self.types == _FREE)
        tokens.refuse(first[(count != 2) & ~ranked], "expected a row's type and its name")
        names = first + 1
        tokens.refuse(names[repeats(tokens.ids[names], len(tokens.words))], "a second row {}")
        self.rows.add(names)
        self.linear = self.types != _FREE
        free = np.flatnonzero(~self.linear)
        self.objective = int(free[0]) if len(free) else -1
        named = self.sections.arguments("OBJNAME")
        if len(named):
            tokens.refuse(named[1:], "OBJNAME takes one name")
            self.objective = int(self._row_at(named)[0])
            tokens.refuse(named[self.linear[[self.objective]]], "the objective {} is no N row")
        tokens.warn(
            names[free[free != self.objective]],
            "the N row {} is not the objective; as in HiGHS it is dropped",
        )

    def _read_columns(self) -> tuple[list[Array], Array, bool]:
        """Return the entries, the columns between integer markers, and if there are SOS markers.

        The entries are rows, columns and the positions of their values, in row-major order.
        """
        tokens, lines = self.tokens, self.sections.lines("COLUMNS")
        first, count = tokens.first[lines], tokens.count[lines]
        marker = tokens.which(first + count - 1, _MARKERS) // 3
        switches = np.flatnonzero((marker == 0) | (marker == 1))
        inside = np.repeat(
            np.concatenate([[False], marker[switches] == 0]),
            np.diff(switches, prepend=0, append=len(first)),
        )
        first, count, inside = first[marker < 0], count[marker < 0], inside[marker < 0]
        tokens.refuse(first[count % 2 == 0], "expected a column, then pairs of a row and a value")
        starts = np.flatnonzero(np.diff(tokens.ids[first], prepend=-1))
        self.columns.add(first[starts])
        column = self.columns.find(first)
        names = _pairs(first + 1, count // 2)
        rows, columns = self._row_at(names), np.repeat(column, count // 2)
        tokens.refuse(names[~tokens.is_number(names + 1)] + 1, "{} is not a number")

        present = nonzero(tokens, names + 1)
        order, repeated = row_major(rows[present], columns[present])
        tokens.warn(
            names[present[order[repeated]]],
            "a column has a second entry in the row {}; as in HiGHS the first one stands",
        )
        kept = present[order[~repeated]]
        return (
            [rows[kept], columns[kept], names[kept] + 1],
            column[inside],
            bool((marker > 1).any()),
        )

    def _read_preamble(self) -> None:
        tokens, draft = self.tokens, self.draft
        draft.name = " ".join(tokens.strings(self.sections.arguments("NAME")))
        if self.objective >= 0:
            draft.objective_name = tokens.string(self.rows.positions[self.objective])
        words = self.sections.arguments("OBJSENSE", "OBJSENS")
        if len(words):
            sense = " ".join(tokens.strings(words)).upper()
            if sense not in _SENSES:
                tokens.fail(words[-1], "OBJSENSE is MAX or MIN, not {}")
            draft.maximize = _SENSES[sense]
        elif tokens.text[:40].upper().startswith(b"*SENSE:MAX"):
            note = "a comment says to maximise, but with no OBJSENSE the model is minimised"
            tokens.source.notes.append((note, 1))

    def _row_values(self, section: str) -> tuple[Array, Array]:
        """Read lines of the form `[set] row value ...`. Return rows, and where their values are."""
        tokens, lines = self.tokens, self.sections.lines(section)
        first, count = tokens.first[lines], tokens.count[lines]
        last = first + count - 1
        tokens.refuse(last[(count < 2) | ~tokens.is_number(last)], "expected a value, not {}")
        names = _pairs(first + count % 2, count // 2)
        rows = self._row_at(names)
        tokens.refuse(names[~tokens.is_number(names + 1)] + 1, "{} is not a number")
        warn_of_sets(tokens, first[count % 2 == 1], section)
        again = repeats(rows, len(self.rows))
        tokens.warn(names[again], f"{{}} is in {section} twice; as in HiGHS the first value stands")
        return rows[~again], names[~again] + 1

    def _read_constant(self, positions: Array) -> None:
        for side in numbers(self.tokens, positions):
            self.draft.constant = -side
            if side and _GLPK_HEAD.match(self.tokens.text):
                self.draft.constant = side
                cause = "GLPK wrote this file, so {} is the constant; other solvers negate it"
                self.tokens.warn(positions, cause)

    def _read_sides(self) -> tuple[Array, Array]:
        tokens, types = self.tokens, self.types
        rows, values = self._row_values("RHS")
        ranged, widths = self._row_values("RANGES")
        self._read_constant(values[rows == self.objective])
        rows, values = rows[self.linear[rows]], values[self.linear[rows]]
        ranged, widths = ranged[self.linear[ranged]], widths[self.linear[ranged]]
        sides = (types == _LESS).astype(int) - (types == _GREATER)
        sides[ranged] = 0
        rhs = np.zeros(len(types), object)
        rhs[rows] = bounds(tokens, values, sides[rows])
        low = np.where(types == _LESS, np.array(None), rhs)
        high = np.where(types == _GREATER, np.array(None), rhs)

        signs = np.array([-1 if word[0] == "-" else 1 for word in tokens.strings(widths)], int)
        sizes = bounds(tokens, widths, np.ones_like(signs), signs)
        for row, sign, size in zip(ranged.tolist(), signs.tolist(), sizes, strict=True):
            if types[row] == _LESS or (types[row] == _EQUAL and sign < 0):
                low[row] = None if size is None else simplest(rhs[row] - size)
            else:
                high[row] = None if size is None else simplest(rhs[row] + size)
        return low, high

    def _read_quadratic(self) -> None:
        """The objective gains x'Qx/2. QMATRIX lists all of Q, and the others one triangle."""
        tokens = self.tokens
        for header, end in self.sections.each(*QUADRATIC):
            at = int(tokens.first[header])
            keyword = tokens.string(at).upper()
            first, count = tokens.first[header + 1 : end], tokens.count[header + 1 : end]
            tokens.refuse(first[(count % 2 == 0) | (count < 3)], "expected two columns and a value")
            left, right = np.repeat(first, count // 2), _pairs(first + 1, count // 2)
            both = np.concatenate([left, right])
            tokens.refuse(both[self.columns.find(both) < 0], "the column {} is not in COLUMNS")
            values = numbers(tokens, right + 1)
            row = self.objective
            if keyword in ("QSECTION", "QCMATRIX") and tokens.count[header] > 1:
                row = int(self._row_at(np.array([at + 1]))[0])
            if row != self.objective:
                if values.any() and self.types[row] != _FREE:
                    self.draft.features.add(QUADRATIC_ROWS)
                    self.linear[row] = False
                continue
            i, j = self.columns.find(left), self.columns.find(right)
            whole = keyword in ("QMATRIX", "QCMATRIX")
            order, repeated = row_major(i, j)
            tokens.warn(right[order[repeated]], "a quadratic entry for {} repeats; they add up")
            for a, b, value in zip(i.tolist(), j.tolist(), values, strict=True):
                self.draft.add_product(a, b, Fraction(value, 2 if a == b or whole else 1))

    def _read_features(self) -> None:
        for keyword, feature in FEATURES.items():
            if len(self.sections.lines(keyword)):
                self.draft.features.add(feature)
        tokens, lines = self.tokens, self.sections.lines("INDICATORS")
        first = tokens.first[lines]
        tokens.refuse(first[tokens.count[lines] != 4], "expected IF, a row, a column and 0 or 1")
        self.linear[self._row_at(first + 1)] = False


def _pairs(starts: Array, counts: Array) -> Array:
    """Return the position of the first word of each pair, given `counts` pairs from each start."""
    return np.asarray(2 * spans(starts, counts) - np.repeat(starts, counts))
