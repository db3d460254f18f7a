"""Integer programs and their solvers. The public names are in `bdcore`."""
