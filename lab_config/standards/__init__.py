"""The standards, as data."""
