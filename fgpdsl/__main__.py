"""`python -m fgpdsl`."""

from fgpdsl.cli.main import main

main()
