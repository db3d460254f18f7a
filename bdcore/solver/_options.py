"""The choices that `solve` offers. This module loads no engine, so a bad choice fails at once."""

from dataclasses import dataclass

from bdcore._errors import InputError, import_extra
from bdcore._options import one_of, whole_number

ENGINES = ("auto", "native", "highs", "scip")

# Each native method by name: its module, and its subclass of `Method`. Loaded on first use.
NATIVE_METHODS = {
    "prices": ("bdcore.solver.native._dynamic", "Prices"),
    "augment": ("bdcore.solver.native._dynamic", "Augmentation"),
    "lattice": ("bdcore.solver.native.lattice._method", "Lattice"),
    "branch": ("bdcore.solver.native.branch._method", "Branch"),
    "blocks": ("bdcore.solver.native._blocks", "Blocks"),
}
METHODS = ("auto", *NATIVE_METHODS)


@dataclass(frozen=True)
class Options:
    engine: str = "auto"
    method: str = "auto"
    norm_bound: int | None = None
    seed: int = 0

    @staticmethod
    def checked(engine: object, method: object, norm_bound: object, seed: object) -> "Options":
        engine, method = one_of("engine", engine, ENGINES), one_of("method", method, METHODS)
        norm = None if norm_bound is None else whole_number("norm_bound", norm_bound, 1)
        if norm is not None:
            if method not in ("auto", "augment"):
                raise InputError(f"norm_bound belongs to the method augment, not {method}")
            method = "augment"
        if method != "auto":
            if engine not in ("auto", "native"):
                raise InputError(f"the method {method} belongs to the engine native, not {engine}")
            engine = "native"
        if engine == "scip":
            import_extra("pyscipopt", "scip")
        return Options(engine, method, norm, whole_number("seed", seed))
