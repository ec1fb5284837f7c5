"""Read the files that test machines write: a file holds tables, and a reading makes one a record."""
