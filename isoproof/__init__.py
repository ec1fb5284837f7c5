"""Isoproof."""
