"""Engines, lower bounds, lifting from Q and tree-depth. The public names are in `bdcore`."""
