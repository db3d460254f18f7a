"""The results file: one JSON record a line, only ever appended to."""

import contextlib
import json
import math
import os
import re
import stat
from collections.abc import Iterator, Mapping
from types import NoneType
from typing import IO, Any

from bdcore._errors import FormatError, InputError
from bdcore.io import printable

FORMAT, VERSIONS = "bdcore-study", (1, 2)
TASKS = ("reduce", "solve")
Record = dict[str, Any]

# The fields that a reader relies on, with their types. The first are a run's identity.
IDENTITY: dict[str, tuple[type, ...]] = {
    "file": (str,),
    "sha256": (str, NoneType),
    "method": (str,),
    "seed": (int,),
    "field": (str,),
    "time_limit": (int, float, NoneType),
    "memory_limit": (int,),
    "threads": (int,),
}
# Version 2 adds these to the identity. Every run of version 1 has the values given here.
ADDED: dict[str, Any] = {"task": "reduce", "engine": None, "max_entry": None}
_ADDED_TYPES = {"task": (str,), "engine": (str, NoneType), "max_entry": (int, NoneType)}

_Types = Mapping[str, tuple[type, ...]]
_COUNTS = ("rows", "columns", "input_tree_depth", "depth", "lower_bound")
_IN_EVERY_RECORD = IDENTITY | {"status": (str,), "error": (str, NoneType)}
_IF_OK: dict[str, _Types] = {
    "reduce": dict.fromkeys(_COUNTS, (int,)) | {"exact": (bool,), "time": (int, float)},
    "solve": {"time": (int, float), "maximize": (bool,), "figures": (dict,)},
}
_VALUE = (int, float, str, NoneType)
_FIGURES = {"status": (str,), "objective": _VALUE, "bound": _VALUE, "proof": (str, NoneType)}

_OPENING = json.dumps({"format": FORMAT}).encode()[:-1]


def setting(record: Mapping[str, Any], key: str) -> Any:
    """Return a part of a run's identity, in a record of any version."""
    return ADDED[key] if key in ADDED and record["version"] == 1 else record[key]


def identity(record: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple(setting(record, key) for key in (*IDENTITY, *ADDED))


def opening(settings: Record) -> Record:
    """Return the first fields of a run's record, in the oldest version that can hold them."""
    if any(settings[key] != value for key, value in ADDED.items()):
        return {"format": FORMAT, "version": 2, **settings}
    return {"format": FORMAT, "version": 1} | {k: v for k, v in settings.items() if k not in ADDED}


def _mistyped(fields: Record, wanted: _Types) -> str | None:
    wrong = [key for key, types in wanted.items() if type(fields.get(key, ...)) not in types]
    return f"the record's {wrong[0]} is missing or of the wrong type" if wrong else None


def _is_value(figure: object) -> bool:
    if isinstance(figure, str):
        return re.fullmatch("-?[0-9]+(/[1-9][0-9]*)?", figure) is not None
    return not isinstance(figure, float) or math.isfinite(figure)


def _fault(record: object) -> str | None:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        return "this is not a record of a bdcore study"
    if (version := record.get("version")) not in VERSIONS:
        return f"the record has version {version!r:.20}, and this bdcore reads up to {VERSIONS[-1]}"
    if fault := _mistyped(record, _IN_EVERY_RECORD | (_ADDED_TYPES if version > 1 else {})):
        return fault
    if (task := setting(record, "task")) not in TASKS:
        return f"the record's task is none of {', '.join(TASKS)}"
    return _fault_in_figures(record, task) if record["status"] == "ok" else None


def _fault_in_figures(record: Record, task: str) -> str | None:
    if fault := _mistyped(record, _IF_OK[task]):
        return fault
    counts = [key for key, types in _IF_OK[task].items() if int in types]
    wrong = [key for key in counts if not 0 <= record[key] < 2**63]
    if task == "solve":
        if fault := _mistyped(record["figures"], _FIGURES):
            return fault
        wrong += [key for key in ("objective", "bound") if not _is_value(record["figures"][key])]
    return f"the record's {wrong[0]} is out of range" if wrong else None


def parse(file: IO[bytes], path: str) -> tuple[list[Record], int]:
    """Return the records, and where they end: a last line that a kill cut short is left out."""
    records, end = [], 0
    for number, line in enumerate(file, 1):
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
            if not line.endswith(b"\n") and _OPENING.startswith(line[: len(_OPENING)]):
                break
        end += len(line)
        if line.strip():
            if fault := _fault(record):
                raise FormatError(fault, printable(path), number)
            records.append(record)
    return records, end


@contextlib.contextmanager
def reported(action: str, path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {printable(path)}: {error.strerror or error}") from error


class Journal:
    """A results file that is open for more records, and locked against a second study."""

    def __init__(self, path: str) -> None:
        self._path = path
        with reported("write", path):
            if path == "-" or (os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode)):
                raise OSError("a study needs an ordinary file, from which it can resume")
            self._file = open(path, "a+b")  # noqa: SIM115
            try:
                self._lock()
                self.records = self._recover()
            except BaseException:
                self._file.close()
                raise

    def _lock(self) -> None:
        import fcntl

        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError("another study is writing to it") from None
        except OSError:
            pass  # some network file systems have no locks

    def _recover(self) -> list[Record]:
        self._file.seek(0)
        records, end = parse(self._file, self._path)
        self._file.truncate(end)
        self._file.seek(max(end - 1, 0))
        if self._file.read(1) not in (b"", b"\n"):
            self._file.write(b"\n")
        return records

    def append(self, record: Record) -> None:
        """Store a record for good."""
        with reported("write", self._path):
            self._file.write(json.dumps(record).encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
        self.records.append(record)

    def close(self) -> None:
        with contextlib.suppress(OSError):  # a failed write has been reported already
            self._file.close()
