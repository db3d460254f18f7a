"""Fuzz each parser in turn, guided by the coverage of its Python code.

    pip install atheris
    python tests/fuzz/run.py [--seconds 600] [--out build/fuzz] [TARGET ...]

Prints the wall time, CPU time, executions and findings of each target, and exits with status 1 if
there was a finding. Findings and the corpus stay in the output folder; a later run goes on from it.
"""

import argparse
import os
import re
import subprocess
import sys
import time
import traceback
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

WORDS = """
    NAME ROWS COLUMNS RHS RANGES BOUNDS ENDATA OBJSENSE OBJNAME QUADOBJ QSECTION QCMATRIX LAZYCONS
    SOS 'MARKER' 'INTORG' 'INTEND' UP LO FX LI UI MI PL FR BV SI MAX free general bin end st <= >=
    inf nan 1e30 -1e20 1e-400 1/3 1/0 0.5 -1 9223372036854775808 1234567890123456789012 1,000
    symmetric pattern array complex null true [] total
"""


def fuzz(name, folder, seconds):
    """Run in a process of its own, which libFuzzer ends. Keep one input for each kind of fault."""
    import atheris

    with atheris.instrument_imports(include=["bdcore"], enable_loader_override=False):
        from fuzz_targets import TARGETS

        target = TARGETS[name]
        for k, seed in enumerate(target.seeds()):
            target.check(seed)
            (folder / "corpus" / f"seed-{k}").write_bytes(seed)

    def attempt(data):
        try:
            target.check(data)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            kind = f"{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"
            finding = folder / "findings" / kind
            if not finding.exists() or len(data) < finding.stat().st_size:
                finding.write_bytes(data)

    (folder / "words").write_text("".join(f'"{word}"\n' for word in WORDS.split()))
    options = [f"-max_total_time={seconds}", "-max_len=4096", "-timeout=60", "-print_final_stats=1"]
    options += [f"-dict={folder / 'words'}", f"-artifact_prefix={folder / 'findings'}/"]
    atheris.Setup([sys.argv[0], str(folder / "corpus"), *options], attempt)
    atheris.Fuzz()


def supervise(name, args):
    """Fuzz one target, print its figures, and tell whether it held."""
    folder = args.out / name
    for part in "corpus", "findings":
        (folder / part).mkdir(parents=True, exist_ok=True)
    command = [sys.executable, __file__, name, "--worker", "--out", str(args.out)]
    start, before = time.monotonic(), os.times()
    with open(folder / "log", "wb") as log:
        status = subprocess.call([*command, f"--seconds={args.seconds}"], stdout=log, stderr=log)
    wall, cpu = time.monotonic() - start, sum(os.times()[2:4]) - sum(before[2:4])
    runs = re.search(rb"executed_units: *(\d+)", (folder / "log").read_bytes())
    findings = sorted(path.name for path in (folder / "findings").iterdir())
    print(
        f"{name:12} {wall:5.0f} s wall {cpu:5.0f} s CPU {int(runs[1]) if runs else 0:9} executions",
        *findings,
        f"failed: see {folder / 'log'}" if status else "",
        flush=True,
    )
    return not findings and not status


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("targets", nargs="*", metavar="TARGET")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    parser.add_argument("--out", type=Path, default=Path("build/fuzz"))
    parser.add_argument("--worker", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.worker:
        fuzz(args.targets[0], args.out / args.targets[0], args.seconds)
    from fuzz_targets import TARGETS

    if not set(args.targets) <= TARGETS.keys():
        parser.error(f"the targets are {', '.join(TARGETS)}")
    held = [supervise(name, args) for name in args.targets or TARGETS]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
