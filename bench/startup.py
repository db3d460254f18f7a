"""Start-up and tiny calls, beside another installation of bdcore in the same run.

    python bench/startup.py --against OTHER/bin/python

Both must be installed with their bytecode compiled, as pip does.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MODEL = Path(__file__).with_name("warm_up.lp").resolve()
COMMAND = "import sys; from bdcore.cli._main import main; sys.exit(main())"
TINY = """
import sys, time, numpy, bdcore
field = sys.argv[1] if sys.argv[1] == "Q" else int(sys.argv[1])
low, high = (-2, 3) if field == "Q" else (0, field)
matrices = numpy.random.default_rng(0).integers(low, high, (101, 5, 10))
bdcore.branch_depth(matrices[0], field=field)
start = time.perf_counter()
results = [bdcore.branch_depth(matrix, field=field) for matrix in matrices[1:]]
print((time.perf_counter() - start) / 100, [(r.depth, r.exact) for r in results])
"""


def run(python: str, *arguments: object) -> tuple[float, str]:
    """Return the wall time of a fresh process and what it prints."""
    with tempfile.TemporaryDirectory() as empty:  # so that no checkout shadows the installation
        start = time.perf_counter()
        done = subprocess.run(
            [python, "-c", *map(str, arguments)], cwd=empty, check=True, capture_output=True
        )
        return time.perf_counter() - start, done.stdout.decode()


def command(python: str, *arguments: object) -> tuple[float, object]:
    seconds, output = run(python, COMMAND, *arguments)
    return seconds, [line.split() for line in output.splitlines() if line.startswith("objective")]


def tiny(python: str, field: object) -> tuple[float, object]:
    seconds, depths = run(python, TINY, field)[1].split(maxsplit=1)
    return float(seconds), depths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", required=True, type=os.path.abspath, help="the other Python")
    parser.add_argument("--rounds", type=int, default=9)
    args = parser.parse_args()
    jobs = {
        "`bdcore --version`": (command, "--version"),
        "`bdcore --help`": (command, "--help"),
        "`bdcore solve` on a tiny model": (command, "solve", MODEL),
    } | {f"`branch_depth` of 5×10 over {field}": (tiny, field) for field in ("Q", 2, 3)}
    print("| job | this, ms | the other, ms | faster by |\n|---|---|---|---|")
    for name, (job, *arguments) in jobs.items():
        rounds = [
            [job(python, *arguments) for python in (sys.executable, args.against)]
            for _ in range(args.rounds)
        ]
        if any(ours[1] != theirs[1] for ours, theirs in rounds):
            raise SystemExit(f"{name}: the answers differ")
        ours, theirs = (min(pair[side][0] for pair in rounds) * 1e3 for side in (0, 1))
        print(f"| {name} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.2f}× |")


if __name__ == "__main__":
    main()
