"""Generators, pictures and batch runs."""

from bdcore.study._generators import graphic, nfold, program, tree_fold, two_stage, uniform
from bdcore.study._picture import Picture
from bdcore.study._plot import plot
from bdcore.study._results import Results, read_results
from bdcore.study._study import run

__all__ = [
    "Picture",
    "Results",
    "graphic",
    "nfold",
    "plot",
    "program",
    "read_results",
    "run",
    "tree_fold",
    "two_stage",
    "uniform",
]
