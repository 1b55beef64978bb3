"""AUTOSAR 4 system descriptions."""
