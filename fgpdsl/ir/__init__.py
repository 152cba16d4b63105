"""The model as templates over arrays, and the sparse linear program."""
