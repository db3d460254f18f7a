"""Solvers that are not bdcore's: an engine named MODULE:FUNCTION, with any further :TEXT."""

import importlib
import importlib.util
import json
import math
import numbers
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from bdcore._errors import InputError
from bdcore.io import printable
from bdcore.study.runs._records import Record

_VERDICTS = ("optimal", "infeasible", "unbounded")
_STATUSES = (*_VERDICTS, "feasible", "unknown")


def is_outside(engine: object) -> bool:
    return isinstance(engine, str) and ":" in engine


def check_outside(engine: str) -> None:
    """Refuse a name that no run could call. The module is left for the runs to import."""
    module, function, *_ = engine.split(":")
    if not all(part.isidentifier() for part in (*module.split("."), function)):
        raise InputError(f"the engine {printable(engine)} is not of the form MODULE:FUNCTION")
    if importlib.util.find_spec(module.partition(".")[0]) is None:
        raise InputError(f"the engine {printable(engine)} needs {module} on the Python path")


def imported(engine: str) -> Callable[..., Any]:
    """Return the function, with the engine's texts as its first arguments."""
    module, function, *texts = engine.split(":")
    return partial(getattr(importlib.import_module(module), function), *texts)


def figures_of(engine: str, answer: object) -> Record:
    """Return what the function said as a record's figures. Its verdict is never called exact."""
    if not isinstance(answer, Mapping) or answer.get("status") not in _STATUSES:
        raise TypeError(f"{engine} must return a dict with a status of {', '.join(_STATUSES)}")
    figures = {"reason": None, **answer, "engine": engine}
    figures |= {key: _finite(answer.get(key), key) for key in ("objective", "bound", "time")}
    figures["proof"] = "floating-point" if answer["status"] in _VERDICTS else None
    return dict(json.loads(json.dumps(figures, allow_nan=False)))


def _finite(value: Any, name: str) -> int | float | None:
    """Solvers say that they have no value by an infinite one."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if not isinstance(value, numbers.Real | None):
        raise TypeError(f"the {name} must be a number or None, not {value!r:.40}")
    return None if value is None or not math.isfinite(value) else float(value)
