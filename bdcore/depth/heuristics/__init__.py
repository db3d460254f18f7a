"""Searches for a shallow hierarchy that prove no optimum."""
