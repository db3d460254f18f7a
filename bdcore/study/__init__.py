"""Generators, pictures and batch runs."""
