"""A modelling language and compiler for fuzzy goal programming."""

__version__ = "0.1.0"
