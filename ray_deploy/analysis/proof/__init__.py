"""Proving how good a front is."""
