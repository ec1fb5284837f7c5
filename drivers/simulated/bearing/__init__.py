"""The virtual bearing. It shares no code with `acceptance`, so that each checks the other."""
