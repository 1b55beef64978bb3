"""The analysis of `model.timing`, compiled, and kept up to date as units move.

A routine whose first argument is None does nothing, and Numba then compiles nothing of it.
"""
