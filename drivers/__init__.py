"""Drivers for the instruments of a rig, and a simulator of them.

Start at `protocols`, which says what a driver must do. `digitisers` has the drivers that read sensors, and
`controllers` those that move the machine. `registry` makes a rig's drivers, and hands each its `wiring`.
`links` has the connections, `traces` records and replays their bytes, and `simulated` is the simulator.
"""
