"""From samples to cycles and their properties, block by block."""
