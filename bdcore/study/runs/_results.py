"""The records of a study, and their tables."""

import copy
import csv
import html
import io
import itertools
import json
import os
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

from bdcore._options import one_of
from bdcore.io._atomic import atomic_open
from bdcore.io._paths import Path, as_path, printable
from bdcore.study.pictures._picture import Picture
from bdcore.study.runs._profile import MEASURES, draw_profile, ratios
from bdcore.study.runs._records import Record, identity, parse, reported

Key = TypeVar("Key", bound=Hashable)
Table = list[Sequence[str]]

_SETTINGS = {"field": "{}", "time_limit": "{} s", "memory_limit": "{} B", "threads": "{} threads"}


def read_results(path: Path) -> "Results":
    """Read the results file of a study, which may be running or have been killed."""
    path = as_path(path)
    with reported("read", path), open(path, "rb") as file:
        return Results(parse(file, path)[0])


class Results:
    """The runs of a study. Printing it gives the summary.

    Of a run that was repeated only the last record counts, and of a file that has changed only the
    records of its last contents.
    """

    def __init__(self, records: Iterable[Record]) -> None:
        records = list(records)
        contents = {record["file"]: record["sha256"] for record in records}
        current = {identity(r): r for r in records if r["sha256"] == contents[r["file"]]}
        self._records = tuple(current.values())
        self._varying = [key for key in _SETTINGS if len({r[key] for r in self._records}) > 1]

    @property
    def records(self) -> list[Record]:
        """A copy of the records, as dictionaries."""
        return copy.deepcopy(list(self._records))

    def summary(self) -> str:
        """Return tables of the files, of the methods, and of any failures."""
        return "\n\n".join(map(_aligned, self._tables())) or "no runs"

    def write_csv(self, path: Path) -> None:
        """Write one line for each run. A nested field gets a name such as `timings.reading`."""
        rows = [_flat(record) for record in self._records]
        names = list(dict.fromkeys(name for row in rows for name in row))
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_cell, names))
        writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
        with atomic_open(path) as file:
            file.write(text.getvalue().encode())

    def profile(self, measure: str = "depth") -> Picture:
        """Return the methods' performance profile, by "depth" or by "time" to the best depth."""
        one_of("measure", measure, MEASURES)
        contests = _grouped(self._records, lambda r: (r["file"], r["field"], r["seed"]))
        label = partial(self._method, without="field")
        curves = ratios([{label(r): r for r in runs} for runs in contests.values()], measure)
        return Picture(partial(draw_profile, curves, measure))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            cells = (f"<{tag}>{html.escape(printable(cell))}</{tag}>" for cell in row)
            return f"<tr>{''.join(cells)}</tr>"

        return "".join(
            f"<table>{line(head, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"
            for head, *rows in self._tables()
        )

    def _method(self, record: Record, without: str = "") -> str:
        """Name a method, with those of its settings that differ within the study."""
        shown = [key for key in self._varying if key != without and record[key] is not None]
        return ", ".join([record["method"], *(_SETTINGS[key].format(record[key]) for key in shown)])

    def _tables(self) -> list[Table]:
        folders = [record["file"].split(os.sep)[:-1] for record in self._records]
        steps = zip(*folders, strict=False)
        shared = len(list(itertools.takewhile(lambda names: len(set(names)) == 1, steps)))

        def case(record: Record) -> tuple[str, str]:
            return os.sep.join(record["file"].split(os.sep)[shared:]), self._method(record)

        cases = sorted(_grouped(self._records, case).items())
        methods = _grouped(self._records, self._method).items()
        failed = [r for r in self._records if r["status"] != "ok"]
        tables: list[Table] = [
            [("file", "method", "size", "before", "after", "bound", "proved", "time")],
            [("method", "runs", "failed", "proved", "after/before", "total time")],
            [("failed", "method", "seed", "cause")],
        ]
        tables[0] += [(*names, *_file_figures(runs)) for names, runs in cases]
        tables[1] += [(method, *_method_figures(runs)) for method, runs in methods]
        tables[2] += [(*case(r), str(r["seed"]), f"{r['status']}: {r['error']}") for r in failed]
        return [table for table in tables if len(table) > 1]


def _grouped(records: Iterable[Record], key: Callable[[Record], Key]) -> dict[Key, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups


def _file_figures(runs: list[Record]) -> list[str]:
    """Sum up the seeds of one file and method."""
    if not (good := [run for run in runs if run["status"] == "ok"]):
        return ["-", "-", "failed", "-", f"0/{len(runs)}", "-"]
    depths = sorted({run["depth"] for run in good})
    return [
        f"{good[0]['rows']} x {good[0]['columns']}",
        str(min(run["input_tree_depth"] for run in good)),
        f"{depths[0]}..{depths[-1]}" if len(depths) > 1 else str(depths[0]),
        str(max(run["lower_bound"] for run in good)),
        f"{sum(run['exact'] for run in good)}/{len(runs)}",
        f"{statistics.median(run['time'] for run in good):.2f} s",
    ]


def _method_figures(runs: list[Record]) -> list[str]:
    good = [run for run in runs if run["status"] == "ok"]
    gains = [max(run["depth"], 1) / max(run["input_tree_depth"], 1) for run in good]
    return [
        *map(str, (len(runs), len(runs) - len(good), sum(run["exact"] for run in good))),
        f"{statistics.geometric_mean(gains):.3f}" if gains else "-",
        f"{sum(run['time'] for run in good):.2f} s",
    ]


def _aligned(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _flat(record: Record) -> dict[str, Any]:
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{name}": item for name, item in value.items()}
    return flat


def _cell(value: object) -> str:
    """Write a value so that a spreadsheet takes no text for a formula."""
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    if not isinstance(value, str):
        return "" if value is None else json.dumps(value)
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
