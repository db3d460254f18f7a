"""Exact presolve: from a Program to independent parts, and from their points back."""
