"""The public files that benchmarks and tests read. docs/performance/data.md says how to get them.

public.tsv lists them, and the environment variable BDCORE_DATA names the folder that holds them.
"""

import csv
import os
import sys
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path

import formulate

LIST = Path(__file__).with_suffix(".tsv")
BUILT = Path(__file__).resolve().parents[1] / "build" / "public"
EXTENSIONS = (".mps", ".lp", ".gr", ".mat")


class Absent(SystemExit):
    """A listed file is not under BDCORE_DATA. Unless caught, it ends a script with its message."""


@dataclass(frozen=True)
class Instance:
    collection: str
    name: str
    family: str
    known: str  # the optimum or the tree-depth, "infeasible", or empty
    recipe: str  # for raw data, a function of formulate.py and its arguments, or "none"
    repository: str
    path: str

    def file(self):
        """Return a file whose extension shows its format, or raise Absent."""
        if not (folder := os.environ.get("BDCORE_DATA")):
            raise Absent("the public files are absent: set BDCORE_DATA to their folder")
        original = Path(folder, self.repository.partition("/")[2], self.path)
        if original.is_file() and self.recipe != "none":
            return self._readable(original)
        if found := by_name(folder).get(self.name):
            return found
        if self.recipe == "none":
            raise Absent(f"{self.name}.mat is absent from BDCORE_DATA")
        raise Absent(f"{self.name} is absent: clone github.com/{self.repository} in BDCORE_DATA")

    def _readable(self, original):
        if not self.recipe and name_of(original):
            return original
        BUILT.mkdir(parents=True, exist_ok=True)
        if self.recipe:
            return formulate.written(original, self.recipe, BUILT / self.name)
        copy = BUILT / f"{self.name}.mps.gz"  # MIPLIB 3 has no extension, and the peers need one
        copy.write_bytes(original.read_bytes())
        return copy


def name_of(path):
    """Return the name of the instance in a file, or None if the extension is not known."""
    stem, extension = os.path.splitext(Path(path).name.removesuffix(".gz"))
    return stem if extension in EXTENSIONS else None


@cache
def by_name(folder):
    return {name: path for path in sorted(Path(folder).rglob("*")) if (name := name_of(path))}


@cache
def listed():
    """Return every instance by its name."""
    with LIST.open() as file:
        return {row["name"]: Instance(**row) for row in csv.DictReader(file, delimiter="\t")}


def instances(collection):
    return [instance for instance in listed().values() if instance.collection == collection]


def files(*collections, names=()):
    """Return (instance, file) for those that are present and begin with one of `names`, if any.

    Those that are absent are named on standard error. If all are, raise Absent.
    """
    found, absent = [], []
    for instance in chain(*map(instances, collections)):
        if instance.name.startswith(tuple(names) or ""):
            try:
                found.append((instance, instance.file()))
            except Absent as error:
                absent.append(str(error))
    if not found:
        raise Absent(absent[0] if absent else f"no listed name begins with {' or '.join(names)}")
    for message in absent:
        print(message, file=sys.stderr)
    return found


if __name__ == "__main__":
    for collection in dict.fromkeys(instance.collection for instance in listed().values()):
        total = len(instances(collection))
        try:
            print(f"{collection}: {len(files(collection))} of {total}")
        except Absent as error:
            print(f"{collection}: 0 of {total}; {error}")
