"""VISA and Modbus instruments."""
