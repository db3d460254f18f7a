"""Batch runs, their records and their tables."""
