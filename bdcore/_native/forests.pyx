"""Linear-time walks over forests given by parent arrays (-1 for a root). None recurses."""

from libc.stdint cimport int32_t, int64_t

from bdcore._native.core cimport bd_csr, view

import numpy as np


def levels(const int32_t[::1] parents):
    """Return the number of vertices on each root path, or None if the parents have a cycle."""
    cdef int32_t n = parents.shape[0], start, v, length, level
    result = np.zeros(n, np.int32)
    cdef int32_t[::1] known = result
    for start in range(n):
        v, length = start, 0
        while v >= 0 and not known[v]:
            v, length = parents[v], length + 1
            if length > n:
                return None
        v, level = start, length + (known[v] if v >= 0 else 0)
        while v >= 0 and not known[v]:
            known[v] = level
            v, level = parents[v], level - 1
    return result


def intervals(const int32_t[::1] parents, const int32_t[::1] order, const int64_t[::1] weights):
    """Lay the vertices out in preorder, each as wide as its weight; return each subtree's ends.

    `order` has every parent before its children, and gives the order of siblings.
    """
    cdef int32_t n = parents.shape[0], k, v
    starts, sizes = np.zeros(n, np.int64), np.array(weights, np.int64)
    cdef int64_t[::1] start = starts, size = sizes, free = np.zeros(n + 1, np.int64)
    for k in range(n - 1, -1, -1):
        v = order[k]
        if parents[v] >= 0:
            size[parents[v]] += size[v]
    for k in range(n):
        v = order[k]
        start[v] = free[parents[v] + 1]
        free[parents[v] + 1] += size[v]
        free[v + 1] = start[v] + weights[v]
    return starts, starts + sizes


def elimination_forest(matrix, const int32_t[::1] order):
    """Take the rows from last in `order` to first, each as the root of all that it meets."""
    cdef bd_csr csr
    view(matrix, &csr)
    result = np.full(csr.rows, -1, np.int32)
    cdef int32_t[::1] parent = result, top = np.full(csr.rows, -1, np.int32)
    cdef int32_t[::1] latest = np.full(csr.columns, -1, np.int32)
    cdef int32_t k, row, v, above
    cdef int64_t entry
    for k in range(csr.rows - 1, -1, -1):
        row = order[k]
        for entry in range(csr.indptr[row], csr.indptr[row + 1]):
            v = latest[csr.indices[entry]]
            latest[csr.indices[entry]] = row
            while v >= 0 and v != row:
                above = top[v]
                top[v] = row
                if above < 0:
                    parent[v] = row
                v = above
    return result


def deepest_rows(matrix, const int32_t[::1] level):
    """Return for each column its non-zero row of greatest level, or -1."""
    cdef bd_csr csr
    view(matrix, &csr)
    result = np.full(csr.columns, -1, np.int32)
    cdef int32_t[::1] deepest = result
    cdef int32_t row, j
    cdef int64_t entry
    for row in range(csr.rows):
        for entry in range(csr.indptr[row], csr.indptr[row + 1]):
            j = csr.indices[entry]
            if deepest[j] < 0 or level[row] > level[deepest[j]]:
                deepest[j] = row
    return result


def stray_column(
    matrix, const int32_t[::1] lowest, const int64_t[::1] starts, const int64_t[::1] ends,
):
    """Return a column with a non-zero row that is no ancestor of its lowest row, or None."""
    cdef bd_csr csr
    view(matrix, &csr)
    cdef int32_t row
    cdef int64_t entry
    for row in range(csr.rows):
        for entry in range(csr.indptr[row], csr.indptr[row + 1]):
            if not starts[row] <= starts[lowest[csr.indices[entry]]] < ends[row]:
                return csr.indices[entry]
    return None
