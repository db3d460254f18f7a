"""A package's door: the names that the other packages may use, each loaded on first use.

An `__init__` imports them under `if TYPE_CHECKING`, which is the one list for readers, for the type
checker and for `door`. To import them all at once would take longer than a small run does.
"""

import dis
import importlib
import sys
from collections.abc import Callable
from typing import Any


def door(package: dict[str, Any]) -> Callable[[str], Any]:
    """Return the `__getattr__` of the calling `__init__`, whose globals are given."""
    module_of, module = {}, ""
    for step in dis.get_instructions(sys._getframe(1).f_code):
        if step.opname == "IMPORT_NAME":
            module = step.argval
        elif step.opname == "IMPORT_FROM":
            module_of[step.argval] = module

    def load(name: str) -> Any:
        if name not in module_of:
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        package[name] = getattr(importlib.import_module(module_of[name]), name)
        return package[name]

    return load
