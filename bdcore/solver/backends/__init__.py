"""Outside solvers, whose verdicts are in floating point."""
