"""Cython over the C library. Private."""
