"""Bound the tree-depth of a graph, or of a matrix or model with its rows as they are."""

import argparse
import time

from bdcore._native.core import Budget
from bdcore._options import whole_number
from bdcore.cli import _common
from bdcore.depth import tree_depth
from bdcore.io import check_outputs, write_tree


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_input(parser)
    parser.add_argument("--primal", action="store_true", help="the graph on the columns")
    parser.add_argument("-o", "--output", metavar="X.tree", help="write the forest, as PACE does")
    _common.add_budget(parser)


def run(args: argparse.Namespace) -> int:
    start = time.perf_counter()
    Budget(args.time_limit, threads=args.threads)
    whole_number("seed", args.seed)
    check_outputs([args.output], [args.file])
    source = _common.load(args)
    options = {name: getattr(args, name) for name in ("primal", "time_limit", "seed", "threads")}
    result, status = _common.best_effort(lambda: tree_depth(source, **options))
    if args.output is not None:
        write_tree(args.output, result.parents)
    seconds = time.perf_counter() - start
    record = {name: getattr(result, name) for name in ("depth", "lower_bound", "exact", "parents")}
    lines = {
        "vertices": str(len(result.parents)),
        "tree-depth": f"{result.depth} (exact)" if result.exact else f"at most {result.depth}",
        "lower bound": str(result.lower_bound),
        "time": f"{seconds:.2f} s",
    }
    _common.emit(args, record | {"time": seconds}, lines)
    return status
