"""Bound the branch-depth of a matrix or a model.

The depth of a matrix is the least height of a forest on its rows in which each column's non-zeros
lie on one path from a root. The branch-depth is the least depth that row operations can give.
"""

import argparse
import time

from bdcore.cli import _common
from bdcore.depth import branch_depth


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_input(parser)
    _common.add_depth_options(parser)


def run(args: argparse.Namespace) -> int:
    start, options = time.perf_counter(), _common.depth_options(args)
    source = _common.load(args)
    result, status = _common.best_effort(lambda: branch_depth(source, **options))
    seconds = time.perf_counter() - start
    lines = result._lines() | {"time": f"{seconds:.2f} s"}
    _common.emit(args, result._record() | {"time": seconds}, lines)
    return status
