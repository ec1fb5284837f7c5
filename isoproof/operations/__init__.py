"""What the command line, the console and the Python API all call."""
