"""The moves that a walk tries."""
