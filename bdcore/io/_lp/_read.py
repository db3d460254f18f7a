"""Read CPLEX LP. docs/formats.md gives the conventions, and _sections.py the classes of words."""

import re
from fractions import Fraction
from typing import NoReturn

import numpy as np

from bdcore._native import text as native
from bdcore.io import _model
from bdcore.io._lp._sections import LISTS, Section, among, classify, find_sections
from bdcore.io._source import Source
from bdcore.io._tokens import Names, Tokens, repeats, spans
from bdcore.io._values import bounds, decimals, numbers
from bdcore.linalg import Array, Matrix, simplest
from bdcore.model import Program

_TERM = r"(?:n\*?v|v|n|\[[-+nv*^]*+\](?:/n)?)"
_SUM = rf"(?:[+-]*+{_TERM}(?:[+-]++{_TERM})*+)?+"
_VALUE = r"[+-]*+[ni]"
_LEAD = r"(?P<label>L:)?(?P<condition>v=na)?"
_OBJECTIVE = re.compile(rf"(?P<label>L:)?(?P<sum>{_SUM})")
_ROW = re.compile(rf"{_LEAD}(?P<left>)(?P<sum>{_SUM})(?P<right>[<>=]{_VALUE})?")
_RANGE = re.compile(rf"{_LEAD}(?P<left>{_VALUE}[<>=])(?P<sum>{_SUM})(?P<right>[<>=]{_VALUE})?")
_BOUNDS = re.compile(
    rf"(?:{_VALUE}(?:<v(?:<{_VALUE})?+|>v(?:>{_VALUE})?+|=v)(?![<>=])|v(?:[<>=]{_VALUE}|f))*+"
)
_BRACKET = re.compile(r"\[([^\]]*)\](/n)?")
_PRODUCT = re.compile(r"[+-]*+(?:(n)\*?)?(v)(?:\^(n)|\*(v))(?=[+-]|\Z)")
_GLPK_CONSTANT = re.compile(rb"\\\* constant term = (-?[0-9.]+(?:e[+-]?[0-9]+)?) \*\\")
_SIDE = {"<": 1, "=": 0, ">": -1}
_FEATURES = {
    "semi": _model.SEMI_CONTINUOUS,
    "sos": _model.SOS,
    "general constraints": _model.GENERAL,
    "piecewise": _model.PIECEWISE,
}

# A side of a row: the row, the side (see `bounds`), and where its value is.
Limit = tuple[int, int, int]


def read(source: Source) -> Program:
    tokens = Tokens(source, native.LP, "\\")
    if not len(tokens.ids):
        tokens.fail_at_end("the file is empty")
    return _Reader(tokens).read()


