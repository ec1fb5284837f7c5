"""Plots as data, in inside units. `reports.html` and `reports.pdf` draw them."""
