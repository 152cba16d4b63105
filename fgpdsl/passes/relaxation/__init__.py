"""A linear program that encloses the problem, so that its optimum bounds the true one."""
