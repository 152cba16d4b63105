"""Keeps a later stage from taking, within the solvers' tolerance, what a smooth earlier one has won."""
