"""Steps from one problem to the next. None prints, reads a file or knows a solver."""
