"""Block decompositions for GCG."""

import re
from collections.abc import Sequence
from typing import IO

from bdcore._errors import UnsupportedError
from bdcore.io._paths import quoted
from bdcore.io._spelling import put_lines

# GCG has no quoting, and splits a name at these signs and after leading digits.
_NAME = re.compile(r"(?![0-9.])[^\s\\+\-:<>=]+")
_KEYWORD = re.compile(
    "PRESOLVED|NBLOCKS|BLOCK|(BLOCK|MASTER|LINKING)(CONS|VAR)S?|CONSDEFAULTMASTER|INCOMPLETE",
    re.IGNORECASE,
)


def top_level(parents: Sequence[int]) -> tuple[list[int], list[list[int]]]:
    """Return the rows above the forest's first branching, and the rows of each branch.

    A forest of several trees branches at once. A path never does, and is one block.
    """
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]  # the roots come last
    for row, parent in enumerate(parents):
        children[parent].append(row)
    master, branches = [], children[-1]
    while len(branches) == 1:
        master.append(branches[0])
        branches = children[branches[0]]
    if not branches:
        return [], [sorted(master)] if master else []
    blocks = [[row] for row in branches]
    for block in blocks:
        for row in block:  # the list grows as it is walked
            block.extend(children[row])
    return master, [sorted(block) for block in blocks]


def dump_dec(file: IO[bytes], row_names: Sequence[str], parents: Sequence[int]) -> None:
    """Write the top-level blocks of an elimination forest on the rows."""
    for name in row_names:
        if not (_NAME.fullmatch(name) and name.isprintable()) or _KEYWORD.fullmatch(name):
            raise UnsupportedError(f"GCG cannot read the row name {quoted(name)}")
    master, blocks = top_level(parents)
    lines = ["PRESOLVED", "0", "NBLOCKS", str(len(blocks))]
    for number, block in enumerate(blocks, 1):
        lines += [f"BLOCK {number}", *(row_names[row] for row in block)]
    put_lines(file, [*lines, "MASTERCONSS", *(row_names[row] for row in master)])
    file.flush()
