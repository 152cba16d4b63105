"""Runs: from a model and its options to a result."""
