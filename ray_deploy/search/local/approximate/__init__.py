"""Annealing on a fixed set of hosts, with estimates in place of the analysis of the buses."""
