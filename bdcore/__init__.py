"""Row operations that give a matrix its least tree-depth, and exact integer programming.

The public names are those in `__all__` here, in `bdcore.study` and in `bdcore.pulp`. Each is
imported on first use.
"""

import importlib as _importlib
import typing as _typing

from bdcore._version import VERSION as _VERSION

__version__ = _VERSION

_EXPORTS = {
    "_errors": [
        "Error",
        "FormatError",
        "InputError",
        "InputWarning",
        "Interrupted",
        "MissingExtraError",
        "UnsupportedError",
        "VerificationError",
    ],
    "decomposition._certificate": ["Certificate"],
    "decomposition._decomposition": ["Decomposition"],
    "decomposition._matroid": ["Matroid"],
    "decomposition._witness": ["Witness"],
    "depth._branch_depth": ["branch_depth"],
    "depth._results": ["DepthResult"],
    "depth._tree_depth": ["TreeDepthResult", "tree_depth"],
    "interop._milp": ["milp"],
    "io._files": ["read", "write"],
    "io._limits": ["Limits"],
    "model._program": ["Program"],
    "model._reduce": ["Reduction", "reduce", "verify"],
    "solver._solution": ["Solution"],
    "solver._solve": ["solve"],
    "linalg._complexity": ["entry_complexity"],
    "linalg._elimination": ["inverse", "kernel", "rank", "rref", "solve_linear"],
    "linalg._fields": ["GF"],
    "linalg._matrix": ["Matrix"],
    "linalg._packed": ["PackedMatrix"],
    "linalg._subspace": ["Subspace"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __dir__() -> list[str]:
    return [*__all__, "study"]


def __getattr__(name: str) -> _typing.Any:
    if name in ("pulp", "study"):  # the first needs an extra, so `dir` leaves it out
        return _importlib.import_module(f"bdcore.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'bdcore' has no attribute {name!r}")
    value = getattr(_importlib.import_module(f"bdcore.{_MODULE_OF[name]}"), name)
    globals()[name] = value
    return value
