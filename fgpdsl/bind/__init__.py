"""The tree and its data to the IR."""
