"""Split a table into cells, and tell numbers in any local spelling from labels."""

import re

import numpy as np

from bdcore._errors import FormatError
from bdcore._native import text as native
from bdcore.io._source import Source
from bdcore.io._tokens import Tokens
from bdcore.io._values import Decimals, decimals
from bdcore.linalg import Array

# FAULTY is what stands in place of a number, such as NaN or 5%, and must never pass for a label.
EMPTY, NUMBER, FAULTY, LABEL, COMMENT = range(5)

_MISSING = re.compile(
    r"nan|na|n/a|n\.a\.|null|none|nil|true|false|#(n/a|nv|div/0!|value!|ref!|name\?|num!|null!|#+)",
    re.IGNORECASE,
)
_LABEL = re.compile(r'[\[(<*]*[^\W\d]|"')
_GAP = "' \xa0\u202f\u2009\u2019"
# A number with a decimal point or a decimal comma, each with its own marks between thousands.
_LOCAL = {
    point: re.compile(
        rf"[+-]?(?=[{point}]?[0-9])([0-9]*|[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{3}})+)"
        rf"(?:[{point}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for point, groups in ((".", "," + _GAP), (",", "." + _GAP))
}
_SPACED_NUMBERS = re.compile(rb"[0-9] +[-+.]?[0-9]")
_DECIMAL_COMMAS = re.compile(rb"(?:[-+]?[0-9][0-9,.eE+/-]*+(?<!,)(?: +|$)){2,}+")  # 1,5 2,5


def split(source: Source) -> tuple[Tokens, str]:
    """Return the cells and their separator, which is a blank for runs of white space."""
    text = source.text
    if declared := re.match(rb'"?sep=([^\n"0-9])"?[ \t]*\n', text, re.IGNORECASE):
        text, separator = text[declared.end() - 1 :], declared[1].decode()
    else:
        text = _without_brackets(text)
        separator = _separator(text)
    if separator == " ":
        return Tokens(source, native.BLANKS, "\0", text), separator
    return Tokens(source, native.CELLS, separator, text), separator


def _without_brackets(text: bytes) -> bytes:
    """Turn [[1, 2], [3, 4]], as Python prints it, and MATLAB's [1 2; 3 4] into plain lines."""
    if not re.match(rb"\s*\[[\[\s]*[-+.0-9]", text):
        return text
    if re.match(rb"\s*\[\s*\[", text):  # only a bracket ends a row, which may be wrapped
        text = text.replace(b"\n", b" ")
    text = re.sub(rb"(\][ \t]*,?|;)[ \t]*\n?", b"\n", text)
    return text.replace(b"[", b" ").replace(b",", b" ")


def _separator(text: bytes) -> str:
    """Judge by the last line of data, since the first may be a title."""
    end, line = len(text), b""
    for _ in range(100):
        start = text.rfind(b"\n", 0, end) + 1
        line = re.sub(rb'"[^"]*"', b"0", text[start:end]).strip()
        if not start or (re.search(rb"[0-9]", line) and line[:1] not in b"#%"):
            break
        end = start - 1
    if b";" in line:
        return ";"
    if b"\t" in line and not re.search(rb",[ ]*\t", line):
        return " " if _SPACED_NUMBERS.search(line) else "\t"
    if b"," in line and not _DECIMAL_COMMAS.fullmatch(line):
        return ","
    return "|" if b"|" in line else " "


def classify(tokens: Tokens) -> Array:
    """Return the class of each position."""
    classes = np.full(len(tokens.words), NUMBER, np.uint8)
    classes[tokens.kinds == native.INFINITE] = FAULTY
    others = np.flatnonzero(tokens.kinds == native.OTHER)
    classes[others] = [_class_of(word) for word in tokens.spellings(others)]
    return np.asarray(classes[tokens.ids])


def _class_of(word: str) -> int:
    if not word:
        return EMPTY
    if _MISSING.fullmatch(word):
        return FAULTY
    if word.startswith(("#", "%", "//")):
        return COMMENT
    if any(pattern.fullmatch(word) for pattern in _LOCAL.values()):
        return NUMBER
    return LABEL if _LABEL.match(word) else FAULTY


def values(tokens: Tokens, positions: Array, separator: str) -> Decimals:
    """Read numbers, with the one decimal mark that fits them all."""
    used = np.zeros(len(tokens.words), bool)
    used[tokens.ids[positions]] = True
    local = used & (tokens.kinds == native.OTHER)
    if not local.any() and (separator != ";" or b"." not in tokens.text):
        return decimals(tokens, positions)
    ids = np.flatnonzero(used)
    words = tokens.spellings(ids)
    point = _decimal_mark(tokens, positions, dict(zip(words, ids.tolist(), strict=True)), separator)
    plain = str.maketrans({**dict.fromkeys(",." + _GAP), point: "."})
    text = "\n".join(word.translate(plain) for word in words).encode()
    respelled = Tokens(tokens.source, native.BLANKS, "\0", text)
    index = np.searchsorted(ids, tokens.ids[positions])
    try:
        return decimals(respelled, np.arange(len(ids)))[index]
    except FormatError as error:  # its line is the number of the word
        position = positions[np.argmax(index + 1 == error.line)]
        raise FormatError(error.cause, line=tokens.line_number(position)) from None


def _decimal_mark(tokens: Tokens, positions: Array, ids: dict[str, int], separator: str) -> str:
    def place(word: str) -> int:
        return int(positions[np.argmax(tokens.ids[positions] == ids[word])])

    marked = [word for word in ids if "." in word or "," in word]
    misfits = {
        point: next((word for word in marked if not pattern.fullmatch(word)), None)
        for point, pattern in _LOCAL.items()
    }
    if misfits["."] and misfits[","]:
        later = max(place(misfits["."]), place(misfits[","]))
        tokens.fail(later, "decimal points and decimal commas are mixed, as at {}")
    if misfits["."] or misfits[","]:
        return "," if misfits["."] else "."
    # Every mark stands before three digits. Decimal commas are usual only between semicolons.
    usual = "," if separator == ";" else "."
    for word in marked:
        if usual not in word:
            tokens.fail(
                place(word),
                "{} may hold a decimal mark or a mark of thousands:"
                " remove the mark, or add a zero after the decimals",
            )
    return usual
