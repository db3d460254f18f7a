"""A picture that a notebook shows and that can be saved. Matplotlib is imported only to draw."""

import io
import os
import warnings
from collections.abc import Callable
from typing import Any

from bdcore._errors import InputError, import_extra
from bdcore.io import Path, as_path, atomic_open, printable

# Okabe and Ito's colours, which differ also to the colour-blind.
PALETTE = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
DPI = 150

# Text is never read as TeX, and stays text in SVG. Equal pictures give equal files.
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "bdcore",
    "font.size": 9,
}
_UNDATED: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def picture_format(path: Path, *, tree: bool) -> str:
    """Return the format that a name asks for, once it is known that it can be drawn."""
    path = as_path(path)
    name = os.path.splitext(path)[1][1:].lower()
    known = [*_UNDATED, *(["dot"] if tree else [])]
    if name not in known:
        extensions = ", ".join(f".{extension}" for extension in known)
        raise InputError(f"cannot draw {printable(path)}: its name must end in one of {extensions}")
    if name != "dot":
        import_extra("matplotlib", "plot")
    return name


class Picture:
    """What `plot` and `Results.profile` return. A notebook shows it.

    >>> picture = bdcore.study.plot(bdcore.reduce([[1, 1]]))
    >>> picture.save("one-row.dot")
    """

    def __init__(self, draw: Callable[[Any], None], dot: Callable[[], str] | None = None) -> None:
        self._draw, self._dot = draw, dot

    def save(self, path: Path) -> None:
        """Write the picture as .png, .svg or .pdf, or the tree of a reduction as .dot."""
        contents = self._render(picture_format(path, tree=self._dot is not None))
        with atomic_open(path) as file:
            file.write(contents)

    def _render(self, format: str) -> bytes:
        if format == "dot" and self._dot is not None:
            return self._dot().encode()
        style, out = import_extra("matplotlib.style", "plot"), io.BytesIO()
        with style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = import_extra("matplotlib.figure", "plot").Figure(layout="constrained")
            self._draw(figure)
            figure.savefig(out, format=format, dpi=DPI, metadata=_UNDATED[format])
        return out.getvalue()

    def _repr_png_(self) -> bytes:
        return self._render("png")

    def __repr__(self) -> str:
        return "Picture(save it with .save(path))"
