"""Find the sections of an MPS file."""

import numpy as np

from bdcore.io import _model
from bdcore.io._tokens import Tokens, spans
from bdcore.linalg import Array

ROWS = ("ROWS", "LAZYCONS", "USERCUTS")
QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
FEATURES = {
    "SOS": _model.SOS,
    "SETS": _model.SOS,
    "INDICATORS": _model.INDICATORS,
    "GENCONS": _model.GENERAL,
    "PWLOBJ": _model.PIECEWISE,
    "PWLNAM": _model.PIECEWISE,
    "PWLCON": _model.PIECEWISE,
    "CSECTION": "conic constraints",
}
_PREAMBLE = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_PLAIN = ("COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
KEYWORDS = frozenset([*_PREAMBLE, *ROWS, *_PLAIN, *QUADRATIC, *FEATURES])


class Sections:
    """The header line and the end of each section, by keyword."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self._found: list[tuple[str, int, int]] = []
        headers = _headers(tokens)
        if not len(tokens.first):
            tokens.fail_at_end("the file is empty")
        if not headers or headers[0][1] > 0:
            tokens.fail(0, "expected NAME or ROWS, as an MPS file begins, not {}")
        ends = [line for _, line in headers[1:]] + [len(tokens.first)]
        ended = False
        for (keyword, line), end in zip(headers, ends, strict=True):
            # Some writers put the quadratic part after a first ENDATA.
            if not ended or keyword in QUADRATIC or keyword in FEATURES:
                self._found.append((keyword, line, end))
            ended |= keyword == "ENDATA"
        if not ended:
            tokens.fail_at_end("the file ends before ENDATA: it may be truncated")
        for keyword in "ROWS", "COLUMNS":
            if not self.each(keyword):
                tokens.fail_at_end(f"there is no {keyword} section")
        lone = self.lines(*ROWS, *_PLAIN[:-1], *QUADRATIC, "NAME")
        lone = lone[(tokens.count[lone] == 1) & (tokens.indent[lone] == 0)]
        tokens.refuse(tokens.first[lone], "unknown section {}")
        tokens.refuse(tokens.first[self.lines("NAME")], "expected ROWS, not {}")
        after = self.each("ENDATA")[0][0] + 1
        tokens.warn(tokens.first[after : after + 1], "the model ends at ENDATA, but text follows")

    def each(self, *keywords: str) -> list[tuple[int, int]]:
        """Return the header line and the end of each such section."""
        return [(line, end) for keyword, line, end in self._found if keyword in keywords]

    def lines(self, *keywords: str) -> Array:
        """Return the data lines of all such sections."""
        header, end = np.array(self.each(*keywords), np.int64).reshape(-1, 2).T
        return spans(header + 1, end - header - 1)

    def arguments(self, *keywords: str) -> Array:
        """Return the positions after each such keyword, on its line or below."""
        header, end = np.array(self.each(*keywords), np.int64).reshape(-1, 2).T
        start = self.tokens.first[header] + 1
        return spans(start, self.tokens.first[end - 1] + self.tokens.count[end - 1] - start)


def _headers(tokens: Tokens) -> list[tuple[str, int]]:
    """Tell headers from data by their number of words, since names may be spelled like them."""
    keywords = tokens.keywords(KEYWORDS)
    most_words = np.zeros(len(tokens.words), np.int32)
    for word, keyword in keywords.items():
        most_words[word] = 1 << 30 if keyword in (*_PREAMBLE, "CSECTION") else 2
    headers: list[tuple[str, int]] = []
    in_preamble = True
    for line in np.flatnonzero(tokens.count <= most_words[tokens.ids[tokens.first]]).tolist():
        first, count = int(tokens.first[line]), int(tokens.count[line])
        keyword = keywords[int(tokens.ids[first])]
        if count == 1:
            awaited = headers[-1:] == [("OBJNAME", line - 1)] and tokens.count[line - 1] == 1
            is_header = not awaited
        elif keyword in _PREAMBLE and in_preamble:
            is_header = True
        elif count == 2:
            takes_name = keyword in ("QSECTION", "QCMATRIX") and tokens.indent[line] == 0
            # Gurobi writes a level of laziness, where a line of data would begin with a row's type.
            takes_level = keyword == "LAZYCONS" and bool(headers) and headers[-1][0] in ROWS
            is_header = takes_name or takes_level or not tokens.is_number(first + 1)
        else:
            is_header = keyword == "CSECTION" and count == 4 and tokens.indent[line] == 0
        if is_header:
            headers.append((keyword, line))
            in_preamble &= keyword in _PREAMBLE
    return headers
