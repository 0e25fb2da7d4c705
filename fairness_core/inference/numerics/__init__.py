"""Arithmetic whose result ignores row order: exact sums, sorts and weighted cuts."""
