"""Who may use the console: accounts, sessions, and the checks on every request.

Start at `sign_in`.
"""
