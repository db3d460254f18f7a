"""Generators, pictures and batch runs."""

from bdcore.study.generators._families import graphic, nfold, program, tree_fold, two_stage, uniform
from bdcore.study.pictures._picture import Picture
from bdcore.study.pictures._plot import plot
from bdcore.study.runs._results import Results, read_results
from bdcore.study.runs._study import run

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
