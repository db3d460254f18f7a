"""The tree of a reduction with like branches folded, as an outline and in Graphviz's language."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bdcore.decomposition import chains
from bdcore.io import printable
from bdcore.study.pictures._picture import PALETTE

BLOCK_COLOUR = "#39424e"
MOST_LINES = 20


def level_colour(level: int) -> str:
    """Return the colour of linking rows with this many linking paths above them."""
    return PALETTE[level % len(PALETTE)]


def counted(number: int, noun: str, plural: str = "s") -> str:
    return f"{number:,} {noun}{plural * (number != 1)}"


@dataclass(frozen=True, eq=False)
class Branch:
    """A path of rows and what hangs from it. Equal branches are one object."""

    rows: int
    kinds: tuple[tuple[int, Branch], ...]  # (how many, of what), the deepest first
    depth: int
    total: int  # of rows

    def label(self, copies: int) -> str:
        rows = counted(self.rows, "linking row" if self.kinds else "row")
        if self.kinds:
            return f"{copies:,} groups: {rows}" if copies > 1 else rows
        return f"{counted(copies, 'block')} of {rows}"


def fold(parents: Sequence[int]) -> Branch:
    """Return a branch of no rows, from which the trees of the forest hang."""
    chain_of, above = chains(parents)
    lengths = [0, *np.bincount(chain_of).tolist()]
    children: list[list[Branch]] = [[] for _ in lengths]
    known: dict[object, Branch] = {}
    for node in reversed(range(len(lengths))):
        rows, counts = lengths[node], Counter(children[node])
        key = rows, frozenset(counts.items())
        if key not in known:
            kinds = sorted(counts, key=lambda kind: (-kind.depth, -kind.total))
            depth = rows + (kinds[0].depth if kinds else 0)
            total = rows + sum(child.total for child in children[node])
            known[key] = Branch(rows, tuple((counts[k], k) for k in kinds), depth, total)
        if node:
            children[above[node - 1] + 1].append(known[key])
    return known[key]


def dot(root: Branch, title: str) -> str:
    """Return the whole folded tree. A branch that stands for many is drawn as a stack."""
    text = printable(title).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    lines = [f'label="{text}"; labelloc=t;', "node [style=filled, fontcolor=white];"]
    stack = [(0, 0, *kind) for kind in reversed(root.kinds)]
    number = 0
    while stack:
        parent, level, copies, branch = stack.pop()
        number += 1
        colour = level_colour(level) if branch.kinds else BLOCK_COLOUR
        look = f'shape={"box3d" if copies > 1 else "box"}, fillcolor="{colour}"'
        lines.append(f'n{number} [label="{branch.label(copies)}", {look}];')
        if parent:
            lines.append(f"n{parent} -> n{number};")
        stack += [(number, level + 1, *kind) for kind in reversed(branch.kinds)]
    return "digraph tree {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


Place = tuple[int, ...]  # the kind of child taken at each step from the root


def outline(root: Branch) -> list[tuple[int, str, str | None]]:
    """Return at most MOST_LINES of (level, text, colour). A line with no colour sums up the rest.

    Lines go to the branches with the most rows.
    """
    shown: dict[Place, tuple[int, Branch]] = {(): (1, root)}
    rest: dict[Place, Sequence[tuple[int, Branch]]] = {}
    heap: list[tuple[int, Place]] = []

    def withhold(place: Place, kinds: Sequence[tuple[int, Branch]]) -> None:
        if kinds:
            rest[place] = kinds
            heapq.heappush(heap, (-kinds[0][0] * kinds[0][1].total, place))

    withhold((0,), root.kinds)
    while heap and len(shown) + len(rest) < MOST_LINES:
        place = heapq.heappop(heap)[1]
        shown[place], *others = rest.pop(place)
        withhold((*place[:-1], place[-1] + 1), others)
        withhold((*place, 0), shown[place][1].kinds)
    lines: dict[Place, tuple[str, str | None]] = {}
    for place, (copies, branch) in shown.items():
        colour = level_colour(len(place) - 1) if branch.kinds else BLOCK_COLOUR
        lines[place] = branch.label(copies), colour
    for place, kinds in rest.items():
        copies, first = kinds[0]
        if len(kinds) == 1 and not first.kinds:
            lines[place] = first.label(copies), BLOCK_COLOUR
        else:
            branches = counted(sum(copies for copies, _ in kinds), "branch", "es")
            lines[place] = f"{branches}, depth {first.depth}", None
    return [(len(place) - 1, *lines[place]) for place in sorted(lines) if place]


def draw_tree(axes: Any, root: Branch) -> None:
    lines = outline(root)
    axes.set_axis_off()
    axes.set_title("Tree, like branches folded", loc="left")
    axes.set(xlim=(0, 1), ylim=(max(len(lines), 12) - 0.4, -0.7))
    indent = min(0.12, 0.35 / max([1, *(level for level, _, _ in lines)]))
    last_at: dict[int, int] = {}
    for y, (level, text, colour) in enumerate(lines):
        x, last_at[level] = 0.03 + level * indent, y
        if level:
            stem = x - 0.7 * indent
            axes.plot([stem, stem, x], [last_at[level - 1], y, y], color="#999999", linewidth=1)
        box = {"boxstyle": "round,pad=0.25", "facecolor": colour or "#e8e8e8", "linewidth": 0}
        ink = "white" if colour else "black"
        axes.text(x, y, text, color=ink, bbox=box, va="center", size=8, in_layout=False)
