"""Arrays in, verdicts out. Nothing here reads or writes a file."""
