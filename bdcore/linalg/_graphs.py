"""A graph stands for its signed incidence matrix."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore.linalg._numbers import Entries


def is_graph(source: Any) -> bool:
    """Say whether this is a NetworkX graph, or behaves as one."""
    return callable(getattr(source, "edges", None)) and hasattr(source, "nodes")


def incidences(edges: Any, vertices: Iterable[Hashable] = ()) -> Entries:
    """Return a row for each of `vertices`, then for others as met, and a column for each edge."""
    if not isinstance(edges, Iterable):
        raise InputError(f"expected a list of edges, not {edges!r:.40}")
    number = {vertex: i for i, vertex in enumerate(vertices)}
    ends = []
    for j, edge in enumerate(edges):
        try:
            tail, head = edge
            ends += [number.setdefault(v, len(number)) for v in (tail, head)]
        except (TypeError, ValueError):
            raise InputError(f"edge {j} is {edge!r:.40}, not a pair of vertices") from None
    n = len(ends) // 2
    return (len(number), n), ends, np.arange(2 * n) // 2, np.tile([1, -1], n)
