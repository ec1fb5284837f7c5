"""One simulator for each driver. They share no code with the drivers, and are written from the same notes."""
