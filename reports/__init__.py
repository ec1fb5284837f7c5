"""Certificates, plots and exports."""
