"""NSGA-II, with the representations and constraint strategies of the paper."""
