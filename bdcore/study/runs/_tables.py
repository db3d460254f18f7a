"""The tables that sum up a study: by file, by competitor, and of what went wrong."""

import os
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from bdcore.io import printable
from bdcore.study.runs._check import is_settled, is_wrong, number, shown
from bdcore.study.runs._records import Record, setting

Key = TypeVar("Key", bound=Hashable)
Table = list[Sequence[str]]
Figures = Callable[[list[Record]], list[str]]


def tables(records: Sequence[Record], label: Callable[[Record], str]) -> list[Table]:
    """Return the tables that have a line. `label` names the competitor that made a record."""
    names = short_names({record["file"] for record in records})

    def case(record: Record) -> tuple[str, str]:
        return names[record["file"]], label(record)

    found: list[Table] = []
    for task, runs in grouped(records, lambda record: setting(record, "task")).items():
        who, (file_head, of_file), (total_head, of_total) = _LAYOUTS[task]
        files, totals = sorted(grouped(runs, case).items()), grouped(runs, label).items()
        found.append([("file", who, *file_head), *((*key, *of_file(some)) for key, some in files)])
        found.append([(who, *total_head), *((key, *of_total(some)) for key, some in totals)])
    faults = [(*case(r), str(r["seed"]), cause) for r in records if (cause := _fault(r))]
    if faults:
        who = " or ".join(dict.fromkeys(_LAYOUTS[setting(r, "task")][0] for r in records))
        found.append([("failed", who, "seed", "cause"), *faults])
    return found


def grouped(records: Iterable[Record], key: Callable[[Record], Key]) -> dict[Key, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups


def short_names(paths: set[str]) -> dict[str, str]:
    """Name each file by the shortest end of its path that tells it from the others."""
    names: dict[str, str] = {}
    length = 0
    while len(names) < len(paths):
        length += 1
        ends = {path: os.sep.join(path.split(os.sep)[-length:]) for path in paths - names.keys()}
        counts = Counter(ends.values())
        names |= {path: end for path, end in ends.items() if counts[end] == 1}
    return names


def aligned(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _fault(record: Record) -> str | None:
    if record["status"] != "ok":
        return f"{record['status']}: {record['error']}"
    return str(record["check"]) if is_wrong(record) else None


def _good(runs: list[Record]) -> list[Record]:
    return [run for run in runs if run["status"] == "ok"]


def _median_time(runs: list[Record]) -> str:
    return f"{statistics.median(run['time'] for run in runs):.3f} s"


def _total_time(runs: list[Record]) -> str:
    return f"{sum(run['time'] for run in runs):.2f} s"


def _reduced_file(runs: list[Record]) -> list[str]:
    """Sum up the seeds of one file and method."""
    if not (good := _good(runs)):
        return ["-", "-", "failed", "-", f"0/{len(runs)}", "-"]
    depths = sorted({run["depth"] for run in good})
    return [
        f"{good[0]['rows']} x {good[0]['columns']}",
        str(min(run["input_tree_depth"] for run in good)),
        f"{depths[0]}..{depths[-1]}" if len(depths) > 1 else str(depths[0]),
        str(max(run["lower_bound"] for run in good)),
        f"{sum(run['exact'] for run in good)}/{len(runs)}",
        _median_time(good),
    ]


def _reduced_total(runs: list[Record]) -> list[str]:
    good = _good(runs)
    gains = [max(run["depth"], 1) / max(run["input_tree_depth"], 1) for run in good]
    return [
        *map(str, (len(runs), len(runs) - len(good), sum(run["exact"] for run in good))),
        f"{statistics.geometric_mean(gains):.3f}" if gains else "-",
        _total_time(good),
    ]


def _standing(run: Record) -> tuple[bool, bool, bool, object]:
    """Less for a better answer: a right one, a verdict, a point, and then by its value."""
    objective, sign = run["figures"]["objective"], -1 if run["maximize"] else 1
    value = 0 if objective is None else sign * number(objective)
    return is_wrong(run), not is_settled(run), objective is None, value


def _solved_file(runs: list[Record]) -> list[str]:
    """Show the best answer among the seeds of one file and engine."""
    if not (good := _good(runs)):
        return ["failed", "-", "-", "-", "-", f"0/{len(runs)}", "-"]
    figures = min(good, key=_standing)["figures"]
    return [
        figures["status"],
        *("-" if figures[k] is None else shown(number(figures[k])) for k in ("objective", "bound")),
        figures["proof"] or "-",
        "WRONG" if any(map(is_wrong, good)) else good[0].get("check") or "-",
        f"{sum(map(is_settled, good))}/{len(runs)}",
        _median_time(good),
    ]


def _solved_total(runs: list[Record]) -> list[str]:
    good = _good(runs)
    settled = list(filter(is_settled, good))
    exact = sum(run["figures"]["proof"] == "exact" for run in settled)
    counts = len(runs), len(runs) - len(good), len(settled), exact, sum(map(is_wrong, good))
    return [*map(str, counts), _total_time(good)]


_Part = tuple[Sequence[str], Figures]
_LAYOUTS: dict[str, tuple[str, _Part, _Part]] = {
    "reduce": (
        "method",
        (("size", "before", "after", "bound", "proved", "time"), _reduced_file),
        (("runs", "failed", "proved", "after/before", "total time"), _reduced_total),
    ),
    "solve": (
        "engine",
        (("status", "objective", "bound", "proof", "check", "settled", "time"), _solved_file),
        (("runs", "failed", "settled", "exactly", "wrong", "total time"), _solved_total),
    ),
}
