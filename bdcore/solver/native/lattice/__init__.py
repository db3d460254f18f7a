"""The lattice method: a reduced basis of the integer kernel, and a search of its coefficients."""