class _Reader:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.classes = classify(tokens)
        self.sections = find_sections(tokens, self.classes)
        self.starts_line = np.zeros(len(self.classes), bool)
        self.starts_line[tokens.first] = True
        in_bounds = self._positions("bounds")
        free = in_bounds[(tokens.which(in_bounds, ["FREE"]) == 0) & ~self.starts_line[in_bounds]]
        self.classes[free[self.classes[free - 1] == ord("v")]] = ord("f")
        self.shape = self.classes.tobytes().decode()
        self.signs = _signs(self.classes)

        self.columns = Names(tokens)
        self.columns.add(self._variables("min", "max", "rows", "more rows", "bounds"))
        listed = self.columns.add(self._variables(*LISTS))
        tokens.warn(listed, "{} is given a type, but is in no row, bound or objective")
        self._warn_of_arithmetic()
        self.draft = _model.Draft(tokens, self.columns)

    def read(self) -> Program:
        self._read_objective()
        self._read_commented_constant()
        labels, sums, limits = self._read_rows()
        matrix, constants = self._linear(np.array(sums, np.int64).reshape(-1, 2))
        low, high = np.full((2, len(labels)), None, object)
        index, sides, positions = np.array(limits, np.int64).reshape(-1, 3).T
        self._apply(index, sides, positions, (low, high))
        for row in np.flatnonzero(constants).tolist():
            for side in low, high:
                side[row] = None if side[row] is None else simplest(side[row] - constants[row])
        self._read_bounds()
        self._read_types()
        for section in self.sections:
            if section.kind in _FEATURES and section.start < section.stop:
                self.draft.features.add(_FEATURES[section.kind])
        return self.draft.program(matrix, low, high, self._row_names(np.array(labels, np.int64)))

    def _each(self, *kinds: str) -> list[Section]:
        return [section for section in self.sections if section.kind in kinds]

    def _positions(self, *kinds: str) -> Array:
        starts, stops = np.array([s[1:] for s in self._each(*kinds)], np.int64).reshape(-1, 2).T
        return spans(starts, stops - starts)

    def _variables(self, *kinds: str) -> Array:
        positions = self._positions(*kinds)
        return np.asarray(positions[self.classes[positions] == ord("v")])

    def _warn_of_arithmetic(self) -> None:
        """Names may hold ( ) and /, so 2(x + y) and x/2 are legal, but not what they seem."""
        places = self.columns.positions
        odd = [
            name.count("(") != name.count(")") or ("/" in name and name.split("/")[-1].isdigit())
            for name in self.tokens.strings(places)
        ]
        cause = "{} is taken as one name: LP format has no parentheses and no division"
        self.tokens.warn(places[np.array(odd, bool)], cause)

    def _expected(self, what: str, at: int) -> NoReturn:
        at += len(self.shape[at:]) - len(self.shape[at:].lstrip("+-"))
        self.tokens.fail(at, f"expected {what}, not {{}}")

    def _linear(self, sums: Array) -> tuple[Matrix, Array]:
        """Return the coefficients and the constant of each sum, given as a start and a stop."""
        lengths = sums[:, 1] - sums[:, 0]
        positions, row = spans(sums[:, 0], lengths), np.repeat(np.arange(len(sums)), lengths)
        classes = self.classes
        is_variable = classes[positions] == ord("v")
        names, rows = positions[is_variable], row[is_variable]
        factors = names - 1 - (classes[names - 1] == ord("*"))
        given = (classes[factors] == ord("n")) & (factors >= sums[rows, 0])
        values = decimals(self.tokens, np.where(given, factors, -1))
        values = values.signed(self.signs[np.where(given, factors, names)])
        matrix = values.matrix((len(sums), len(self.columns)), rows, self.columns.find(names))

        is_factor = np.zeros(len(classes), bool)
        is_factor[factors[given]] = True
        alone = (classes[positions] == ord("n")) & ~is_factor[positions]
        terms = numbers(self.tokens, positions[alone]) * self.signs[positions[alone]]
        constants = np.zeros(len(sums), object)
        np.add.at(constants, row[alone], terms)
        return matrix, constants

    def _read_objective(self) -> None:
        tokens, draft = self.tokens, self.draft
        for kind, start, stop in self._each("min", "max"):
            draft.maximize = kind == "max"
            if start < stop and tokens.string(start).upper() == "MULTI":
                self._refuse_several_objectives(start, stop)
            match = _match(_OBJECTIVE, self.shape, start, stop)
            if match["label"]:
                draft.objective_name = tokens.string(start)
            self._skip_objectives(match.end(), stop)
            for bracket in _BRACKET.finditer(self.shape, *match.span("sum")):
                self._read_products(bracket)
                self.classes[slice(*bracket.span())] = ord("q")
            matrix, constants = self._linear(np.array([match.span("sum")]))
            draft.cost[matrix._indices] = matrix._values()
            draft.constant = constants[0]
        if title := re.search(rb"^\\ ?Problem name: *(.*)", tokens.text[:1000], re.MULTILINE):
            draft.name = title[1].decode(errors="replace").strip()

    def _read_commented_constant(self) -> None:
        """GLPK's LP format has no constant, so it writes one as a comment below the objective."""
        tokens = self.tokens
        for _, _, stop in self._each("min", "max"):
            last_line = tokens.line_number(stop) or 0
            at = tokens.text.find(b"\\* constant term = ")
            line = tokens.text.count(b"\n", 0, at) + 1 if at >= 0 else last_line
            if line < last_line and (match := _GLPK_CONSTANT.match(tokens.text, at)):
                word = Tokens(tokens.source, native.BLANKS, "#", b"\n" * (line - 1) + match[1])
                self.draft.constant += numbers(word, np.array([0]))[0]
                cause = "GLPK's comment makes {} the objective's constant; solvers skip it"
                word.warn([0], cause)

    def _refuse_several_objectives(self, start: int, stop: int) -> None:
        if stop - start > 2 and self.tokens.string(start + 2).upper().startswith("OBJECTIVE"):
            self.tokens.fail(start, "bdcore does not read multi-objective models")

    def _skip_objectives(self, at: int, stop: int) -> None:
        further = []
        while at < stop:
            match = _match(_OBJECTIVE, self.shape, at, stop)
            if self.shape[at] in "<>=":
                self.tokens.fail(at, "the objective holds {}: is Subject To missing?")
            if not match["label"]:
                self._expected("a term of the objective after + or -", at)
            further.append(at)
            at = match.end()
        self.tokens.warn(further, "{} is a second objective, and is dropped")

    def _read_products(self, bracket: re.Match[str]) -> None:
        """Add a part of the objective such as [ 2 x^2 - x * y ] / 2."""
        tokens, terms = self.tokens, []
        at, stop = bracket.span(1)
        while at < stop:
            term = _PRODUCT.match(self.shape, at, stop)
            if term is None:
                self._expected("a square or a product of two variables", at)
            terms.append([term.start(group) for group in (1, 2, 3, 4)])
            at = term.end()
        factors, left, powers, right = np.array(terms, np.int64).reshape(-1, 4).T
        powers = powers[powers >= 0]
        tokens.refuse(powers[numbers(tokens, powers) != 2], "the only power is 2, not {}")
        scale = Fraction(int(self.signs[bracket.start()]))
        if bracket[2]:
            divisor = np.array([bracket.end() - 1])
            tokens.refuse(divisor[numbers(tokens, divisor) != 2], "the only divisor is 2, not {}")
            scale /= 2
        else:
            tokens.warn([stop], "no / 2 follows {}, so the quadratic terms are not halved")
        signs = self.signs[np.where(factors >= 0, factors, left)]
        values = decimals(tokens, factors).signed(signs).exact()
        i, j = self.columns.find(left), self.columns.find(np.where(right >= 0, right, left))
        for a, b, value in zip(i.tolist(), j.tolist(), values, strict=True):
            self.draft.add_product(a, b, scale * value)

    def _row_at(self, at: int, stop: int) -> re.Match[str]:
        """Match one constraint. The next must have a label or a line of its own."""

        def is_whole(match: re.Match[str]) -> bool:
            end = match.end()
            return end == stop or self.shape[end] == "L" or bool(self.starts_line[end])

        row = _match(_ROW, self.shape, at, stop)
        if row["right"] and is_whole(row):
            return row
        if ranged := _RANGE.match(self.shape, at, stop):
            row, end = ranged, ranged.end()
            if row["right"] and row["left"][-1] + row["right"][0] not in ("<<", ">>"):
                self.tokens.fail(row.start("right"), "a range needs <= twice or >= twice")
            if is_whole(row) if row["right"] else end == stop or self.shape[end] == "L":
                return row
        end = row.end()
        if row["right"]:
            self.tokens.fail(end, "{} follows the right-hand side, which must be one number")
        if self.shape[end] in "<>=":
            self._expected("a number on the right-hand side", end + 1)
        self._expected("a term after + or -, or a comparison", end)

    def _read_rows(self) -> tuple[list[int], list[tuple[int, int]], list[Limit]]:
        """Return where the label (or -1) and the sum of each linear row are, and their sides."""
        labels: list[int] = []
        sums = []
        limits: list[Limit] = []
        for _, at, stop in self._each("rows", "more rows"):
            while at < stop:
                row = self._row_at(at, stop)
                at = row.end()
                if row["condition"]:
                    self.draft.features.add(_model.INDICATORS)
                elif "[" in row["sum"]:
                    self.draft.features.add(_model.QUADRATIC_ROWS)
                else:
                    limits += _limits(row, len(labels))
                    labels.append(row.start("label"))
                    sums.append(row.span("sum"))
        return labels, sums, limits

    def _row_names(self, labels: Array) -> list[str]:
        tokens, labelled = self.tokens, np.flatnonzero(labels >= 0)
        again = repeats(tokens.ids[labels[labelled]], len(tokens.words))
        tokens.warn(labels[labelled[again]], "a second row is called {}, and is renamed")
        labelled = labelled[~again]
        given = dict(zip(labelled.tolist(), tokens.strings(labels[labelled]), strict=True))
        taken = {*given.values(), self.draft.objective_name}
        return [given.get(i) or _model.unused(f"r{i}", taken) for i in range(len(labels))]

    def _apply(self, index: Array, sides: Array, positions: Array, to: tuple[Array, Array]) -> None:
        """Set lower and upper bounds in turn, so the last stands. A position of -1 is infinite."""
        values, given = np.full(len(index), None, object), positions >= 0
        signs = self.signs[positions[given]]
        values[given] = bounds(self.tokens, positions[given], sides[given], signs)
        for target, sets in zip(to, (sides <= 0, sides >= 0), strict=True):
            turn = np.flatnonzero(sets)[::-1]
            last = turn[~repeats(index[turn], len(target))]
            target[index[last]] = values[last]

    def _read_bounds(self) -> None:
        for _, start, stop in self._each("bounds"):
            if (at := _match(_BOUNDS, self.shape, start, stop).end()) < stop:
                self.tokens.fail(at, "expected a bound such as 0 <= x <= 5 or x free at {}")
        positions = self._positions("bounds")
        positions = positions[~among(self.classes[positions], "+-")]
        classes = self.classes[positions]
        k = np.flatnonzero(among(classes, "<>=f"))
        k = np.repeat(k, 1 + (classes[k] == ord("f")))  # free sets two bounds
        free = classes[k] == ord("f")
        step = np.where(classes[k - 1] == ord("v"), 1, -1)  # from the name towards the value
        sides = step * ((classes[k] == ord("<")).astype(int) - (classes[k] == ord(">")))
        sides[free] = np.resize([-1, 1], np.count_nonzero(free))
        names, values = positions[k - step], np.where(free, -1, positions[k + step * ~free])
        columns, draft = self.columns.find(names), self.draft
        # An upper bound is set by a comparison alone, since CBC writes x <= 4 and then x free.
        sets = ~free | (sides < 0)
        self._apply(columns[sets], sides[sets], values[sets], (draft.lower, draft.upper))
        last = np.full(len(self.columns), -1)
        np.maximum.at(last, columns[~free & (sides >= 0)], names[~free & (sides >= 0)])
        kept = ~sets & (names > last[columns]) & np.not_equal(draft.upper[columns], np.array(None))
        self.tokens.warn(
            names[kept],
            "{} is free after it has an upper bound; as in CBC and SCIP that bound stays,"
            " though HiGHS and GLPK drop it",
        )
        has_low = np.bincount(columns[sides <= 0], minlength=len(self.columns)) > 0
        draft.warn_of_negative_uppers(names[~has_low[columns]])

    def _read_types(self) -> None:
        draft, listed = self.draft, self._positions(*LISTS)
        self.tokens.refuse(listed[self.classes[listed] != ord("v")], "expected a variable, not {}")
        draft.integer[self.columns.find(self._positions("integer", "binary"))] = True
        binary = self._positions("binary")
        wider = []
        for at, j in zip(binary.tolist(), self.columns.find(binary).tolist(), strict=True):
            low, high = draft.lower[j], draft.upper[j]
            if low is None or low < 0 or (high is not None and high > 1):
                wider.append(at)
            draft.lower[j] = 0 if low is None else max(low, 0)
            draft.upper[j] = 1 if high is None else min(high, 1)
        self.tokens.warn(wider, "{} is binary, so its wider bounds are cut to 0 and 1")


def _signs(classes: Array) -> Array:
    """Return the product of the signs that stand directly before each other word."""
    odd = np.logical_xor.accumulate(classes == ord("-"))
    others = ~among(classes, "+-")
    signs = np.ones(len(classes), np.int8)
    signs[others] = 1 - 2 * np.diff(odd[others], prepend=False)
    return signs


def _match(pattern: re.Pattern[str], shape: str, start: int, stop: int) -> re.Match[str]:
    """Match a pattern that also matches nothing."""
    match = pattern.match(shape, start, stop)
    assert match is not None
    return match


def _limits(match: re.Match[str], index: int) -> list[Limit]:
    limits = []
    if left := match["left"]:
        limits.append((index, -_SIDE[left[-1]], match.end("left") - 2))
    if right := match["right"]:
        limits.append((index, _SIDE[right[0]], match.end("right") - 1))
    return limits
