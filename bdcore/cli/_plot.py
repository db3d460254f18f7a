"""Draw the non-zeros before and after reduction, and the tree."""

import argparse
import os

from bdcore.cli import _common
from bdcore.io import check_outputs
from bdcore.model import reduce
from bdcore.study.pictures import VIEWS, picture_format, plot


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_input(parser)
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        required=True,
        metavar="OUT",
        help=".png, .svg or .pdf, or .dot for the tree; may be repeated",
    )
    parser.add_argument("--view", choices=VIEWS, default="all", help="what to draw (all)")
    parser.add_argument("--title", help="above the picture (the file's name)")
    _common.add_depth_options(parser)
    _common.add_max_entry(parser)


def run(args: argparse.Namespace) -> int:
    options = _common.depth_options(args) | {"max_entry": args.max_entry}
    for path in args.output:
        picture_format(path, tree=True)
    check_outputs(args.output, [args.file])
    source = _common.load(args)
    result, status = _common.best_effort(lambda: reduce(source, **options))
    title = os.path.basename(args.file) if args.title is None else args.title
    picture = plot(result, title=title, view=args.view)
    for path in args.output:
        picture.save(path)
    lines = result._lines() | {"written": ", ".join(args.output)}
    _common.emit(args, result._record() | {"output": args.output}, lines)
    return status
