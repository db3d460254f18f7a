"""The graphs (.gr) and elimination trees (.tree) of the PACE 2020 challenge."""

from collections.abc import Sequence

import numpy as np

from bdcore._native import text as native
from bdcore.decomposition import height
from bdcore.io._atomic import atomic_open
from bdcore.io._compression import as_named
from bdcore.io._paths import Path
from bdcore.io._source import Source
from bdcore.io._spelling import put_lines
from bdcore.io._tokens import Tokens
from bdcore.io._values import counts, shape_at
from bdcore.linalg import Matrix


def read(source: Source) -> Matrix:
    tokens = Tokens(source, native.BLANKS, "c")
    lines = np.flatnonzero(tokens.which(tokens.first, ["C"]) < 0)
    first, count = tokens.first[lines], tokens.count[lines]
    if not len(lines):
        tokens.fail_at_end("expected a line such as: p tdp 5 4")
    if count[0] != 4 or tokens.string(first[0]).lower() != "p":
        tokens.fail(first[0], "expected a line such as: p tdp 5 4")
    vertices, edges = shape_at(tokens, first[0] + 2, first[0] + 3)
    first, count = first[1:], count[1:]
    tokens.refuse(first[count != 2], "expected the two ends of an edge")
    if len(first) != edges:
        tokens.fail_at_end(f"the p line promises {edges} edges, and the file has {len(first)}")
    tails, heads = (counts(tokens, first + k, 1, vertices, "vertex") - 1 for k in (0, 1))
    proper = np.flatnonzero(tails != heads)  # a loop has one entry
    rows, columns = np.append(tails, heads[proper]), np.append(np.arange(edges), proper)
    return Matrix._from_entries((vertices, edges), rows, columns, np.ones(len(rows), np.int64))


def write_tree(path: Path, parents: Sequence[int]) -> None:
    """Write the depth, then each vertex's parent, counting from 1, with 0 for a root."""
    with atomic_open(path) as target, as_named(target, path) as file:
        put_lines(file, [str(height(parents)), *(str(parent + 1) for parent in parents)])
