"""Branch and bound: floating point guides it in C, and exact arithmetic proves each step."""
