"""The picture of a reduction: its pattern before and after, and its tree."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from bdcore._errors import InputError
from bdcore._options import one_of
from bdcore.io import printable
from bdcore.model import Reduction
from bdcore.study.pictures._pattern import Nest, draw_nest
from bdcore.study.pictures._picture import Picture
from bdcore.study.pictures._tree import counted, dot, draw_tree, fold

VIEWS = ("all", "pattern", "tree")
MOST_NAMES = 36
_INCHES = {"all": (4.2, 4.2, 2.5), "pattern": (4.2, 4.2), "tree": (3.4,)}


def plot(reduction: Reduction, *, title: str = "", view: str = "all") -> Picture:
    """Return a picture of what `bdcore.reduce` found.

    The "pattern" is the non-zeros before, in the best order of the given rows, and after. Nested
    blocks are outlined and linking rows coloured by level. The "tree" has like branches folded into
    one. `view` is either, or "all".

    >>> plot(bdcore.reduce([[1, 1, 1, 1], [1, 1, 2, 2]]), title="two blocks").save("blocks.dot")
    """
    if not isinstance(reduction, Reduction):
        kind = type(reduction).__name__
        raise InputError(f"expected the result of bdcore.reduce, not a {kind}")
    if not isinstance(title, str):
        raise InputError(f"title must be a string, not {title!r:.40}")
    one_of("view", view, VIEWS)
    return Picture(partial(_draw, reduction, title, view), partial(_dot, reduction, title))


def _dot(reduction: Reduction, title: str) -> str:
    return dot(fold(reduction.parents), title)


def _draw(reduction: Reduction, title: str, view: str, figure: Any) -> None:
    widths = _INCHES[view]
    figure.set_size_inches(sum(widths), 4.4)
    panels = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    if title:
        figure.suptitle(_short(title, int(9 * sum(widths))), weight="bold")
    if view != "pattern":
        draw_tree(panels[-1], fold(reduction.parents))
    if view != "tree":
        _draw_patterns(panels[0], panels[1], reduction)


def _draw_patterns(before: Any, after: Any, reduction: Reduction) -> None:
    given = reduction.certificate.field._residues(reduction._input)
    proof = "optimal" if reduction.exact else f"lower bound {reduction.lower_bound:,}"
    before.set_title(f"Before: depth {reduction.input_tree_depth:,} by permuting rows", loc="left")
    after.set_title(f"After: depth {reduction.depth:,} ({proof})", loc="left")
    nests = Nest(given, reduction.input_parents), Nest(reduction.matrix, reduction.parents)
    for axes, nest in zip((before, after), nests, strict=True):
        enlarged = draw_nest(axes, nest)
        axes.set_xlabel(_size(nest) + "; linking rows enlarged" * enlarged)
        if reduction.program is not None and given.shape[1] <= MOST_NAMES:
            _name_columns(axes, [reduction.program.names[j] for j in nest.columns])


def _name_columns(axes: Any, names: Sequence[str]) -> None:
    places = [(j + 0.5) / len(names) for j in range(len(names))]
    axes.set_xticks(places, [_short(name, 16) for name in names], rotation=90, size=7)
    axes.tick_params(length=0)


def _size(nest: Nest) -> str:
    return "{:,} × {:,}, ".format(*nest.matrix.shape) + counted(nest.matrix.nnz, "non-zero")


def _short(text: str, length: int) -> str:
    text = printable(text)
    return text if len(text) <= length else text[: length - 1] + "…"
