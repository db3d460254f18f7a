"""The records of a study, and the reports on them."""

import copy
import csv
import html
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from bdcore._errors import InputError
from bdcore._options import one_of
from bdcore.io import Known, Path, as_named, as_path, atomic_open, printable, read_known
from bdcore.study.pictures import Picture
from bdcore.study.runs._check import checked
from bdcore.study.runs._profile import MEASURES, draw_profile, ratios
from bdcore.study.runs._records import TASKS, Record, identity, parse, reported, setting
from bdcore.study.runs._tables import aligned, grouped, tables

_SETTINGS = {
    "field": "{}",
    "time_limit": "{} s",
    "memory_limit": "{} B",
    "threads": "{} threads",
    "max_entry": "entries to {}",
}


def read_results(path: Path, *, solu: Path | None = None) -> "Results":
    """Read the results file of a study, which may be running or have been killed.

    With `solu`, a file of known answers, the record of each solve gets a `check`.

    >>> from bdcore import study
    >>> bdcore.write("pair.mtx", [[1, 1, 1, 1], [1, 1, 2, 2]])
    >>> _ = study.run("pair.mtx", "pair.jsonl")
    >>> [record["depth"] for record in study.read_results("pair.jsonl").records]
    [1]
    """
    path, known = as_path(path), None if solu is None else read_known(solu)
    with reported("read", path), open(path, "rb") as file:
        return Results(parse(file, path)[0], known)


class Results:
    """The runs of a study. Printing it gives the summary.

    Of a run that was repeated only the last record counts, and of a file that has changed only the
    records of its last contents.

    >>> bdcore.write("ones.mtx", [[1, 1, 1, 1], [1, 1, 2, 2]])
    >>> results = bdcore.study.run("ones.mtx", "ones.jsonl")
    >>> results.summary().split()[:7]
    ['file', 'method', 'size', 'before', 'after', 'bound', 'proved']
    >>> results.write_csv("ones.csv")
    >>> results.profile("depth").save("ones.svg")
    """

    def __init__(self, records: Iterable[Record], known: Mapping[str, Known] | None = None) -> None:
        records = [r if known is None else checked(r, known) for r in records]
        contents = {record["file"]: record["sha256"] for record in records}
        current = {identity(r): r for r in records if r["sha256"] == contents[r["file"]]}
        self._records = tuple(current.values())
        self._varying = [
            key for key in _SETTINGS if len({setting(r, key) for r in self._records}) > 1
        ]

    @property
    def records(self) -> list[Record]:
        """A copy of the records, as dictionaries."""
        return copy.deepcopy(list(self._records))

    def summary(self) -> str:
        """Return tables of the files, of the methods, and of any failures."""
        return "\n\n".join(map(aligned, tables(self._records, self._method))) or "no runs"

    def write_csv(self, path: Path) -> None:
        """Write one line for each run. A nested field gets a name such as `timings.reading`."""
        rows = [_flat(record) for record in self._records]
        names = list(dict.fromkeys(name for row in rows for name in row))
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_cell, names))
        writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
        with atomic_open(path) as target, as_named(target, path) as file:
            file.write(text.getvalue().encode())

    def profile(self, measure: str | None = None, *, task: str | None = None) -> Picture:
        """Return the performance profile of one task's runs, by default of the reductions if any.

        Reductions are measured by "depth", or by "time" to the best depth. Solves are measured by
        "time" to a verdict that is not known to be wrong.
        """
        by_task = grouped(self._records, lambda record: setting(record, "task"))
        if task in TASKS and task not in by_task:
            raise InputError(f"there are no runs of the task {task} to draw")
        if task is None:
            task = "solve" if set(by_task) == {"solve"} else "reduce"
        measure = profile_measure(measure, one_of("task", task, TASKS))
        contests = grouped(by_task[task], lambda r: (r["file"], r["field"], r["seed"]))
        label = partial(self._method, without="field")
        curves = ratios([{label(r): r for r in runs} for runs in contests.values()], measure, task)
        return Picture(partial(draw_profile, curves, measure, task))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            cells = (f"<{tag}>{html.escape(printable(cell))}</{tag}>" for cell in row)
            return f"<tr>{''.join(cells)}</tr>"

        return "".join(
            f"<table>{line(head, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"
            for head, *rows in tables(self._records, self._method)
        )

    def _method(self, record: Record, without: str = "") -> str:
        """Name a method or an engine, with those of its settings that differ within the study."""
        name, engine = record["method"], setting(record, "engine")
        if engine is not None:
            name = engine if name == "auto" else f"{engine} {name}"
        shown = {key: setting(record, key) for key in self._varying if key != without}
        return ", ".join(
            [name, *(_SETTINGS[k].format(v) for k, v in shown.items() if v is not None)]
        )


def profile_measure(measure: str | None, task: str) -> str:
    """Return the measure that a task's profile uses."""
    if task == "reduce":
        return one_of("measure", "depth" if measure is None else measure, MEASURES)
    if measure not in (None, "time"):
        raise InputError(f"solves are measured by time, not by {measure!r:.40}")
    return "time"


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
