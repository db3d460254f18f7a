"""bdcore as a solver for PuLP: `problem.solve(bdcore.pulp.Solver())`. It needs `bdcore[pulp]`."""

from bdcore.interop._pulp import Solver

__all__ = ["Solver"]
