"""Fields, exact matrices, elimination and lattices. The public names are in `bdcore`."""
