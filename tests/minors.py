"""Small forms [I | D] of 12 columns, in which the rules for blocks come close to the depth."""

import numpy as np

PRIME = 2**31 - 1
COLUMNS = 12


def with_units(rank, columns):
    form = np.eye(rank, rank + len(columns), dtype=int)
    for j, rows in enumerate(columns, rank):
        form[list(rows), j] = 1
    return form


def _weighted(chance, field, form):
    values = [chance.randrange(1, 5 if field == "Q" else min(field, 5)) for _ in range(form.size)]
    return np.where(np.eye(*form.shape, dtype=bool), 1, form * np.reshape(values, form.shape))


def short_columns(chance, field):
    rank = chance.randint(3, 7)
    columns = [
        chance.sample(range(rank), chance.choice([2, 2, 2, 3])) for _ in range(rank, COLUMNS)
    ]
    return _weighted(chance, field, with_units(rank, columns))


def with_core(chance, field):
    """Rows 0 and 1 are shared by three or four others."""
    rank = chance.randint(5, 6)
    shared = ([0], [1], [0, 1], [0, 1])
    columns = [
        [2 + j % (rank - 2), *shared[chance.randrange(4) if j >= rank - 2 else 2]]
        for j in range(COLUMNS - rank)
    ]
    return _weighted(chance, field, with_units(rank, columns))
