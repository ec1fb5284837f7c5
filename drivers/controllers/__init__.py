"""Drivers that move the machine, one module for each instrument.

Start at `rmc`, for Delta's motion controllers, whose registers are in `rmc_map`. `waveform_generator`
commands a lab's own servo controller through a waveform generator.
"""
