"""Tell a format from the content."""

import re

from bdcore._errors import FormatError
from bdcore._native import text as native
from bdcore.io._mtx import BANNER
from bdcore.io._numpy import NPY_MAGIC, ZIP_MAGIC
from bdcore.io._source import Source
from bdcore.io._tokens import Tokens

_FLAGS = re.IGNORECASE | re.MULTILINE
_MPS_START = re.compile(rb"(?:\s*+\*.*+)*+\s*+(NAME|ROWS|OBJSENSE?|OBJNAME)(\s|$)", _FLAGS)
_MPS_ROWS = re.compile(rb"^[ \t]*+ROWS[ \t]*+$", _FLAGS)
_LP_START = re.compile(
    rb"(?:\s*+\\.*+)*+\s*+((min|max)(imi[sz]e|imum)?|subject\s+to|s\.?t\.?)(?![\w,;])", _FLAGS
)
_LP_BODY = re.compile(rb"[<>=]|^[ \t]*+end\b", _FLAGS)
_GRAPH = re.compile(rb"(?:\s*+c.*+)*+\s*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$", _FLAGS)
_TWO_SIZES = re.compile(rb"(?:\s*+#.*+)*+\s*+(\d{1,18})[ \t]+(\d{1,18})[ \t]*$", re.MULTILINE)


def detect(source: Source, *, prefer_table: bool = False) -> str:
    """Name the format. With `prefer_table`, any rectangle of numbers is a plain table."""
    if source.data.startswith((NPY_MAGIC, ZIP_MAGIC)):
        return "npy"
    text = source.text
    if BANNER.search(text, 0, 1 << 16):
        return "mtx"
    if _MPS_START.match(text) and _MPS_ROWS.search(text):
        return "mps"
    if _LP_START.match(text) and _LP_BODY.search(text):
        return "lp"
    if _GRAPH.match(text):
        return "gr"
    sizes = _TWO_SIZES.match(text)
    return _after_sizes(source, int(sizes[1]), int(sizes[2]), prefer_table) if sizes else "csv"


def _after_sizes(source: Source, a: int, b: int, prefer_table: bool) -> str:
    """Choose among the formats that begin with two whole numbers."""
    tokens = Tokens(source, native.BLANKS, "#")
    counts = tokens.count
    fits_4ti2 = len(tokens.ids) == 2 + a * b
    if (counts == 2).all():
        if not fits_4ti2:
            return "csv"
        if prefer_table:
            tokens.warn(
                [0], "the first line is read as a row; if it is a size, give the format mat"
            )
            return "csv"
        cause = "the first line may be a size or a row: give the format, mat or csv"
        raise FormatError(cause, line=tokens.line_number(0))
    if counts[1:4].tolist() == [2, a, b] and not fits_4ti2:
        return "alist"
    return "csv" if prefer_table and not fits_4ti2 else "mat"
