"""The lattice method: a reduced basis of the integer kernel, and a search of its coefficients."""

from bdcore.solver.native.lattice._method import Lattice

__all__ = ["Lattice"]
