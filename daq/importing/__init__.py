"""Make a run of a test that another system recorded."""
