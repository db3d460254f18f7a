"""The results file: one JSON record a line, only ever appended to."""

import contextlib
import json
import os
import stat
from collections.abc import Iterator, Mapping
from types import NoneType
from typing import IO, Any

from bdcore._errors import FormatError, InputError
from bdcore.io._paths import printable

FORMAT, FORMAT_VERSION = "bdcore-study", 1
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
_COUNTS = ("rows", "columns", "input_tree_depth", "depth", "lower_bound")
_IN_EVERY_RECORD = IDENTITY | {"status": (str,), "error": (str, NoneType)}
_IF_OK = dict.fromkeys(_COUNTS, (int,)) | {"exact": (bool,), "time": (int, float)}

_OPENING = json.dumps({"format": FORMAT}).encode()[:-1]


def identity(record: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple(record[key] for key in IDENTITY)


def _fault(record: object) -> str | None:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        return "this is not a record of a bdcore study"
    if (version := record.get("version")) != FORMAT_VERSION:
        return f"the record has version {version!r:.20}, and this bdcore reads {FORMAT_VERSION}"
    figures = _IF_OK if record.get("status") == "ok" else {}
    for key, types in (_IN_EVERY_RECORD | figures).items():
        if type(record.get(key, ...)) not in types:
            return f"the record's {key} is missing or of the wrong type"
    if wrong := [key for key in figures if not 0 <= record[key] < 2**63]:
        return f"the record's {wrong[0]} is out of range"
    return None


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
