"""Searching the networks of an instance with optional hardware, along with its deployments."""
