"""Generators, pictures and batch runs."""

from bdcore.study.generators import graphic, nfold, program, tree_fold, two_stage, uniform
from bdcore.study.pictures import Picture, plot
from bdcore.study.runs import Results, read_results, run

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
