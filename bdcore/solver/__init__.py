"""Solving a model: the choice of engine, and the check of a point."""
