"""Generators, pictures and batch runs."""

from bdcore.study._generators import graphic, nfold, tree_fold, two_stage, uniform

__all__ = ["graphic", "nfold", "tree_fold", "two_stage", "uniform"]
