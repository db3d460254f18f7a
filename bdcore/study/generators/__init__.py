"""Seeded matrices and programs of known structure."""
