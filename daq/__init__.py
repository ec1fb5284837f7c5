"""Run a plan safely, store it, import it, replay it."""
