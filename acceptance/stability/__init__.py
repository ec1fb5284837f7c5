"""Decide whether a specimen kept its stiffness and stayed whole.

Start with `stiffness_loss.py`, which gives the result. It reads each half cycle with `half_cycles.py`, and
asks `force_falls.py` what made the force fall. `hum.py` takes slow hum out of the force.
`lasting_failure.py` decides whether a specimen broke or collapsed.
"""
