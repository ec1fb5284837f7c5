"""Connections to instruments, with the libraries' traps closed."""
