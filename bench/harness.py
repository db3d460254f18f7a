"""The runs of the benchmarks, each made by `bdcore.study` in a process of its own.

All the scripts can share one results file, and none repeats a run that it holds. It is an ordinary
study, so `bdcore study -o RESULTS --profile X.png` draws it.
"""

import argparse
import hashlib
import math
import sys
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path

import bdcore
from bdcore import study
from bdcore._options import DEFAULT_MEMORY_LIMIT
from bdcore.io import Known

MEMORY_LIMIT = 2 * DEFAULT_MEMORY_LIMIT  # a study gives the engines half
USUAL = {"task": "reduce", "engine": None, "method": "auto", "field": "Q", "max_entry": None}
USUAL |= {"time_limit": 10, "threads": 1, "seed": 0}
NEARLY_WHOLE = 1e-4


def parser(description):
    """Return a parser with the options that `Runs` needs."""
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = made.add_argument
    add("--results", "--log", type=Path, metavar="R.jsonl", help="keep the runs here, and resume")
    add("--only", nargs="+", default=[""], metavar="WORD", help="run only files named with one")
    add(
        "--part",
        type=part,
        metavar="K/N",
        help="run one of N shares of the files, into R.partK.jsonl, which all commands read too",
    )
    return made


def part(text):
    k, n = map(int, text.split("/"))
    if not 1 <= k <= n:
        raise ValueError
    return k, n


class Runs:
    """The records that there are, and a way to make the missing ones."""

    def __init__(self, args):
        warnings.simplefilter("ignore", bdcore.InputWarning)
        self.args, self.scratch = args, tempfile.TemporaryDirectory()
        self.results = args.results or Path(self.scratch.name, "results.jsonl")
        self.folder = self.results.parent
        self.folder.mkdir(parents=True, exist_ok=True)
        self.output = self.part_file(args.part[0]) if args.part else self.results
        self.done, self.places = {}, {}
        for file in self.folder.iterdir():
            if file == self.results or file.match(self.part_file("*").name):
                self.keep(study.read_results(file))

    def part_file(self, k):
        return self.results.with_suffix(f".part{k}.jsonl")

    def keep(self, results):
        for record in results.records:
            self.done[key(record["file"], record["sha256"], record)] = record

    def wants(self, path):
        """Say whether this command runs a file. The files are dealt to the parts as they come."""
        if not any(word in path.name for word in self.args.only):
            return False
        k, n = self.args.part or (1, 1)
        return self.places.setdefault(path.name, len(self.places)) % n == k - 1

    def get(self, path, run=True, **settings):
        """Return the record of a file's run, or None if there is none and none is wanted."""
        run = self.wants(path) and run
        if not path.exists():
            return None
        settings = USUAL | settings
        if settings["time_limit"] == math.inf:
            settings["time_limit"] = None
        wanted = key(path, hashlib.sha256(path.read_bytes()).hexdigest(), settings)
        if wanted not in self.done and run:
            method, engine = settings.pop("method"), settings.pop("engine")
            settings |= {"methods": method, "engines": engine, "memory_limit": MEMORY_LIMIT}
            settings["seeds"] = [settings.pop("seed")]
            self.keep(study.run(path, self.output, **settings))
            if (record := self.done[wanted])["status"] != "ok":
                print(path.name, engine or method, record["error"], file=sys.stderr)
        return self.done.get(wanted)


def key(file, digest, settings):
    """A file is known by its name and contents, so that it may lie anywhere."""
    return Path(file).name, digest, *(settings.get(name, usual) for name, usual in USUAL.items())


def working_time(record):
    return record["time"] - record["timings"]["reading"]


def checked(record, known):
    """Add the study's check against a value, "infeasible", or "" where nothing is known.

    The study compares two integers exactly. A solver's float counts as one if it is nearly whole.
    """
    if not known or record is None or record["status"] != "ok":
        return record
    answer = Known(known) if known == "infeasible" else Known("optimal", Fraction(known))
    value = record["figures"]["objective"]
    is_whole = isinstance(value, float) and abs(value - round(value)) < NEARLY_WHOLE
    if is_whole and answer.value is not None and answer.value.denominator == 1:
        record = record | {"figures": record["figures"] | {"objective": round(value)}}
    return study.Results([record], {Path(record["file"]).name: answer}).records[0]
