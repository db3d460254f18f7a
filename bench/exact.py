"""How far exact answers reach on binary matrices.

Each family grows until an instance is not settled in time. The peer is the subset recurrence of
tests/oracles.py. Three codes are read from BDCORE_DATA, if it has them.
"""

import sys
import time
from pathlib import Path

import harness
import numpy as np
import public
from tables import header, row

import bdcore

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import oracles

# name -> (rows for each column, non-zeros in each column or None for half of the entries)
FAMILIES = {
    "dense 1/3": (1 / 3, None),
    "dense 1/2": (1 / 2, None),
    "dense 5/8": (5 / 8, None),
    "dense 3/4": (3 / 4, None),
    "sparse 1/2": (1 / 2, 3),
    "sparse 3/4": (3 / 4, 3),
}
SIZES = (16, 24, 28, 32, 36, 40, 44, 48)
PEER_COLUMNS = 16


def random_matrix(family, columns, seed):
    rate, weight = FAMILIES[family]
    rows, rng = round(rate * columns), np.random.default_rng([seed, columns])
    if weight is None:
        return rng.integers(0, 2, (rows, columns))
    return (rng.random((rows, columns)).argsort(axis=0) < weight).astype(int)


def recurrence_time(matrix, depth):
    oracles.recurrence_depth(matrix, 2)  # builds its tables, which are not timed
    start = time.perf_counter()
    if oracles.recurrence_depth(matrix, 2) != depth:
        raise SystemExit("the recurrence disagrees")
    return time.perf_counter() - start


def show(runs, name, seed, path):
    """Print a file's line. Return whether it was run and not settled."""
    run = runs.get(path, field="GF(2)", method=runs.args.method, time_limit=runs.args.time_limit)
    if run is None:
        return False
    if run["status"] != "ok":
        row(name, "", seed, "", run["status"])
        return True
    seconds, peer = harness.working_time(run), ""
    if run["columns"] <= PEER_COLUMNS:
        peer = (
            f"{recurrence_time(np.array(bdcore.read(path).tolist()), run['depth']) / seconds:.0f}"
        )
    bounds = " to ".join(map(str, sorted({run["lower_bound"], run["depth"]})))
    row(name, run["columns"], seed, run["rank"], bounds, f"{seconds:.3f}", peer)
    return not run["exact"]


def generated(runs, family, columns, seed):
    path = runs.folder / f"{family.replace(' ', '-').replace('/', 'of')}-{columns}-{seed}.mtx"
    bdcore.write(path, random_matrix(family, columns, seed))
    return path


def main():
    parser = harness.parser(__doc__)
    parser.add_argument("--method", choices=["search", "auto"], default="search")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    args = parser.parse_args()
    runs = harness.Runs(args)
    header("matrix", "columns", "seed", "rank", "depth", "seconds", "recurrence / search")
    for family in FAMILIES:
        for columns in args.sizes:
            paths = {seed: generated(runs, family, columns, seed) for seed in args.seeds}
            if sum(show(runs, family, seed, path) for seed, path in paths.items()):
                break
    for code in public.instances("codes"):
        try:
            show(runs, code.name, 0, code.file())
        except public.Absent as error:
            print(error, file=sys.stderr)


if __name__ == "__main__":
    main()
