"""Other libraries' calls and objects: `milp` for SciPy's users, and a solver for PuLP's."""
