"""File formats, one module each. The public names are in `bdcore`."""
