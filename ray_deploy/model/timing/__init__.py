"""Worst-case times of tasks, messages and chains. Within this package they are nanoseconds."""
