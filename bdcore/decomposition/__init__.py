"""Hierarchies, decompositions, rows and certificates. The public names are in `bdcore`."""
