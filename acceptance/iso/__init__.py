"""ISO 22762-3 type testing: its methods, its pieces, entered measurements and the programme."""
