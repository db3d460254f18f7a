"""Time the method lattice: on public programs, and on one long proof with one thread and two.

    BDCORE_DATA=folder python bench/lattice.py models [NAME ...] [--limit S]
    python bench/lattice.py threads [--shape ROWS COLUMNS LARGEST]

Times are wall-clock seconds of `solve`, with the modules loaded. bench/solving.py has the peers.
"""

import argparse
import time

import numpy as np
import public

import bdcore

MODELS = ["ms_0", "markshare", "cuww", "prob", "ej", "p2m2p1m1p0n100", "enlight8"]


def timed(program, **options):
    start = time.perf_counter()
    solution = bdcore.solve(program, method="lattice", **options)
    return solution, time.perf_counter() - start


def models(args):
    for model, path in public.files("mip", "shallow", names=args.names or MODELS):
        solution, seconds = timed(bdcore.read(path), time_limit=args.limit)
        print(model.name, solution.status, solution.objective, f"{seconds:.3f} s", flush=True)


def threads(args):
    rows, columns, largest = args.shape
    matrix = np.random.default_rng(1).integers(0, largest, (rows, columns))
    program = bdcore.Program(matrix, (matrix.sum(axis=1) // 2).tolist(), upper=1)
    runs = [timed(program, threads=count, time_limit=args.limit) for count in (1, 2)]
    for count, (solution, seconds) in enumerate(runs, 1):
        print(f"threads={count}", solution.status, f"{seconds:.2f} s")
    if runs[0][0].status == runs[1][0].status == "infeasible":
        print(f"ratio {runs[0][1] / runs[1][1]:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=["models", "threads"])
    parser.add_argument("names", nargs="*", help="beginnings of names")
    parser.add_argument("--limit", type=float, default=20)
    parser.add_argument("--shape", type=int, nargs=3, default=[8, 73, 600])
    args = parser.parse_args()
    timed(bdcore.Program([[20, 33, 47]], [700], cost=[1, 2, 2]))
    {"models": models, "threads": threads}[args.table](args)


if __name__ == "__main__":
    main()
