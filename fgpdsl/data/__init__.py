"""CSV files, workbooks and Python values to arrays."""
