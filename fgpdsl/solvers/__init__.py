"""Linear programs to solutions: one protocol, two back ends and the worker process."""
