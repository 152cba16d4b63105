"""Replaces each follower by its optimality conditions."""
