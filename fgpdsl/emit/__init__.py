"""LP, MPS, LaTeX and readable IR."""
