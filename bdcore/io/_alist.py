"""MacKay's alist: a matrix of zeros and ones, listed once by columns and once by rows."""

import numpy as np

from bdcore._native import text as native
from bdcore.io._source import Source
from bdcore.io._tokens import Tokens
from bdcore.io._values import counts, nonzero, row_major, shape_at
from bdcore.linalg import Matrix


def read(source: Source) -> Matrix:
    tokens = Tokens(source, native.BLANKS, "#")
    if len(tokens.ids) < 4:
        tokens.fail_at_end("expected the numbers of columns and rows, and their largest weights")
    if tokens.count[0] == 3:
        tokens.fail(0, "bdcore does not read non-binary alist files: use Matrix Market")
    m, n = shape_at(tokens, 1, 0)
    counts(tokens, np.array([2, 3]), 0, 2**62, "largest weight")
    if len(tokens.ids) < 4 + n + m:
        tokens.fail_at_end("the file ends within the weights: it may be truncated")
    column_weights = counts(tokens, 4 + np.arange(n), 0, m, "weight")
    row_weights = counts(tokens, 4 + n + np.arange(m), 0, n, "weight")
    ones = int(column_weights.sum())
    if row_weights.sum() != ones:
        cause = f"the columns' weights add up to {ones}, and the rows' to {row_weights.sum()}"
        tokens.fail(4 + n, cause)
    listed = np.arange(4 + n + m, len(tokens.ids))
    listed = listed[nonzero(tokens, listed)]  # zeros only pad the lists
    if len(listed) != 2 * ones:
        tokens.fail_at_end(f"the weights promise {2 * ones} indices, and there are {len(listed)}")

    by_column = counts(tokens, listed[:ones], 1, m, "row") - 1, np.repeat(range(n), column_weights)
    by_row = np.repeat(range(m), row_weights), counts(tokens, listed[ones:], 1, n, "column") - 1
    places = []
    for (rows, columns), positions in (by_column, listed[:ones]), (by_row, listed[ones:]):
        rows, columns = rows.astype(np.int64), columns.astype(np.int64)
        order, repeated = row_major(rows, columns)
        tokens.refuse(positions[order[repeated]], "the index {} is in its list twice")
        places.append(rows * n + columns)
    tokens.refuse(
        listed[ones:][~np.isin(places[1], places[0])],
        "this row lists the column {}, whose own list lacks the row",
    )
    return Matrix._from_entries((m, n), rows, columns, np.ones(ones, np.int64))
