"""CSV files and Python values to arrays."""
