"""How far exact answers reach on binary matrices.

Each family grows until an instance is not settled in time. Results are appended to a file of JSON
lines, and a later run goes on from there. The peer is the subset recurrence of tests/oracles.py.
Three codes are read from BDCORE_DATA, if it has them.
"""

import argparse
import json
import sys
import time
from pathlib import Path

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


def pending(done, args):
    """Yield the name, seed and matrix of each instance that is still to be run."""
    for code in public.instances("codes"):
        if not any(record["name"] == code.name for record in done):
            try:
                yield code.name, 0, np.array(bdcore.read(code.file()).tolist())
            except public.Absent as error:
                print(error, file=sys.stderr)
    for columns in args.sizes:
        for seed in args.seeds:
            for family in FAMILIES:
                own = [record for record in done if record["name"] == family]
                stalled = any(r["columns"] < columns and r["lower"] < r["depth"] for r in own)
                if not (stalled or any((r["columns"], r["seed"]) == (columns, seed) for r in own)):
                    yield family, seed, random_matrix(family, columns, seed)


def measure(name, seed, matrix, args):
    start = time.perf_counter()
    result = bdcore.branch_depth(matrix, field=2, method=args.method, time_limit=args.time_limit)
    record = {"name": name, "seed": seed, "columns": matrix.shape[1], "rank": result.rank}
    record |= {"lower": result.lower_bound, "depth": result.depth}
    record["seconds"] = time.perf_counter() - start
    if matrix.shape[1] <= PEER_COLUMNS:
        oracles.recurrence_depth(matrix, 2)  # builds its tables, which are not timed
        start = time.perf_counter()
        if oracles.recurrence_depth(matrix, 2) != result.depth:
            raise SystemExit(f"{name}: the recurrence disagrees")
        record["peer"] = time.perf_counter() - start
    return record


def show(record):
    bounds = " to ".join(map(str, sorted({record["lower"], record["depth"]})))
    peer = f"{record['peer'] / record['seconds']:.0f}" if "peer" in record else ""
    cells = [record[key] for key in ("name", "columns", "seed", "rank")]
    row(*cells, bounds, f"{record['seconds']:.3f}", peer)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the file of JSON lines")
    parser.add_argument("--method", choices=["search", "auto"], default="search")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--pause", type=float, help="start no instance after this many seconds")
    args = parser.parse_args()
    lines = args.results.read_text().splitlines() if args.results.exists() else []
    done = [json.loads(text) for text in lines]
    bdcore.branch_depth(oracles.wheel(5), field=2, method=args.method)  # imports are not timed
    start = time.perf_counter()
    for instance in pending(done, args):
        if args.pause is not None and time.perf_counter() - start > args.pause:
            raise SystemExit("paused: run the same command again to go on")
        done.append(measure(*instance, args))
        with args.results.open("a") as file:
            print(json.dumps(done[-1]), file=file)
    header("matrix", "columns", "seed", "rank", "depth", "seconds", "recurrence / search")
    for record in sorted(done, key=lambda r: (r["name"], r["columns"], r["seed"])):
        show(record)


if __name__ == "__main__":
    main()
