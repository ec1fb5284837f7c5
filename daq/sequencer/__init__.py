"""Run a plan on a rig: check it, move the machine, watch it, record it, and stop it safely."""
