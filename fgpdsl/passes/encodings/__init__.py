"""Ways to place a variable on its grid with linear rows. One module for each."""
