"""Local search: annealing over ejection chains and clusters, and a sweep of the new points."""
