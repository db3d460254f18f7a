"""Generators, pictures and batch runs."""

from bdcore.study._generators import graphic, nfold, program, tree_fold, two_stage, uniform

__all__ = ["graphic", "nfold", "program", "tree_fold", "two_stage", "uniform"]
