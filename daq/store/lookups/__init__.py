"""Queries over many runs: lists, searches, lots, the audit trail, duplicate data and a person's own SQL.

Start at `run_lists`.
"""
