"""Engines that decide the branch-depth."""
