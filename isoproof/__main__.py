"""`python -m isoproof` is the `isoproof` command."""

from isoproof.cli.main import main

main()
"""Run the command line, for `python -m isoproof`."""
