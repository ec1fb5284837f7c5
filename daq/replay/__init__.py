"""Play a stored run through instruments into a new run, and compare the two."""
