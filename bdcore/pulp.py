"""bdcore as a solver for PuLP: `problem.solve(bdcore.pulp.Solver())`. It needs `bdcore[pulp]`."""

from bdcore.interop import Solver

__all__ = ["Solver"]
