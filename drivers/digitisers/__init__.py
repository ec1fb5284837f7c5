"""Drivers that read sensors, one module for each instrument. Start at `laumas`, which is the simplest.

`daq970a`, `t7` and `ni_daqmx` scan on the instrument's own clock. `laumas`, `generic_scpi` and
`generic_modbus` are asked for each reading, through `polled`. `strain_bridges` turns volts into mV/V for them
all.
"""
