"""Cython over the C library. Every package may use what the .pyi stubs declare; users may not."""
